"""Numbers with an open end, and bands: <1, 10+, 65 or older, 50-99, $10k to $20k, (0, 5]."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from wsvm.options import DecimalMark
from wsvm.tables.values.numerals import cleaned, read_numeral

_LONGEST = 80
_MORE = "more|over|above|up|older|greater|higher|longer|later"
_LESS = "less|under|below|fewer|younger|lower|shorter|smaller|earlier"
# Each with its side, and whether the bound itself is outside. 10+ stands beside 10 as often as beside 9.
_OPEN_ENDS = [
    (re.compile(pattern, re.IGNORECASE), side, is_strict)
    for pattern, side, is_strict in (
        (r"(?:<=|=<|≤|≦|up to|at most|no more than) ?(.+)()", -1, False),
        (r"(?:>=|=>|≥|≧|at least) ?(.+)()", 1, False),
        (rf"(?:<|under|below|before|(?:{_LESS}) than) ?(.+)()", -1, True),
        (rf"(?:>|over|above|after|(?:{_MORE}) than) ?(.+)()", 1, True),
        (rf"(.+?) (?:or|and|&) (?:{_LESS})( .+|)", -1, False),
        (rf"(.+?)(?: ?\+| ?plus| (?:or|and|&) (?:{_MORE}))( .+|)", 1, True),
    )
]
_CLOSED = re.compile(
    r"(?:from |between )?(.*?[0-9].*?)"
    r"(?: (?:to|and)(?: under| less than)? | ?(?:[-—~]|\.\.|to) ?<? ?)(.*[0-9].*)",
    re.IGNORECASE,
)
_INTERVAL = re.compile(r"[(\[]([-+.\w]+), ?([-+.\w]+)[)\]]")
_PADDING = re.compile(r"(?<=[a-z]) (?:old|of age)\b", re.IGNORECASE)
_MULTIPLE = re.compile(r"(?<=[0-9]) ?([kKM])\b")
_FACTORS = {"k": 1e3, "K": 1e3, "M": 1e6}


class Band(NamedTuple):
    low: float
    high: float
    number: float
    """The middle; or for an open end its bound, passed by half of the last digit: >20 is 20.5."""
    unit: str


def read_band(text: str, mark: DecimalMark) -> Band | None:
    if len(text) > _LONGEST:
        return None
    text = _PADDING.sub("", " ".join(cleaned(text).replace("_", " ").split()))
    if found := _INTERVAL.fullmatch(text):
        return _between(found[1], found[2], ".")
    for pattern, side, is_strict in _OPEN_ENDS:
        if (found := pattern.fullmatch(text)) and (bound := _bound(found[1] + found[2], mark)):
            return _open_end(*bound, side, is_strict)
    found = _CLOSED.fullmatch(text)
    return _between(found[1], found[2], mark) if found else None


def overlap(bands: Iterable[Band]) -> bool:
    """Bands divide a scale. Scores such as 1-3 and 0-2, and phone numbers, do not."""
    closed = sorted({(low, high) for low, high, *_ in bands if math.isfinite(high - low)})
    return any(later[0] < earlier[1] for earlier, later in pairwise(closed))


def _bound(text: str, mark: DecimalMark) -> tuple[float, str] | None:
    multiple = _MULTIPLE.search(text)
    number, unit = read_numeral(_MULTIPLE.sub("", text, 1).strip(), mark)
    return None if number is None else (number * (_FACTORS[multiple[1]] if multiple else 1), unit)


def _open_end(bound: float, unit: str, side: int, is_strict: bool) -> Band | None:
    if not math.isfinite(bound):
        return None
    last_digit = min(0, int(Decimal(repr(bound)).normalize().as_tuple().exponent))
    low, high = sorted((bound, side * math.inf))
    return Band(low, high, bound + is_strict * side * 10.0**last_digit / 2, unit)


def _between(first: str, second: str, mark: DecimalMark) -> Band | None:
    start, end = _bound(first, mark), _bound(second, mark)
    if start is None or end is None or len({start[1], end[1]} - {""}) > 1:
        return None
    low, high, unit = start[0], end[0], start[1] or end[1]
    # In 10-20k the k is meant for both.
    if (multiple := _MULTIPLE.search(second)) and low * _FACTORS[multiple[1]] < high:
        low *= 1 if _MULTIPLE.search(first) else _FACTORS[multiple[1]]
    if not low < high:
        return None
    if math.isinf(low) or math.isinf(high):
        return _open_end(high, unit, -1, True) or _open_end(low, unit, 1, True)
    return Band(low, high, low / 2 + high / 2, unit)
