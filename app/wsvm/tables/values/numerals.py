"""Numbers as people write them: 1,234.5 and 1.234,5, $12, 7%, (3.50), 12 kg."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Bools, Floats
from wsvm.options import DecimalMark
from wsvm.tables.values.cells import Cell
from wsvm.tables.values.spelling import MISSING_AMONG_NUMBERS

_MONEY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺₪]|USD|EUR|GBP|CHF|JPY)"
# A unit is a word that stands apart, or a well-known one: 5th, 3B and 10k are not measures.
_UNIT = rf"(?:\ ?(?:%|{_MONEY}|°[CF]?|[kmμ]g|[kcm]m|ml|ms|[kMG]?Hz|kWh?|[kKMGT]B|lbs?)|\ [^\W\d][\w/]{{0,9}})"
_NUMERAL = re.compile(
    rf"""(?P<sign>[-+]?)\ ?(?P<money>{_MONEY}?)\ ?(?P<late_sign>-?)
    (?P<digits>[.,]?[0-9](?:[0-9.,'\ ]{{0,400}}[0-9])?\.?)(?P<exponent>(?:[eE][-+]?[0-9]+)?)
    (?P<last_sign>-?)(?P<unit>{_UNIT}?)""",
    re.VERBOSE,
)
_GROUPED = r"[1-9][0-9]{{0,2}}(?:[{0}' ][0-9]{{3}})+|[1-9][0-9]?(?:{0}[0-9]{{2}})+{0}[0-9]{{3}}"
_DIGITS = {
    ".": re.compile(rf"(?:[0-9]*|{_GROUPED.format(',')})(?:\.[0-9]*)?"),
    ",": re.compile(rf"(?:[0-9]*|{_GROUPED.format(re.escape('.'))})(?:,[0-9]+)?"),
}
_BARE = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}
_TYPOGRAPHY = str.maketrans("−–’", "--'")
_INFINITE = frozenset(("inf", "infinity", "∞"))


@dataclass(frozen=True)
class Numerals:
    """A column's distinct values, read as numbers."""

    numbers: Floats
    """NaN for a missing value, and for a word."""
    words: Bools
    unit: str
    """The unit that the numbers were written with."""


def decimal_mark(values: Iterable[Cell]) -> DecimalMark | None:
    """The mark that most of `values` need, if any needs one: 1,234 can be read with either."""
    votes = 0
    for value in values:
        if isinstance(value, str) and ("," in value or "." in value) and (numeral := _match(_clean(value))):
            digits = numeral["digits"]
            votes += bool(_DIGITS["."].fullmatch(digits)) - bool(_DIGITS[","].fullmatch(digits))
    return None if votes == 0 else "." if votes > 0 else ","


def is_ambiguous(text: str) -> bool:
    """Whether the decimal mark changes what number this is."""
    as_point, as_comma = _read(_clean(text), ".")[0], _read(_clean(text), ",")[0]
    return as_point is not None and as_comma is not None and as_point != as_comma


def is_money(unit: str) -> bool:
    return re.fullmatch(_MONEY, unit) is not None


def is_numeral(value: Cell) -> bool:
    if not isinstance(value, str):
        return isinstance(value, int | float) and not isinstance(value, bool)
    text = _clean(value)
    return _read(text, ".")[0] is not None or _read(text, ",")[0] is not None


def read_numerals(values: list[Cell], decimal: DecimalMark | None, unit: str | None = None) -> Numerals:
    """A number in another unit than `unit`, by default the one that most of them have, counts as a word."""
    mark = decimal_mark(values[:5000]) or decimal or "."
    numbers, words = np.full(len(values), np.nan), np.zeros(len(values), bool)
    units: dict[str, list[int]] = {}
    for index, value in enumerate(values):
        if not isinstance(value, str):
            numbers[index] = np.nan if value is None else value
        elif (text := _clean(value)).casefold() not in MISSING_AMONG_NUMBERS:
            number, found = _read(text, mark)
            if number is None:
                words[index] = True
                continue
            numbers[index] = number
            if found:
                units.setdefault(found, []).append(index)
    if unit is None:
        unit = max(sorted(units), key=lambda name: len(units[name]), default="")
        is_usual = 2 * len(units.get(unit, ())) >= np.count_nonzero(~np.isnan(numbers))
        unit = unit if is_usual or is_money(unit) else ""
    for name, indices in units.items():
        if name != unit:
            numbers[indices], words[indices] = np.nan, True
    return Numerals(numbers, words, unit if unit in units else "")


def _clean(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    return text.strip().strip("\0")


def _match(text: str) -> re.Match[str] | None:
    bracketed = text.startswith("(") and text.endswith(")")
    return _NUMERAL.fullmatch(f"-{text[1:-1]}" if bracketed else text)


def _read(text: str, mark: DecimalMark) -> tuple[float | None, str]:
    """The number and its unit. 7% is 7, as it would be under a header that gave the unit."""
    numeral = _match(text)
    if numeral is None:
        return (math.inf if text.lstrip("+-").casefold() in _INFINITE else None), ""
    signs = numeral["sign"] + numeral["late_sign"] + numeral["last_sign"]
    if len(signs) > 1 or not _DIGITS[mark].fullmatch(numeral["digits"]):
        return None, ""
    number = float(signs + numeral["digits"].translate(_BARE[mark]) + numeral["exponent"])
    unit = numeral["money"] + numeral["unit"].strip()
    return number, unit.removesuffix("s") if len(unit) > 2 else unit
