"""Counts rows into a summary's bins. It is compiled, since a service does it for every request."""

from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.base.native import compiled
from wsvm.model.drift.summary import Summary

_MAGNITUDE, _INFINITY = 2**63 - 1, 0x7FF << 52
_NO_BINS = (np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64))


class Asked(NamedTuple):
    """All the rows of a table as the model read them, whichever of them the answer lists."""

    values: Floats
    probabilities: Floats
    unfamiliar: Bools

    def of_rows(self, rows: slice) -> "Asked":
        return Asked(self.values[rows], self.probabilities[rows], self.unfamiliar[rows])


def count_rows(summary: Summary | None, asked: Asked, counts: Ints) -> None:
    """Add to `counts`: first the unfamiliar rows, then the rows by likeliest class, then the rows by bin."""
    values, probabilities = _plain(asked.values), _plain(asked.probabilities)
    bins = _NO_BINS if summary is None else (summary.cut_starts, summary.cuts, summary.bins)
    _count(values, probabilities, asked.unfamiliar, *bins, counts)


def warm_up() -> None:
    count_rows(None, Asked(np.ones((1, 1)), np.ones((1, 1)), np.ones(1, bool)), np.zeros(2, np.int64))


def _plain(array: Floats) -> Floats:
    """Any other array would make numba compile a second version."""
    return array if array.flags.carray else np.array(array, order="C")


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
    # Fast maths assumes that there is no NaN, so one is known by its bits.
    bits, by_bin, last = values.view(np.int64), counts[1 + probabilities.shape[1] :], len(starts) - 2
    for i in range(len(values)):
        top = 0
        for k in range(probabilities.shape[1]):
            if probabilities[i, k] > probabilities[i, top]:
                top = k
        counts[0] += int(unfamiliar[i])
        counts[1 + top] += 1
        for j in range(last):
            if bits[i, j] & _MAGNITUDE > _INFINITY:
                span = starts[j + 1] + 1
            else:
                span = _span(cuts, starts[j], starts[j + 1], values[i, j])
            by_bin[bins[span + 2 * j]] += 1
        if len(bins):
            span = _span(cuts, starts[last], starts[last + 1], top + probabilities[i, top])
            by_bin[bins[span + 2 * last]] += 1


@compiled
def _span(cuts: Floats, start: int, end: int, value: float) -> int:
    """With so few cuts, comparing with all is faster than a search, whose branches cannot be foreseen."""
    span = start
    for at in range(np.uint64(start), np.uint64(end)):
        span += int(cuts[at] < value)
    return span
