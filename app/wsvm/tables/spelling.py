"""Which spellings mean the same, which mean true or false, and which mean that a value is missing."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from wsvm.arrays import Bools
from wsvm.tables.cells import Cell

_BLANKS = {"", "?", ".", "-", "--", "–", "—"}
_NULLS = {"na", "n/a", "n.a.", "nan", "-nan", "nat", "null", "(null)", "<na>", "\\n"}
_SPREADSHEET_ERRORS = {"#n/a", "#na", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
MISSING = frozenset(_BLANKS | _NULLS | _SPREADSHEET_ERRORS)
# Among words these can be real answers, such as "None" for a garage's type.
MISSING_AMONG_NUMBERS = MISSING | {
    "none",
    "nil",
    "missing",
    "unknown",
    "undefined",
    "nd",
    "n.d.",
    "..",
    "...",
}

_TRUTHS = {
    word: truth
    for pair in (
        "false true",
        "no yes",
        "n y",
        "f t",
        "off on",
        "faux vrai",
        "falsch wahr",
        "falso verdadero",
    )
    for truth, word in enumerate(pair.split())
}
_INVISIBLE = re.compile("[\0\ufeff\u200b]")
_CODE = re.compile("[A-Z]{2,5}")
_WHOLE = re.compile(r"(-?[0-9]+)[.,]0+")


def tidy(text: str) -> str:
    """One form of accents, single spaces, and none at the ends."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def fold(value: Cell) -> str:
    """What is left of a value without its type, letter case and spacing."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = "" if value is None else tidy(unicodedata.normalize("NFKC", str(value))).casefold()
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else text.replace("’", "'")


def identity(value: Cell) -> str:
    """Like `fold`, but case tells short codes apart: the letters a and A, the genotypes Aa and aa."""
    folded = fold(value)
    if isinstance(value, str) and len(folded) <= 2 and folded.isalpha() and folded != "no":
        return tidy(unicodedata.normalize("NFKC", value))
    return folded


def name_key(name: str) -> str:
    """Equal for bill_length, Bill Length and billLength."""
    return re.sub(r"[\s_.\-]", "", fold(name))


def truth(value: Cell) -> int | None:
    return _TRUTHS.get(fold(value))


def missing_among_words(values: Sequence[Cell]) -> Bools:
    """Which of a column's distinct values stand for no value."""
    folded = [fold(value) for value in values]
    missing = np.array([text in MISSING for text in folded], bool)
    words = [str(value).strip() for value, absent in zip(values, missing, strict=True) if not absent]
    # NA is North America beside EU and APAC, and - is a result beside +.
    real = (
        {"NA"}
        if len(words) > 1 and all(map(_CODE.fullmatch, words)) and not any(map(_is_truth, words))
        else set()
    )
    if any(word.strip("+") == "" for word in words):
        real |= {"-", "--"}
    for index in np.flatnonzero(missing):
        missing[index] = str(values[index]).strip() not in real
    return missing


def _is_truth(word: str) -> bool:
    return truth(word) is not None
