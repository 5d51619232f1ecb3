"""Bytes to text, with one kind of line end."""

import codecs
import re
from itertools import islice

from wsvm.errors import InputError
from wsvm.tables.columns.categories import Categories
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.files.request import Request
from wsvm.tables.values.wording import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_LATIN_PAGES = [_WESTERN, "cp1250", "cp1254", "cp1257", "mac_roman"]
_CODE_PAGES = [
    *_LATIN_PAGES,
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "cp932",
    "cp949",
    "cp950",
    "gb18030",
]
_FOREIGN_BYTES = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\xff ]{0,60}")
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,20}[^\x00-\x7f]\w{0,20}")
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xff]){2}|^[\xc0-\xff]{2,3}$", re.MULTILINE)
# Western text has no symbols or capitals inside its words.
_NOT_WESTERN = re.compile(r"[A-Za-z][^\x00-\x7fÀ-ÿŒœŠšŽž’\xb4–—·°²µ®\xa0][A-Za-z]|[a-z][À-ÖØ-ÞŽ]|\ufffd")
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19]")
_STRAYS = "wsvm-cp1252"
_MOST_STRAYS = 100_000
_SAMPLE = 2**16


def _read_as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(_WESTERN, "replace"), error.end


codecs.register_error(_STRAYS, _read_as_western)


def decode(content: bytes, request: Request) -> tuple[str, str, tuple[str, ...]]:
    """The text, its encoding, and a warning if that was a guess."""
    declared = request.options.encoding or _shown_encoding(content)
    encoding, warnings = declared or "utf-8", []
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        if declared:
            raise InputError(f"the file is not valid {declared} text ({error}); set encoding") from None
        _refuse_binary(content[:_SAMPLE].decode("latin-1"))
        text, encoding, warning = _guess(content, request.expected)
        warnings.append(warning)
    _refuse_binary(text[:_SAMPLE])
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\0", "").replace("\ufeff", "").removesuffix("\x1a"), encoding, tuple(warnings)


def _shown_encoding(content: bytes) -> str | None:
    """By its mark, or by the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2], content[1:2000:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.4 * len(zeros) and others.count(0) < 0.05 * len(others):
            return encoding
    return None


def _refuse_binary(sample: str) -> None:
    """Zero bytes alone do not tell, since fixed-width exports pad their text with them."""
    controls = _CONTROLS.findall(sample.replace("\0", ""))
    if len(controls) > 2 + len(sample) / 50 and len(set(controls)) > 2:
        raise InputError(
            "the file is not text, nor a workbook or a Parquet, SPSS, Stata, SAS or compressed file"
        )


def _guess(content: bytes, expected: Encoding | None) -> tuple[str, str, str]:
    valid = content.decode("utf-8", "ignore")
    strays = len(content) - len(valid.encode())
    if strays <= min(_MOST_STRAYS, len(valid) - len(valid.encode("ascii", "ignore"))):
        warning = "The file is UTF-8 but for a few bytes, which were read as cp1252."
        return content.decode("utf-8", _STRAYS), "utf-8", warning
    del valid
    words = dict.fromkeys(found[0] for found in islice(_FOREIGN_BYTES.finditer(content), 2000))
    encoding = _code_page(b"\n".join(words), expected)
    text = content.decode(encoding, "replace")
    example = _FOREIGN_WORD.search(text)
    shown = f", which gives {quoted(example[0])}" if example else ""
    return (
        text,
        encoding,
        f"The file is not UTF-8, and was read as {encoding}{shown}. If that is wrong, set encoding.",
    )


def _code_page(sample: bytes, expected: Encoding | None) -> str:
    if known := _known_words(expected):
        hits = {
            page: len(known & set(_FOREIGN_WORD.findall(sample.decode(page, "replace"))))
            for page in _CODE_PAGES
        }
        if any(hits.values()):
            return max(hits, key=hits.__getitem__)
    n_words = sample.count(b"\n") + 1
    is_latin = len(_OTHER_SCRIPT.findall(sample)) <= n_words / 4
    if is_latin and len(_NOT_WESTERN.findall(sample.decode(_WESTERN, "replace"))) <= n_words / 10:
        return _WESTERN
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_LATIN_PAGES if is_latin else _CODE_PAGES).best()
    return best.encoding if best else _WESTERN


def _known_words(expected: Encoding | None) -> set[str]:
    if expected is None:
        return set()
    categories = [reader.names for reader in expected.readers.values() if isinstance(reader, Categories)]
    return set(_FOREIGN_WORD.findall("\n".join(map("\n".join, [expected.input_names, *categories]))))
