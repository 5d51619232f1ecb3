"""Files of any supported format, as tables. A file's content decides its format, not its name."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from wsvm.errors import InputError, LimitError
from wsvm.options import DEFAULT_LIMITS, DEFAULT_READING, WORKBOOKS, Format, Limits, ReadOptions
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.files.album import Album, album_table, is_stray
from wsvm.tables.files.arff import is_arff, read_arff
from wsvm.tables.files.decoding import decode
from wsvm.tables.files.delimited import read_delimited
from wsvm.tables.files.json_file import is_json, read_json
from wsvm.tables.files.libsvm import is_libsvm, read_libsvm
from wsvm.tables.files.packing import ZIP, archive_format, open_zip, reporting_damage, unpacked
from wsvm.tables.files.parquet import PARQUET, read_parquet
from wsvm.tables.files.picture_files import folder_album, zip_album
from wsvm.tables.files.request import Request
from wsvm.tables.files.statistical import SAS_CATALOG, read_statistical, statistical_format
from wsvm.tables.files.workbook import read_workbook
from wsvm.tables.picture import SIGNATURE, is_picture_name
from wsvm.tables.table import Table

_OTHER_FILES = {
    SAS_CATALOG: "a SAS catalog of value labels, which is read only in a zip archive with its table",
    b"%PDF-": "a PDF document",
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
    if SIGNATURE.match(content):
        if expected is None:
            raise InputError(
                "the file is a picture; to train, send a table, or a zip with a folder for each class"
            )
        name = filename if is_picture_name(filename) and not is_stray(filename) else "picture.png"
        return _read_album(Album({name: content}), request)
    if album := zip_album(content, limits):
        return _read_album(album, request)
    return _read_file(content, filename, request)


def read_pictures(
    source: Path | Sequence[tuple[str, bytes | Path]],
    *,
    options: ReadOptions = DEFAULT_READING,
    limits: Limits = DEFAULT_LIMITS,
    expected: Encoding | None = None,
) -> Table:
    """A folder of pictures, or some named files. One of them may be the table that names the rest."""
    if isinstance(source, Path):
        album = folder_album(source, limits)
        if not album.pictures:
            raise InputError(f"the folder {source} holds no pictures; a table is given as one file")
    else:
        album = Album(dict(source))
        if not album.pictures:
            raise InputError("only pictures may come as several files; a table is one file")
        [(name, times)] = Counter(name for name, _ in source).most_common(1)
        if times > 1:
            raise InputError(f"{times} of the files are called {name[:200]!r}; give each its own name")
    return _read_album(album, Request(options, limits, expected))


def _read_album(album: Album, request: Request) -> Table:
    def read(path: str) -> Table:
        file = album.files[path]
        return _read_file(file if isinstance(file, bytes) else file.read_bytes(), path, request)

    return album_table(album, request, read)


def _read_file(content: bytes, filename: str, request: Request) -> Table:
    options, limits = request.options, request.limits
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
