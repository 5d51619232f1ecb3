"""The performance of some versions, period by period."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import Literal

import numpy as np
from typing_extensions import TypedDict

from wsvm.base.arrays import Floats, Ints
from wsvm.model import model_from_bytes
from wsvm.options import Label, label_text
from wsvm.report import (
    Performance,
    Promise,
    Served,
    measure_performance,
    performance_seconds,
    shared_classes,
)
from wsvm_service.store import Store
from wsvm_service.store.answers import reading
from wsvm_service.store.answers.packing import Kept
from wsvm_service.store.answers.versions import Version

Period = Literal["day", "week", "month"]

_DAY = 86_400
_DAYS: dict[Period, int] = {"day": 1, "week": 7, "month": 28}
# To read a row from the database.
_SECONDS_A_ROW = 6e-7
_MOST_COUNTED = 50_000
_CLASS_WEIGHTS = (
    "The model was trained with class_weight, so its probabilities favour the weighted classes on purpose."
    " The expected figures allow for that."
)
_ROW_WEIGHTS = (
    "The model's probabilities are for a weighted population. These figures count all rows alike, so they"
    " may differ from the promise though nothing has changed."
)


class PeriodFigures(Performance):
    """`start` is in UTC. `versions` are those that answered in the period."""

    start: datetime
    versions: list[int | None]


class Periods(TypedDict):
    """Oldest first. A period in which nothing was predicted is left out."""

    periods: list[PeriodFigures]
    classes: list[Label]
    positive: Label | None
    warnings: list[str]


@lru_cache(256)
def promise_of(store: Store, model_id: str) -> Promise:
    return Promise.of(model_from_bytes(store.model_bytes(model_id)))


def least_seconds(store: Store, versions: Sequence[Version], period: Period, since: float) -> float:
    """An estimate of the work. Counting all rows would take much of it, so only so many are allowed for."""
    seconds = 0.0
    for version in versions:
        if found := reading.extent(store.database, version, since, _MOST_COUNTED):
            n_periods = 2 + int(found.last_time - found.first_time) // (_DAY * _DAYS[period])
            seconds += _seconds(found.n_rows, len(version.classes), min(n_periods, found.n_rows))
    return seconds


def by_period(
    store: Store, versions: Sequence[Version], period: Period, since: float, check: Callable[[float], None]
) -> Periods:
    """The first version says which class is the positive one.

    `check` is told the estimated seconds of the work so far, and may raise to end it.
    """
    promises = [promise_of(store, version.id) for version in versions]
    (classes, places), spent = shared_classes(promises), 0.0
    positive = promises[0].positive if len(classes) == 2 else None
    code = None if positive is None else [*map(label_text, classes)].index(label_text(positive))

    def pieces(version: Version, promise: Promise, own: Ints) -> Iterator[tuple[int, int | None, Served]]:
        # Each version holds a chunk in memory.
        cells = reading.CHUNK_CELLS * min(len(versions), 8) // len(versions)
        for chunk in reading.chunks(store.database, version, reading.place_before(since), cells):
            for day, rows in _split(chunk, period):
                yield day, version.version, as_served(rows, promise, own, len(classes))

    def noting(group: Iterator[tuple[int, int | None, Served]], seen: set[int | None]) -> Iterator[Served]:
        nonlocal spent
        for _, number, piece in group:
            spent += _seconds(len(piece.y), len(classes), 0 if seen else 1)
            check(spent)
            seen.add(number)
            yield piece

    periods = []
    merged = heapq.merge(*map(pieces, versions, promises, places), key=itemgetter(0))
    for day, group in groupby(merged, key=itemgetter(0)):
        seen: set[int | None] = set()
        figures = measure_performance(noting(group, seen), code)
        start = datetime.fromtimestamp(day * _DAY, UTC)
        periods.append(PeriodFigures(start=start, versions=sorted(seen, key=lambda one: one or 0), **figures))
    warnings = [_CLASS_WEIGHTS] if any(each.class_weights is not None for each in promises) else []
    warnings += [_ROW_WEIGHTS] if any(each.is_weighted for each in promises) else []
    return Periods(periods=periods, classes=classes, positive=positive, warnings=warnings)


def as_served(rows: Kept, promise: Promise, places: Ints, n_classes: int) -> Served:
    return promise.served(rows.probabilities, rows.predicted, rows.y, rows.subjects, places, n_classes)


def _seconds(n_rows: int, n_classes: int, n_periods: int) -> float:
    return _SECONDS_A_ROW * n_rows + performance_seconds(n_rows, n_classes, n_periods)


def _split(chunk: Kept, period: Period) -> Iterator[tuple[int, Kept]]:
    """Each period's first day, counted from 1970, and its rows."""
    first, last = _first_days(np.array([chunk.times.min(), chunk.times.max()]), period).tolist()
    if first == last:
        yield first, chunk
        return
    chunk = chunk.take(np.argsort(chunk.times, kind="stable"))
    days, starts = np.unique(_first_days(chunk.times, period), return_index=True)
    for day, start, end in zip(days.tolist(), starts, [*starts[1:], None], strict=True):
        yield day, chunk.take(slice(start, end))


def _first_days(times: Floats, period: Period) -> Ints:
    days = (times // _DAY).astype(np.int64)
    if period == "month":
        return days.astype("datetime64[D]").astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    # Weeks begin on Monday, and 1970 began on a Thursday.
    return days - (days + 3) % 7 if period == "week" else days
