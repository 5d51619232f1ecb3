"""A summary as it is written in a model file."""

from typing import Any

import numpy as np

from wsvm.base.archive import Arrays
from wsvm.base.arrays import Floats, Ints
from wsvm.base.schema import ARRAY_KEY, INDICES, INTEGER, VECTOR, Many, Nullable, Record, Value
from wsvm.model.drift.lexicon import TRAITS, Lexicon
from wsvm.model.drift.scoring import RARE, Histograms
from wsvm.model.drift.summary import Summary
from wsvm.tables import Encoding

HISTOGRAMS = Record(
    Histograms,
    {
        "columns": Value(tuple[str, ...]),
        "starts": INDICES,
        "counts": VECTOR,
        "design_effects": VECTOR,
        "lone_rows": INDICES,
        "n_pools": INDICES,
        "counts_without_class_weights": Nullable(VECTOR),
    },
)
_LEXICON = Record(Lexicon, {"words": Value(tuple[str, ...]), "n_alone": INTEGER, "n_pools": INTEGER})
SUMMARY = Record(
    Summary,
    {
        "cut_starts": INDICES,
        "cuts": VECTOR,
        "bins": INDICES,
        "histograms": HISTOGRAMS,
        "lexicons": Many(_LEXICON),
    },
)


def upgrade_histograms(stored: dict[str, Any], arrays: Arrays) -> None:
    """From format 2, where all of a column's rare categories share one bin."""
    arrays["pools of format 2"] = np.ones(len(stored["columns"]) + 1, np.int64)
    stored |= {"n_pools": {ARRAY_KEY: "pools of format 2"}, "counts_without_class_weights": None}


def fits_together(summary: Summary, encoding: Encoding) -> bool:
    """Whether this encoding's rows can be counted and scored. The counting checks no bounds."""
    histograms, n = summary.histograms, len(encoding.used) + len(TRAITS) * len(summary.lexicons) + 1
    starts, cut_starts, counts = histograms.starts, summary.cut_starts, histograms.counts
    if not (
        len(histograms.columns) + 1 == len(histograms.design_effects) == len(histograms.lone_rows) == n
        and len(histograms.n_pools) == n
        and len(summary.lexicons) in (0, len(encoding.expansion.texts))
        and all(
            0 <= each.n_alone <= len(each.words) and 0 < each.n_pools < 2**31 for each in summary.lexicons
        )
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
    references = (counts, histograms.counts_without_class_weights)
    return bool(
        ((starts[owner] <= summary.bins) & (summary.bins < starts[owner + 1])).all()
        and np.isfinite(summary.cuts).all()
        and all(_can_be_compared(each, starts) for each in references if each is not None)
        and ((histograms.design_effects >= 1) & (histograms.design_effects < 2**53)).all()
        and (histograms.lone_rows >= 0).all()
        and ((histograms.n_pools > 0) & (histograms.n_pools <= np.diff(starts) - RARE))[with_lone].all()
    )


def _can_be_compared(counts: Floats, starts: Ints) -> bool:
    return bool(
        len(counts) == starts[-1]
        and ((counts >= 0) & (counts < 2**53)).all()
        and (np.add.reduceat(counts, starts[:-1]) > 0.5).all()
    )
