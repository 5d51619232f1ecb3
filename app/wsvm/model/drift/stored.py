"""A summary as it is written in a model file."""

import numpy as np

from wsvm.base.schema import INDICES, VECTOR, Record, Value
from wsvm.model.drift.scoring import RARE, Histograms
from wsvm.model.drift.summary import Summary

HISTOGRAMS = Record(
    Histograms,
    {
        "columns": Value(tuple[str, ...]),
        "starts": INDICES,
        "counts": VECTOR,
        "design_effects": VECTOR,
        "lone_rows": INDICES,
    },
)
SUMMARY = Record(
    Summary,
    {"cut_starts": INDICES, "cuts": VECTOR, "bins": INDICES, "histograms": HISTOGRAMS},
)


def fits_together(summary: Summary, n_values: int) -> bool:
    """Whether rows of so many values can be counted and scored. The counting checks no bounds."""
    histograms, n = summary.histograms, n_values + 1
    starts, cut_starts, counts = histograms.starts, summary.cut_starts, histograms.counts
    if not (
        len(histograms.columns) + 1 == len(histograms.design_effects) == len(histograms.lone_rows) == n
        and len(starts) == len(cut_starts) == n + 1
        and starts[0] == cut_starts[0] == 0
        and (starts[-1], cut_starts[-1]) == (len(counts), len(summary.cuts))
        and (starts[1:] > starts[:-1]).all()
        and (cut_starts[1:] >= cut_starts[:-1]).all()
        and len(summary.bins) == len(summary.cuts) + 2 * n
    ):
        return False
    owner = np.repeat(np.arange(n), np.diff(cut_starts) + 2)
    with_lone = np.flatnonzero(histograms.lone_rows)
    return bool(
        ((starts[owner] <= summary.bins) & (summary.bins < starts[owner + 1])).all()
        and np.isfinite(summary.cuts).all()
        and ((counts >= 0) & (counts < 2**53)).all()
        and (np.add.reduceat(counts, starts[:-1]) > 0.5).all()
        and ((histograms.design_effects >= 1) & (histograms.design_effects < 2**53)).all()
        and (np.diff(starts)[with_lone] > RARE).all()
        and (
            (histograms.lone_rows[with_lone] > 0)
            & (histograms.lone_rows[with_lone] <= counts[starts[with_lone] + RARE])
        ).all()
    )
