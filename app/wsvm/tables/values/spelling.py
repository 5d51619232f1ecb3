"""Which spellings mean the same, which mean true or false, and which mean that a value is missing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np

from wsvm.base.arrays import Bools
from wsvm.tables.values.cells import Cell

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
_PLACE = re.compile("[A-Z]{2}|EMEA|APAC|LATAM")
_NUMBER = re.compile(r"-?[0-9.,]+")
_PADDED = re.compile(r"(-?[0-9]+)[.,]0+|([^.]*[^\W\d])\.")


def tidy(text: str) -> str:
    """One form of accents, single spaces, and none at the ends."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def fold(value: Cell) -> str:
    """What is left of a value without its type, letter case, spacing, and a closing . or .0."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = "" if value is None else tidy(unicodedata.normalize("NFKC", str(value))).casefold()
    if padded := _PADDED.fullmatch(text):
        text = padded[1] or padded[2]
    return text.replace("’", "'")


def identity(value: Cell) -> str:
    """Like `fold`, but case tells short codes apart: the letters a and A, the genotypes Aa and aa."""
    folded = fold(value)
    if isinstance(value, str) and len(folded) <= 2 and folded.isalpha() and folded != "no":
        return tidy(unicodedata.normalize("NFKC", value)).removesuffix(".")
    return folded


def merge_slips(keys: Sequence[str], counts: Sequence[int]) -> list[str]:
    """A short code in another case is a slip, not a code of its own, if it is ten times rarer."""
    sizes: Counter[str] = Counter()
    for key, count in zip(keys, counts, strict=True):
        sizes[key] += count
    commonest = {key.casefold(): key for key, _ in reversed(sizes.most_common())}
    return [usual if sizes[usual := commonest[key.casefold()]] >= 10 * sizes[key] else key for key in keys]


def name_key(name: str) -> str:
    """Equal for bill_length, Bill Length and billLength."""
    return re.sub(r"[\s_.#'\-]", "", fold(name))


def truth(value: Cell) -> int | None:
    return _TRUTHS.get(fold(value))


def missing_among_words(values: Sequence[Cell]) -> Bools:
    """Which of a column's distinct values stand for no value."""
    folded = [fold(value) for value in values]
    present = [text not in MISSING_AMONG_NUMBERS for text in folded]
    words = [str(value).strip() for value in compress(values, present)]
    if len(words) > 1 and all(map(_NUMBER.fullmatch, words)):
        return ~np.array(present, bool)
    # NA is a place beside EU and APAC, and - is a result beside +.
    real = {"NA"} if words and all(map(_PLACE.fullmatch, words)) else set()
    if any(word.strip("+") == "" for word in words):
        real |= {"-", "--"}
    pairs = zip(values, folded, strict=True)
    return np.array([text in MISSING and str(value).strip() not in real for value, text in pairs], bool)
