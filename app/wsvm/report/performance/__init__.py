"""What a model's answers promised, and how they turned out. Any number of rows takes bounded memory."""

from collections.abc import Iterable
from itertools import chain
from typing import cast

import numpy as np
from typing_extensions import TypedDict

from wsvm.model.report_schema import CalibrationBin, Metrics, ReliabilityBin
from wsvm.report.intervals import intervals_from_blocks
from wsvm.report.performance.histograms import MOST_BINS, Histograms
from wsvm.report.performance.promise import Promise, Served, shared_classes
from wsvm.report.performance.totals import Totals

__all__ = ["Performance", "Promise", "Served", "measure_performance", "performance_seconds", "shared_classes"]

_A_CELL, _A_PERIOD, _A_RANKED_CLASS = 3e-7, 6e-4, 4e-4


class Performance(TypedDict):
    """`expected` is what the probabilities of all rows promise, and `promised` that for the known rows alone.

    `probability` is the positive class's mean over the known rows, and `frequency` its true share of them.
    """

    n_predicted: int
    n_known: int
    expected: dict[str, float]
    promised: dict[str, float] | None
    metrics: Metrics | None
    intervals: dict[str, list[float]] | None
    worse: bool
    probability: float | None
    frequency: float | None
    calibration: list[CalibrationBin]
    reliability: list[ReliabilityBin] | None


def performance_seconds(n_rows: int, n_classes: int, n_periods: int) -> float:
    """An estimate as in `model.cost`."""
    n_ranked = 1 if n_classes == 2 else n_classes
    return _A_CELL * n_rows * n_classes + n_periods * (_A_PERIOD + _A_RANKED_CLASS * n_ranked)


def measure_performance(pieces: Iterable[Served], positive: int | None) -> Performance:
    """Of one or more pieces, which share their classes."""
    rest, first, n_rows = iter(pieces), [], 0
    while n_rows <= MOST_BINS and (piece := next(rest, None)) is not None:
        first.append(piece)
        n_rows += len(piece.y)
    n_classes = len(first[0].probabilities)
    totals = Totals(n_classes)
    histograms = Histograms(first, range(n_classes) if positive is None else [positive], n_rows <= MOST_BINS)
    for piece in chain(first, rest):
        known = piece.known()
        totals.add(piece, known)
        histograms.add(piece, known)

    found = Performance(
        n_predicted=totals.n_predicted,
        n_known=totals.n_known,
        expected=totals.expected() | histograms.expected(),
        promised=None,
        metrics=None,
        intervals=None,
        worse=False,
        probability=None,
        frequency=None,
        calibration=totals.calibration(),
        reliability=None,
    )
    if not totals.n_known:
        return found
    metrics, blocks = totals.metrics() | histograms.metrics(), np.flatnonzero(totals.known_by_block)
    found["promised"] = totals.promised() | histograms.promised()
    found["metrics"], found["worse"], found["intervals"] = cast(Metrics, metrics), totals.is_worse(), {}
    if len(blocks) > 1:
        partial = totals.without_each(blocks) | histograms.without_each(blocks)
        found["intervals"] = intervals_from_blocks(metrics, partial, totals.n_known)
    if positive is not None:
        found["probability"], found["frequency"] = totals.shares(positive)
        found["reliability"] = histograms.reliability()
    return found
