"""A column's dates and times as days since 1970 in UTC, and the features made from them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from wsvm.base.arrays import Bools, Floats
from wsvm.options import DateOrder
from wsvm.tables.values.cells import Cell, Seconds
from wsvm.tables.values.measures import Measures
from wsvm.tables.values.spelling import MISSING_AMONG_NUMBERS, fold
from wsvm.tables.values.timestamps import USUAL_LAST_YEAR, Timestamp, read_timestamp

MONTH, WEEKDAY, HOUR = 2, 3, 4
"""The parts of a date. 0 is its value and 1 the mark of a missing one, as for any number."""
_NO_DATE = Timestamp(math.nan, math.nan)
# MySQL's and Postgres' ways to write no date.
_GAPS = MISSING_AMONG_NUMBERS | {"0000-00-00", "0000-00-00 00:00:00", "infinity", "-infinity"}
_CLOCK_DAYS = 5
_WIDE_GAP, _FORESEEN_YEARS = 15, 15


@dataclass(frozen=True)
class Dates:
    """The fields of each value's Timestamp, and whether it is missing."""

    day_first: Floats
    month_first: Floats
    microseconds: Floats
    offsets: Floats
    separators: Floats
    short_years: Floats
    has_day: Floats
    is_zone_guessed: Floats
    missing: Bools

    @property
    def doubtful(self) -> Bools:
        """Those that the order of day and month changes."""
        return np.abs(self.day_first - self.month_first) > 0

    def shown_order(self) -> DateOrder | None:
        """By days past 12, or else by the points of 01.02.2024."""
        votes = np.isnan(self.month_first).sum() - np.isnan(self.day_first).sum()
        if votes < 0:
            return "month-first"
        is_shown = (np.isnan(self.month_first) & ~np.isnan(self.day_first)).any()
        return "day-first" if is_shown or (self.separators == ord(".")).any() else None

    def days(self, order: DateOrder | None, offset: float, reach: float | None = None) -> Measures:
        """`offset` is for those with no zone. `reach`, the column's largest size, tells dates from times."""
        days = self.month_first if order == "month-first" else self.day_first
        offsets = np.where(np.isnan(self.offsets), offset, self.offsets)
        days = (days * 86400e6 + self.microseconds - offsets * 1e6) / 86400e6
        if reach is None:
            reach = np.fmax.reduce(np.abs(days), initial=0)
        days[self.has_day == 0 if reach > _CLOCK_DAYS else np.abs(days) > 365] = np.nan
        return Measures(days, np.isnan(days) & ~self.missing)


def is_date(value: Cell) -> bool:
    return isinstance(value, str) and read_timestamp(value) is not None


def is_no_date(value: Cell) -> bool:
    return fold(value) in _GAPS


def read_dates(values: list[Cell], last_year: int = USUAL_LAST_YEAR) -> Dates:
    missing = np.zeros(len(values), bool)

    def timestamps() -> Iterator[Timestamp]:
        for index, value in enumerate(values):
            if isinstance(value, Seconds):
                yield Timestamp(0, 0, value * 1e6, has_day=False)
            elif isinstance(value, str) and (timestamp := read_timestamp(value, last_year)):
                yield timestamp
            else:
                missing[index] = is_no_date(value)
                yield _NO_DATE

    fields = np.fromiter(chain.from_iterable(timestamps()), np.float64).reshape(-1, len(_NO_DATE))
    return Dates(*fields.T, missing=missing)  # type: ignore[misc]


def guess_last_year(years: Floats, this_year: int) -> int:
    """The end of the hundred years that keep these two-digit years together, and not far in the future."""
    digits = np.unique(years % 100).astype(int)
    gaps = np.diff(digits, append=digits[0] + 100)
    if gaps.max() < _WIDE_GAP:
        return this_year
    latest = this_year + 99 - (this_year + 99 - int(digits[gaps.argmax()])) % 100
    earliest = latest - 100 + int(gaps.max())
    if earliest + latest > 2 * (this_year + _FORESEEN_YEARS):
        earliest, latest = earliest - 100, latest - 100
    return max(nearest_last_year(earliest, latest), min(this_year, earliest + 99))


def nearest_last_year(earliest: int, latest: int) -> int:
    """The end of the hundred years around these."""
    if latest - earliest > 99:
        return min(latest, USUAL_LAST_YEAR)
    return max(latest, min((earliest + latest + 100) // 2, USUAL_LAST_YEAR))


def year_of(days: float) -> int:
    return int(np.datetime64(math.floor(days), "D").astype("datetime64[Y]").astype(int)) + 1970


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
