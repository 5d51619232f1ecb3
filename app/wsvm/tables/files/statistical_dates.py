"""The dates and times of SPSS, Stata and SAS: numbers whose display format says what they count."""

import re
from datetime import date, timedelta
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.options import Format

if TYPE_CHECKING:
    import polars as pl

Meaning = Literal["date", "datetime", "time", "duration"]


class TimeFormat(NamedTuple):
    meaning: Meaning
    step: str
    """What one unit of the stored number is: a key of _SECONDS or _MONTHS, "week" or "leap ms"."""
    epoch: date


_DAY = 86400
_SECONDS = {"ms": 1e-3, "leap ms": 1e-3, "s": 1, "day": _DAY}
_MONTHS = {"month": 1, "quarter": 3, "half": 6, "year": 12}
_1960, _1582, _1970 = date(1960, 1, 1), date(1582, 10, 14), date(1970, 1, 1)
_LANGUAGE = "(EUR|AFR|CAT|CRO|CSY|DAN|DES|DEU|ENG|ESP|FIN|FRA|FRS|HUN|ITA|MAC|NLD|NOR|POL|PTG|RUS|SLO|SVE)DF"
_SAS: dict[Meaning, str] = {
    "datetime": "DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC|WEEKV)|(B|E|IS)8601(D[NTXZ]|LX)"
    f"|NLDATM[A-Z]*|{_LANGUAGE}DT",
    "date": "DATE|DAY|DOWNAME|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MON(NAME|TH|YY)|YYMON|YEAR"
    "|QTRR?|JUL(DAY|IAN)|PDJUL[GI]|WEEK(DAT[EX]|DAY|[UVW])|YYWEEK[UVW]|WORDDAT[EX]|(B|E|IS)8601DA|NLDATE[A-Z]*"
    f"|NENGO|MINGUO|HDATE|HEBDATE|{_LANGUAGE}(DD|DE|DN|DWN|MN|MY|WDX|WKX)",
    "time": "TIME|TIMEAMPM|TOD|HHMM|HOUR|(B|E|IS)8601(T[MXZ]|LZ)|NLTIM(E|AP)",
    "duration": "MMSS",
}
_SPSS: dict[Meaning, str] = {
    "datetime": "DATETIME|YMDHMS",
    "date": "[AEJS]?DATE|QYR|MOYR|WKYR",
    "time": "TIME",
    "duration": "[DM]TIME",
}
_STATA = re.compile(r"%-?(?:t([cCdwmqhy])|(d))(.*)")
_STATA_STEPS = {"d": "day", "w": "week", "m": "month", "q": "quarter", "h": "half", "y": "year"}
_STATA_CLOCK = re.compile(r"(?:[Hh][Hh]|MM|mm|SS|ss|\.s+|[aApP]\.?[mM]\.?|!.|[\W_])+")
# Each was added at the end of the day before.
_LEAP_SECONDS = [
    date(year, 1, 1) for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)
]
_LEAP_SECONDS += [
    date(year, 7, 1) for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
]
# No duration is this long, so a clock's format then shows the time of a whole timestamp.
_LONGEST_DURATION = timedelta(days=3650).total_seconds()


def time_format(form: Format, display: str) -> TimeFormat | None:
    """None for the format of a plain number."""
    if form == "stata":
        if not (found := _STATA.fullmatch(display)):
            return None
        if step := _STATA_STEPS.get(found[1] or found[2]):
            return TimeFormat("date", step, _1960)
        is_clock = _STATA_CLOCK.fullmatch(found[3])
        return TimeFormat("time" if is_clock else "datetime", "ms" if found[1] == "c" else "leap ms", _1960)
    name = display.upper().rstrip("0123456789.")
    for meaning, names in (_SAS if form == "sas" else _SPSS).items():
        if re.fullmatch(names, name):
            step = "day" if (form, meaning) == ("sas", "date") else "s"
            return TimeFormat(meaning, step, _1960 if form == "sas" else _1582)
    return None


def as_times(column: "pl.Series", stored: TimeFormat, clock: Meaning | None = None) -> "pl.Series | None":
    """The column with the type that a frame would give it. None if it is not within the years 1 to 9999.

    A clock's format may hold times of day, durations or timestamps. The values decide, unless `clock` does.
    """
    import polars as pl

    numbers = column.cast(pl.Float64).to_numpy()
    is_missing = np.isnan(numbers)
    if is_missing.all():
        return column
    if np.nanmax(np.abs(numbers)) > 1e15:
        return None
    seconds = _seconds(np.where(is_missing, np.nanmax(numbers), numbers), stored)
    meaning = stored.meaning
    if meaning == "time":
        meaning = clock or _clock_meaning(seconds)
    shift = (stored.epoch - _1970).days * _DAY if meaning in ("date", "datetime") else 0
    earliest, latest = ((day - _1970).days * _DAY for day in (date.min, date.max))
    if seconds.min() + shift < earliest or seconds.max() + shift >= latest + _DAY:
        return None
    # Floats of this size hold no more than tenths of milliseconds.
    digits = 4 if np.abs(seconds).max() > 2**32 else 6
    whole = np.floor(seconds)
    fractions = ((seconds - whole).round(digits) * 1e6).round().astype(np.int64)
    microseconds = pl.Series(column.name, (whole.astype(np.int64) + shift) * 10**6 + fractions)
    microseconds = microseconds.scatter(np.flatnonzero(is_missing), None)
    if meaning == "duration":
        return microseconds.cast(pl.Duration("us"))
    moments = microseconds.cast(pl.Datetime("us"))
    return moments if meaning == "datetime" else moments.dt.date() if meaning == "date" else moments.dt.time()


def _clock_meaning(seconds: Floats) -> Meaning:
    if seconds.min() >= 0 and seconds.max() < _DAY:
        return "time"
    return "datetime" if np.median(np.abs(seconds)) > _LONGEST_DURATION else "duration"


def _seconds(numbers: Floats, stored: TimeFormat) -> Floats:
    """Since the epoch. A period is read as its first day."""
    if stored.step in _SECONDS:
        seconds = numbers * _SECONDS[stored.step]
        if stored.step == "leap ms":
            leaps = np.sort([(day - _1960).days * _DAY for day in _LEAP_SECONDS])
            seconds -= np.searchsorted(leaps + np.arange(len(leaps)), seconds, "right")
        return seconds
    counts = np.floor(numbers).clip(-(10**8), 10**8).astype(np.int64)
    if stored.step == "week":
        # Stata's years have 52 weeks, from the first of January.
        return _month_starts(counts // 52 * 12) + counts % 52 * 7 * _DAY
    return _month_starts((counts - 1960 * (stored.step == "year")) * _MONTHS[stored.step])


def _month_starts(months: Ints) -> Floats:
    days = (np.datetime64("1960-01") + months.astype("timedelta64[M]")).astype("datetime64[D]")
    return np.asarray((days - np.datetime64(_1960)) / np.timedelta64(1, "s"))
