"""Counts rows into a summary's bins, compiled, since a service does it for every request.

`drift.summary.count_rows` is the definition.
"""

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.base.native import c_array, compiled, is_nan
from wsvm.model.drift.summary import Asked, Summary

_FEW_CUTS = 32
_NO_BINS = (np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64))


def count_rows(summary: Summary | None, asked: Asked, counts: Ints) -> None:
    bins = _NO_BINS if summary is None else (summary.cut_starts, summary.cuts, summary.bins)
    _count(c_array(asked.values), c_array(asked.probabilities), asked.unfamiliar, *bins, counts)


@compiled
def _count(
    values: Floats,
    probabilities: Floats,
    unfamiliar: Bools,
    starts: Ints,
    cuts: Floats,
    bins: Ints,
    counts: Ints,
) -> None:
    bits, by_bin, last = values.view(np.int64), counts[1 + probabilities.shape[1] :], len(starts) - 2
    for i in range(len(values)):
        top = 0
        for k in range(probabilities.shape[1]):
            if probabilities[i, k] > probabilities[i, top]:
                top = k
        counts[0] += int(unfamiliar[i])
        counts[1 + top] += 1
        for j in range(last):
            if is_nan(bits[i, j]):
                span = starts[j + 1] + 1
            else:
                span = _span(cuts, starts[j], starts[j + 1], values[i, j])
            by_bin[bins[span + 2 * j]] += 1
        if len(bins):
            span = _span(cuts, starts[last], starts[last + 1], top + probabilities[i, top])
            by_bin[bins[span + 2 * last]] += 1


@compiled
def _span(cuts: Floats, start: int, end: int, value: float) -> int:
    """Among a few cuts, comparing with all is faster than a search, whose branches cannot be foreseen."""
    while end - start > _FEW_CUTS:
        middle = (start + end) // 2
        start, end = (middle, end) if cuts[middle] < value else (start, middle)
    span = start
    for at in range(np.uint64(start), np.uint64(end)):
        span += int(cuts[at] < value)
    return span
