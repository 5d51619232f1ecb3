"""How well each class's probability ranks its rows above the others."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.model.report_schema import ClassFigures, Curve, ReliabilityBin
from wsvm.tables import Label

# Each class gets at most the first count of thresholds, and fewer where all would pass the second.
_MOST_THRESHOLDS, _ALL_THRESHOLDS, _FEWEST_THRESHOLDS = 200, 2_000, 20
# More bins of reliability would hold too few rows of a rare class.
_BINS = 10


class Ranking(NamedTuple):
    """The distinct scores, falling, and the weight of the class's rows and of the others from each one up."""

    scores: Floats
    hits: Floats
    misses: Floats

    @property
    def auc(self) -> float | None:
        if not (self.hits[-1] and self.misses[-1]):
            return None
        # Each of the class's rows is outranked by the others above it, and by half of those that tie.
        outranked = _gains(self.hits) @ (self.misses - _gains(self.misses) / 2)
        return max(0.0, 1 - float(outranked / self.hits[-1] / self.misses[-1]))

    @property
    def average_precision(self) -> float | None:
        if not (self.hits[-1] and self.misses[-1]):
            return None
        precision = self.hits / (self.hits + self.misses).clip(1e-300)
        return min(1.0, float(_gains(self.hits) @ precision / self.hits[-1]))


Ranker = Callable[[Floats], Ranking]


def ranker(scores: Floats, is_member: Bools) -> Ranker:
    """Sorts once, for any number of weightings."""
    distinct, places = np.unique(-scores, return_inverse=True)
    cells = 2 * places + ~is_member
    return lambda weights: Ranking(
        -distinct, *np.bincount(cells, weights, 2 * len(distinct)).reshape(-1, 2).cumsum(0).T
    )


def ranking_metrics(rankings: Sequence[Ranking]) -> dict[str, float]:
    """The means over the classes that have rows. Empty if all rows are of one class."""
    found = {name: [getattr(each, name) for each in rankings] for name in ("auc", "average_precision")}
    known = {name: [value for value in own if value is not None] for name, own in found.items()}
    return {name: float(np.mean(own)) for name, own in known.items() if own}


def by_class(
    classes: tuple[Label, ...],
    rankers: Sequence[Ranker],
    predicted: Ints,
    y: Ints,
    weights: Floats,
    counts: Ints,
) -> tuple[list[ClassFigures], list[Curve]]:
    k = len(classes)
    # So scaled, the weights read as rows.
    weights = weights * (counts.sum() / weights.sum())
    right, called, present = (
        np.bincount(codes, own, k)
        for codes, own in ((y, weights * (predicted == y)), (predicted, weights), (y, weights))
    )
    rows, figures, curves = np.bincount(y, counts, k), list[ClassFigures](), list[Curve]()
    for code, label in enumerate(classes):
        ranking = rankers[code](weights)
        figures.append(
            {
                "class": label,
                "rows": int(rows[code]),
                "precision": float(right[code] / called[code]) if called[code] else None,
                "recall": float(right[code] / present[code]) if present[code] else None,
                "auc": ranking.auc,
                "average_precision": ranking.average_precision,
            }
        )
        curves.append(_curve(label, ranking, k))
        if k == 2 and not np.allclose(weights, counts):
            hits, misses = _flagged(rankers[code](counts.astype(float)), np.array(curves[-1]["thresholds"]))
            curves[-1]["true_positive_rows"] = hits.astype(int).tolist()
            curves[-1]["false_positive_rows"] = misses.astype(int).tolist()
    return figures, curves


def reliability(
    probabilities: Floats, is_member: Bools, weights: Floats, counts: Ints
) -> list[ReliabilityBin]:
    """Bins of one class's probability. They narrow in rows as it rises, where a rare class's rows are."""
    distinct, places = np.unique(probabilities, return_inverse=True)
    rows = np.bincount(places, weights)
    expected = rows * distinct
    mass = rows / rows.sum() + expected / (expected.sum() or 1)
    bins = ((mass.cumsum() - mass / 2) / mass.sum() * _BINS).astype(int).clip(max=_BINS - 1)[places]
    totals, sums, members, sizes = (
        np.bincount(bins, each) for each in (weights, weights * probabilities, weights * is_member, counts)
    )
    return [
        ReliabilityBin(
            probability=float(sums[at] / totals[at]),
            frequency=float(members[at] / totals[at]),
            rows=int(sizes[at]),
        )
        for at in np.flatnonzero(totals)
    ]


def _gains(totals: Floats) -> Floats:
    gains = totals.copy()
    gains[1:] -= totals[:-1]
    return gains


def _curve(label: Label, ranking: Ranking, n_classes: int) -> Curve:
    """Thresholds are round, so that one read off a curve gives exactly its counts when it is used."""
    room = int(np.clip(_ALL_THRESHOLDS // n_classes, _FEWEST_THRESHOLDS, _MOST_THRESHOLDS))
    percents = np.arange(100 if n_classes == 2 else 1) / 100
    steps = (room - len(percents)) // 2
    spread = [
        ranking.scores[np.searchsorted(own, own[-1] * (np.arange(1, steps + 1) / steps - 1e-12))]
        for own in (ranking.hits, ranking.hits + ranking.misses)
    ]
    scores = np.concatenate(spread).clip(1e-15)
    scale = 10.0 ** (3 - np.floor(np.log10(scores)))
    thresholds = np.union1d(np.floor(scores * scale) / scale, percents)[::-1]
    hits, misses = _flagged(ranking, thresholds)
    return {
        "class": label,
        "thresholds": thresholds.tolist(),
        "true_positives": hits.round(3).tolist(),
        "false_positives": misses.round(3).tolist(),
    }


def _flagged(ranking: Ranking, thresholds: Floats) -> tuple[Floats, Floats]:
    """The weight of the class's rows, and of the others, from each threshold up."""
    reached = np.searchsorted(-ranking.scores, -thresholds, side="right")
    return np.append(0, ranking.hits)[reached], np.append(0, ranking.misses)[reached]
