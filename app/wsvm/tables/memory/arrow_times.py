"""Arrow's types for dates and times that Polars does not take as they come."""

import json
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from wsvm.errors import InputError
from wsvm.tables.values.wording import quoted

if TYPE_CHECKING:
    import polars as pl

ANY_ZONE = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"
_LOCK = threading.RLock()
_FIRST_DAY, _LAST_DAY = ((day - date(1970, 1, 1)).days for day in (date.min, date.max))
_A_DAY = {"ms": 86400 * 10**3, "us": 86400 * 10**6, "ns": 86400 * 10**9}
_WEEK_ENDS = ("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT")
# pandas' frequencies, with their older names, as NumPy's units.
_UNITS = {"M": "M", "D": "D", "h": "h", "H": "h", "min": "m", "T": "m", "s": "s", "S": "s"}
_UNITS |= {"ms": "ms", "L": "ms", "us": "us", "U": "us", "ns": "ns", "N": "ns"}


@contextmanager
def allowing_offsets() -> Iterator[None]:
    """Arrow allows a zone such as +05:30. Polars loads one only while an environment variable says so."""
    with _LOCK:
        was_set = ANY_ZONE in os.environ
        os.environ.setdefault(ANY_ZONE, "1")
        try:
            yield
        finally:
            if not was_set:
                del os.environ[ANY_ZONE]


def is_offset(dtype: Any) -> bool:
    """Whether this is the type of timestamps whose zone has no name that Polars knows."""
    zone = getattr(dtype, "time_zone", None)
    return zone is not None and (zone == "Z" or zone.startswith(("+", "-")))


def readable_times(column: "pl.Series") -> "pl.Series":
    """A column whose values Python can hold, and that mean what they would in a pandas frame."""
    import polars as pl

    dtype = column.dtype
    if isinstance(dtype, pl.BaseExtension) and dtype.ext_name() == "pandas.period":
        return _periods(column.ext.storage(), json.loads(dtype.ext_metadata() or "{}").get("freq", ""))
    if isinstance(dtype, pl.Datetime):
        column = column.dt.convert_time_zone("UTC") if dtype.time_zone == "Z" else column
        return _within_calendar(column, _A_DAY[dtype.time_unit], 2**63 - 1)
    return _within_calendar(column, 1, 2**31 - 1) if dtype == pl.Date else column


def _within_calendar(column: "pl.Series", a_day: int, infinity: int) -> "pl.Series":
    """Databases write an open end as the largest number, which is a gap as their word infinity is."""
    import polars as pl

    counts = column.to_physical()
    is_infinite = (counts >= infinity) | (counts <= -infinity)
    days = counts // a_day
    if (is_beyond := ((days < _FIRST_DAY) | (days > _LAST_DAY)) & ~is_infinite).any():
        raise InputError(
            f"row {is_beyond.arg_true()[0] + 1}, column {quoted(column.name)} holds a date outside the years "
            "1 to 9999; correct it, or make it a missing value"
        )
    if not is_infinite.any():
        return column
    return column.gather(pl.int_range(len(column), eager=True).scatter(is_infinite.arg_true(), None))


def _periods(ordinals: "pl.Series", frequency: str) -> "pl.Series":
    """pandas stores a period as its number since 1970. This writes it as pandas would in a CSV file."""
    import polars as pl

    base, _, anchor = frequency.lstrip("0123456789").partition("-")
    counts = ordinals.fill_null(0).to_numpy()
    if base in ("Y", "A"):
        return ordinals + 1970
    if base == "Q":
        texts = [f"{1970 + count // 4}Q{count % 4 + 1}" for count in counts.tolist()]
    elif base == "W" and anchor in _WEEK_ENDS:
        starts = (7 * counts - 10 + _WEEK_ENDS.index(anchor)).astype("datetime64[D]")
        texts = [f"{start}/{start + 6}" for start in starts]
    elif base == "B":
        texts = np.busday_offset([date(1970, 1, 1)], counts.astype(np.int64)).astype(str).tolist()
    elif base in _UNITS:
        moments = counts.astype(f"datetime64[{_UNITS[base]}]")
        texts = (moments.astype("datetime64[m]") if _UNITS[base] == "h" else moments).astype(str).tolist()
    else:
        raise InputError(
            f"column {quoted(ordinals.name)} holds periods of {quoted(frequency)}; save them as dates"
        )
    return pl.Series(ordinals.name, texts, pl.String).scatter(ordinals.is_null().arg_true(), None)
