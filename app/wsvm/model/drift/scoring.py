"""From counts in bins to a score, and to whether a change is both large and beyond chance."""

from dataclasses import dataclass
from typing import NotRequired

import numpy as np
from typing_extensions import TypedDict

from wsvm.base.arrays import Bools, Floats, Ints

# The usual bound for the population stability index. A normal column passes it at a third of a deviation.
_LARGE = 0.1
# Chance gets so many standard deviations up once in a thousand times.
_BEYOND_CHANCE = 3.09
# Keeps an empty bin from making the index infinite.
_LEAST_SHARE = 1e-4
# Unseen values matter in far fewer rows than the index needs, once they are many times as common as expected.
_MANY_UNSEEN, _TIMES_EXPECTED = 0.01, 5
# A column's first bins. Only categories have the third, where their pools of rare values begin.
MISSING, UNSEEN, RARE = 0, 1, 2


class Shift(TypedDict):
    """`score` is the population stability index, less what chance adds.

    `drifted` is from 0.1, or where 1% of the rows hold values unseen in training, if that is beyond chance.
    """

    score: float
    drifted: bool


class ColumnShift(Shift):
    """One that has drifted says `why`."""

    column: str
    why: NotRequired[str]


class Drift(TypedDict):
    """How far rows have moved from the training rows. `columns` are those in use, the highest score first."""

    n_rows: int
    columns: list[ColumnShift]
    predictions: Shift


@dataclass(frozen=True)
class Histograms:
    """The training rows in each bin: those of each of `columns`, and last those of the held-out answers.

    A column of texts is named again for each histogram of its words.
    """

    columns: tuple[str, ...]
    starts: Ints
    """Where each histogram begins in `counts`, and where the last one ends."""
    counts: Floats
    design_effects: Floats
    """For each histogram, how many rows say as much as one, since a subject's rows agree."""
    lone_rows: Ints
    """For each histogram, the rows in a rare category that no other subject had."""
    n_pools: Ints
    """For each histogram, how many bins its rare categories share."""
    counts_without_class_weights: Floats | None = None
    """Class weights may describe the rows to come, or only favour a class. So rows may be like either."""

    def compare(self, asked: Ints) -> Drift:
        """`asked` counts other rows in the same bins."""
        *shifts, predictions = self.judge(asked)[1]
        columns: dict[str, ColumnShift] = {}
        for name, shift in zip(self.columns, shifts, strict=True):
            column = columns.setdefault(name, ColumnShift(column=name, score=0.0, drifted=False))
            column["score"] = max(column["score"], shift["score"])
            column["drifted"] |= shift["drifted"]
        return {
            "n_rows": int(asked[self.starts[-2] :].sum()),
            "columns": sorted(columns.values(), key=lambda column: -column["score"]),
            "predictions": predictions,
        }

    def judge(self, asked: Ints) -> tuple[Floats, list[Shift]]:
        """The training counts that these were compared with, and each histogram's shift."""
        if not asked[self.starts[-2] :].any():
            return self.counts, [Shift(score=0.0, drifted=False) for _ in self.starts[1:]]
        references = (self.counts, self.counts_without_class_weights)
        expected = [self._expected(counts, asked) for counts in references if counts is not None]
        judged = [(counts, *self._scores(counts, asked)) for counts in expected]
        counts, scores, drifted = min(judged, key=lambda each: float(each[1].sum()))
        pairs = zip(scores.tolist(), drifted.tolist(), strict=True)
        return counts, [Shift(score=score, drifted=flag) for score, flag in pairs]

    def _scores(self, expected: Floats, asked: Ints) -> tuple[Floats, Bools]:
        owner = np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))
        old, new = expected / self.design_effects[owner], asked / self.design_effects[owner]
        n_old, n_new, n_bins = (np.bincount(owner, x).astype(float) for x in (old, new, old + new > 0))
        freedom = np.maximum(n_bins - 1, 1)

        # Half a row more in each bin keeps a few rows from scoring high by the bins that they leave empty.
        p = (old + 0.5 * (old + new > 0)) / (n_old + n_bins / 2)[owner]
        q = (new + p * n_bins[owner] / 2) / (n_new + n_bins / 2)[owner]
        p, q = p.clip(_LEAST_SHARE), q.clip(_LEAST_SHARE)
        by_chance = freedom * (1 / (n_old + n_bins / 2) + 1 / (n_new + n_bins / 2))
        scores = (np.bincount(owner, (q - p) * np.log(q / p)) - by_chance).clip(0).round(4)

        # The G-test of two samples, with Wilson and Hilferty's form of the chi-squared quantile.
        pooled = (old + new) / (n_old + n_new)[owner]
        g = 2 * np.bincount(
            owner, _surprise(old, pooled * n_old[owner]) + _surprise(new, pooled * n_new[owner])
        )
        spread = 2 / (9 * freedom)
        is_sure = g > freedom * (1 - spread + _BEYOND_CHANCE * np.sqrt(spread)) ** 3
        drifted: Bools = is_sure & (scores >= _LARGE)
        unseen = self.starts[:-2] + UNSEEN
        drifted[:-1] |= _has_many_unseen(old[unseen], new[unseen], n_old[:-1], n_new[:-1])
        return scores, drifted

    def _expected(self, counts: Floats, asked: Ints) -> Floats:
        """Good and Turing: new rows may bring new categories as often as training rows had lone ones."""
        counts = counts.copy()
        scale = np.add.reduceat(counts, self.starts[:-1]) / np.add.reduceat(asked, self.starts[:-1]).clip(1)
        for at in np.flatnonzero(self.lone_rows):
            unseen, pools = self.starts[at] + UNSEEN, counts[self.starts[at] + RARE :][: self.n_pools[at]]
            moved = min(self.lone_rows[at], asked[unseen] * scale[at], pools.sum())
            counts[unseen] += moved
            pools *= 1 - moved / (pools.sum() or 1)
        return counts


def _has_many_unseen(old: Floats, new: Floats, n_old: Floats, n_new: Floats) -> Bools:
    """By the G-test of two rates, whose root is a normal deviate."""
    pooled = (old + new) / (n_old + n_new)
    is_sure = 2 * (_surprise(old, pooled * n_old) + _surprise(new, pooled * n_new)) > _BEYOND_CHANCE**2
    return is_sure & (new / n_new >= np.maximum(_MANY_UNSEEN, _TIMES_EXPECTED * old / n_old))


def _surprise(observed: Floats, expected: Floats) -> Floats:
    terms: Floats = observed * np.log(observed.clip(1e-300) / expected.clip(1e-300))
    return terms
