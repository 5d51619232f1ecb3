"""Dates and times as days since 1970 in UTC, and the features made from them."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.options import DateOrder
from wsvm.tables.values.cells import Cell
from wsvm.tables.values.measures import Measures
from wsvm.tables.values.spelling import MISSING_AMONG_NUMBERS, fold

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MONTH_NUMBERS = {name[:size]: n for n, name in enumerate(_MONTHS, 1) for size in (3, 4, len(name))}
_CLOCK = re.compile(
    r"(?:^|,? |t)(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?:z|utc|gmt|(?P<sign>[-+])(?P<zone_hour>[01]\d):?(?P<zone_minute>[0-5]\d)?)?$",
    re.ASCII,
)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", re.ASCII)
_UNAMBIGUOUS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})([-/.])(?P<month>\d\d?)\2(?P<day>\d\d?)",
        r"(?P<year>(?:19|20)\d\d)-(?P<month>\d\d)(?P<day>)",
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<month>[a-z]{3,9})\.?,?[- /]?(?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
]

MONTH, WEEKDAY, HOUR = 2, 3, 4
"""The parts of a date. 0 is its value and 1 the mark of a missing one, as for any number."""


def date_order(values: Iterable[Cell]) -> DateOrder | None:
    """The order that the values themselves show, by a day past 12 or by the points of 31.12.2024."""
    for value in values:
        if found := _YEAR_LAST.match(fold(value)):
            if int(found[3]) > 12:
                return "month-first"
            if int(found[1]) > 12 or found[2] == ".":
                return "day-first"
    return None


def needs_order(value: Cell) -> bool:
    found = _YEAR_LAST.match(fold(value))
    return found is not None and int(found[1]) != int(found[3])


def is_date(value: Cell) -> bool:
    return isinstance(value, str) and _days(fold(value), date_order([value])) is not None


def read_dates(values: list[Cell], order: DateOrder | None) -> Measures:
    numbers, words = np.full(len(values), np.nan), np.zeros(len(values), bool)
    for index, value in enumerate(values):
        if (text := fold(value)) not in MISSING_AMONG_NUMBERS:
            days = _days(text, order)
            words[index] = days is None
            numbers[index] = np.nan if days is None else days
    return Measures(numbers, words)


def useful_cycles(days: Floats) -> list[int]:
    """A cycle is a feature only if the dates go round it twice; until then the instant says as much."""
    span = np.ptp(days)
    cycles = [part for part, length in ((MONTH, 365), (WEEKDAY, 7), (HOUR, 1)) if span >= 2 * length]
    return [part for part in cycles if np.ptp(date_part(days, part)) > 0]


def date_part(days: Floats, part: int) -> Floats:
    if part == MONTH:
        months = np.floor(days).astype(np.int64).astype("datetime64[D]").astype("datetime64[M]")
        return (months.astype(np.int64) % 12).astype(np.float64)
    if part == WEEKDAY:
        return ((np.floor(days).astype(np.int64) + 3) % 7).astype(np.float64)
    return np.round(days % 1 * 24, 6)


def date_text(days: float) -> str:
    return str(np.datetime64(round(days * 86400), "s")).removesuffix("T00:00:00")


def _days(text: str, order: DateOrder | None) -> float | None:
    clock = _CLOCK.search(text) if ":" in text else None
    day = text[: clock.start()] if clock else text
    midnight = _midnight(day, order) if day or not clock else _EPOCH
    if midnight is None:
        return None
    return ((midnight - _EPOCH) + (_since_midnight(clock) if clock else timedelta())) / timedelta(days=1)


def _midnight(text: str, order: DateOrder | None) -> datetime | None:
    if found := _YEAR_LAST.fullmatch(text):
        day, _, month, year = found.groups()
        if order == "month-first":
            day, month = month, day
    elif found := next(filter(None, (pattern.fullmatch(text) for pattern in _UNAMBIGUOUS)), None):
        day, month, year = found["day"] or "1", found["month"], found["year"]
    else:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return datetime(century + int(year), _MONTH_NUMBERS.get(month) or int(month), int(day), tzinfo=UTC)
    except ValueError:
        return None


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "pm")
    zone = timedelta(hours=int(clock["zone_hour"] or 0), minutes=int(clock["zone_minute"] or 0))
    local = timedelta(hours=hour, minutes=int(clock["minute"]), seconds=float(clock["second"] or 0))
    return local + zone if clock["sign"] == "-" else local - zone
