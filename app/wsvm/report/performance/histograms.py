"""Histograms of each class's probability, from which the AUC and the average precision follow."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from wsvm.base.arrays import Floats, Ints
from wsvm.model.report_schema import ReliabilityBin
from wsvm.report.intervals import BLOCKS
from wsvm.report.performance.promise import Served
from wsvm.report.ranking import reliability

MOST_BINS = 2**14
"""Up to so many rows, each distinct probability has a bin of its own, and the figures are exact."""
# Classes share the first count of bins. Intervals need few, as the variance hardly depends on them.
_ALL_BINS, _FEWEST_BINS, _BINS_A_BLOCK = 2**19, 512, 128
# Later rows may lie where the first ones did not.
_EVEN_IN_LOG_ODDS = expit(np.linspace(-12, 12, 512))
_NAMES = ("auc", "average_precision")


class _Histogram:
    """Of one class. Each count has a line for its rows and one for the others, and the bins rise."""

    def __init__(self, code: int, edges: Floats) -> None:
        self.code, self.edges = code, edges
        self.expected, self.promised, self.observed = np.zeros((3, 2, len(edges)))
        self.probabilities = np.zeros(len(edges))
        self.by_block = np.zeros((BLOCKS, 2, min(_BINS_A_BLOCK, len(edges))))

    def add(self, rows: Served, known: Served) -> None:
        n_bins, n_coarse = len(self.edges), self.by_block.shape[-1]
        bins = np.searchsorted(self.edges[1:], rows.probabilities[self.code], side="right")
        expected = self._by_chance(bins, rows)
        self.expected += expected
        if not len(known.y):
            return
        bins = bins if known is rows else bins[rows.y >= 0]
        self.promised += expected if known is rows else self._by_chance(bins, known)
        is_other = known.y != self.code
        self.observed += np.bincount(is_other * n_bins + bins, minlength=2 * n_bins).reshape(2, -1)
        self.probabilities += np.bincount(bins, known.probabilities[self.code], n_bins)
        cells = (2 * known.blocks + is_other) * n_coarse + bins * n_coarse // n_bins
        self.by_block += np.bincount(cells, minlength=self.by_block.size).reshape(self.by_block.shape)

    def _by_chance(self, bins: Ints, rows: Served) -> Floats:
        """Each row counts for the class by its chance, and for the others by the rest."""
        hits = np.bincount(bins, rows.chances[self.code], len(self.edges))
        return np.array([hits, (np.bincount(bins, minlength=len(hits)) - hits).clip(0)])


class Histograms:
    """For the classes of these `codes`. The `first` pieces set the bins, and `are_all` if none follows."""

    def __init__(self, first: Sequence[Served], codes: Sequence[int], are_all: bool) -> None:
        room = int(np.clip(_ALL_BINS // len(codes), _FEWEST_BINS, MOST_BINS))
        self._histograms = []
        for code in codes:
            edges = np.unique(np.concatenate([piece.probabilities[code, :MOST_BINS] for piece in first]))
            # Only exact figures need as many bins as there is room for, and finding a row's bin takes time.
            most = room if are_all else room // 8
            edges = edges[:: 1 + (len(edges) - 1) // most]
            self._histograms.append(
                _Histogram(code, edges if are_all else np.union1d(edges, _EVEN_IN_LOG_ODDS))
            )

    def add(self, rows: Served, known: Served) -> None:
        for histogram in self._histograms:
            histogram.add(rows, known)

    def expected(self) -> dict[str, float]:
        return _means([_areas(each.expected) for each in self._histograms])

    def promised(self) -> dict[str, float]:
        return _means([_areas(each.promised) for each in self._histograms])

    def metrics(self) -> dict[str, float]:
        return _means([_areas(each.observed) for each in self._histograms])

    def without_each(self, blocks: Ints) -> dict[str, Floats]:
        """The metrics with each of these blocks left out, in coarser bins."""
        found = []
        for each in self._histograms:
            whole = each.by_block.sum(0)
            if not np.isnan(areas := _areas(whole)).any():
                partial = _areas(whole - each.by_block[blocks])
                found.append(np.where(np.isnan(partial), areas[:, None], partial))
        return dict(zip(_NAMES, np.mean(found, axis=0), strict=True)) if found else {}

    def reliability(self) -> list[ReliabilityBin]:
        """Of the first class."""
        histogram = self._histograms[0]
        lines, bins = np.nonzero(histogram.observed)
        rows = histogram.observed[lines, bins]
        means = histogram.probabilities[bins] / histogram.observed.sum(0)[bins]
        return reliability(means, lines == 0, rows, rows.astype(int))


def _areas(counts: Floats) -> Floats:
    """The AUC and the average precision of counts [..., 2, bins]. NaN unless both lines have rows."""
    hits, misses = counts[..., 0, ::-1], counts[..., 1, ::-1]
    hits_above, misses_above = hits.cumsum(-1), misses.cumsum(-1)
    n_hits, n_misses = hits_above[..., -1], misses_above[..., -1]
    n_hits = np.where(n_hits * n_misses > 0, n_hits, np.nan)
    auc = 1 - (hits * (misses_above - misses / 2)).sum(-1) / (n_hits * n_misses)
    precision = (hits * hits_above / (hits_above + misses_above + 1e-300)).sum(-1) / n_hits
    return np.array([auc, precision]).clip(0, 1)


def _means(by_class: list[Floats]) -> dict[str, float]:
    """Over the classes that have rows."""
    known = [areas for areas in by_class if not np.isnan(areas[0])]
    return dict(zip(_NAMES, np.mean(known, axis=0).tolist(), strict=True)) if known else {}
