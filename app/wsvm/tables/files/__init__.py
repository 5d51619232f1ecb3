"""Files of any supported format, as tables. A file's content decides its format, not its name."""

import re
from dataclasses import replace

from wsvm.errors import InputError, LimitError
from wsvm.options import DEFAULT_LIMITS, DEFAULT_READING, WORKBOOKS, Format, Limits, ReadOptions
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.files.arff import is_arff, read_arff
from wsvm.tables.files.decoding import decode
from wsvm.tables.files.delimited import read_delimited
from wsvm.tables.files.json_file import is_json, read_json
from wsvm.tables.files.libsvm import is_libsvm, read_libsvm
from wsvm.tables.files.packing import ZIP, archive_format, open_zip, reporting_damage, unpacked
from wsvm.tables.files.parquet import PARQUET, read_parquet
from wsvm.tables.files.request import Request
from wsvm.tables.files.statistical import SAS_CATALOG, read_statistical, statistical_format
from wsvm.tables.files.workbook import read_workbook
from wsvm.tables.table import Table

_OTHER_FILES = {
    SAS_CATALOG: "a SAS catalog of value labels, which is read only in a zip archive with its table",
    b"%PDF-": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x93NUMPY": "a NumPy array",
    b"\x80\x04\x95": "a pickle, which is never read",
    b"\x80\x05\x95": "a pickle, which is never read",
    b"ARROW1": "an Arrow or Feather file",
    b"SQLite format": "an SQLite database",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
}
_XLS = b"\xd0\xcf\x11\xe0"
_PACKED = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ")
_MARKUP = re.compile(r"\s*<(!doctype|html|\?xml|table)\b", re.IGNORECASE)
_TEXT_READERS = {
    "csv": read_delimited,
    "json": read_json,
    "jsonl": read_json,
    "arff": read_arff,
    "libsvm": read_libsvm,
}


def read_table(
    content: bytes,
    *,
    filename: str = "",
    options: ReadOptions = DEFAULT_READING,
    limits: Limits = DEFAULT_LIMITS,
    expected: Encoding | None = None,
) -> Table:
    """`expected`, a model's encoding, settles what a short file for prediction cannot show by itself."""
    if len(content) > limits.body_bytes:
        raise LimitError(f"the file is larger than the limit of {limits.body_bytes:,} bytes")
    request = Request(options, limits, expected)
    content = unpacked(content, limits)
    form = options.format or _binary_format(content, limits)
    if form in WORKBOOKS:
        table = read_workbook(content, request)
    elif form in ("spss", "stata", "sas"):
        table = read_statistical(content, form, request)
    elif form == "parquet":
        table = read_parquet(content, request)
    else:
        text, encoding, warnings = decode(content, request)
        if not text or text.isspace():
            raise InputError("the file is empty")
        form = form or _text_format(text, filename)
        table = _TEXT_READERS[form](text, request)
        table = replace(
            table, reading={**table.reading, "encoding": encoding}, warnings=warnings + table.warnings
        )
    return replace(
        table,
        reading={"format": form, **table.reading},
        date_order=options.date_order,
        given_decimal=options.decimal,
    )


def is_delimited(start: bytes, filename: str, request: Request) -> bool:
    """Whether a file that starts so is CSV whose bytes can be cut at any line end."""
    if b"\0" in start[:4096] or start.startswith((ZIP, PARQUET, _XLS, *_PACKED, *_OTHER_FILES)):
        return False
    return (request.options.format or _text_format(decode(start, request)[0], filename)) == "csv"


def _binary_format(content: bytes, limits: Limits) -> Format | None:
    if content.startswith(ZIP):
        with reporting_damage(), open_zip(content, limits) as archive:
            return archive_format(archive.namelist()) or "xlsx"
    if content.startswith(_XLS):
        return "xls"
    if content.startswith(PARQUET) and b"\0" in content[-4096:]:
        return "parquet"
    for signature, what in _OTHER_FILES.items():
        if content.startswith(signature):
            raise InputError(f"the file is {what}; save the table as CSV, xlsx or Parquet")
    return statistical_format(content)


def _text_format(text: str, filename: str) -> Format:
    if _MARKUP.match(text):
        raise InputError("the file is a web page or XML; save the table as CSV, xlsx or Parquet")
    if is_json(text, filename):
        return "json"
    if is_arff(text):
        return "arff"
    return "libsvm" if is_libsvm(text) else "csv"
