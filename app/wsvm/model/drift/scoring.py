"""From counts in bins to a score, and to whether a change is both large and beyond chance."""

from dataclasses import dataclass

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
# A column's first bins. Only categories have the third.
MISSING, UNSEEN, RARE = 0, 1, 2


class Shift(TypedDict):
    """`score` is the population stability index, less what chance adds.

    `drifted` is from 0.1, or where 1% of the rows hold values unseen in training, if that is beyond chance.
    """

    score: float
    drifted: bool


class ColumnShift(Shift):
    column: str


class Drift(TypedDict):
    """How far rows have moved from the training rows. `columns` are those in use, the highest score first."""

    n_rows: int
    columns: list[ColumnShift]
    predictions: Shift


@dataclass(frozen=True)
class Histograms:
    """The training rows in each bin: those of each of `columns`, and last those of the held-out answers."""

    columns: tuple[str, ...]
    starts: Ints
    """Where each histogram begins in `counts`, and where the last one ends."""
    counts: Floats
    design_effects: Floats
    """For each histogram, how many rows say as much as one, since a subject's rows agree."""
    lone_rows: Ints
    """For each histogram, the rows in a rare category that no other subject had."""

    def compare(self, asked: Ints) -> Drift:
        """`asked` counts other rows in the same bins."""
        n_rows = int(asked[self.starts[-2] :].sum())
        scores, drifted = np.zeros(len(self.starts) - 1), np.zeros(len(self.starts) - 1, bool)
        if n_rows:
            scores, drifted = self._scores(asked)
        *shifts, predictions = (
            Shift(score=score, drifted=flag)
            for score, flag in zip(scores.tolist(), drifted.tolist(), strict=True)
        )
        columns: list[ColumnShift] = [
            {"column": name, **shift} for name, shift in zip(self.columns, shifts, strict=True)
        ]
        columns.sort(key=lambda column: -column["score"])
        return {"n_rows": n_rows, "columns": columns, "predictions": predictions}

    def _scores(self, asked: Ints) -> tuple[Floats, Bools]:
        owner = np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))
        old, new = self._expected(asked) / self.design_effects[owner], asked / self.design_effects[owner]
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

    def _expected(self, asked: Ints) -> Floats:
        """Good and Turing: new rows may bring new categories as often as training rows had lone ones."""
        counts, with_lone = self.counts.copy(), np.flatnonzero(self.lone_rows)
        scale = np.add.reduceat(counts, self.starts[:-1]) / np.add.reduceat(asked, self.starts[:-1]).clip(1)
        unseen, rare = self.starts[with_lone] + UNSEEN, self.starts[with_lone] + RARE
        moved = np.minimum(self.lone_rows[with_lone], asked[unseen] * scale[with_lone])
        counts[unseen] += moved
        counts[rare] -= moved
        return counts


def _has_many_unseen(old: Floats, new: Floats, n_old: Floats, n_new: Floats) -> Bools:
    """By the G-test of two rates, whose root is a normal deviate."""
    pooled = (old + new) / (n_old + n_new)
    is_sure = 2 * (_surprise(old, pooled * n_old) + _surprise(new, pooled * n_new)) > _BEYOND_CHANCE**2
    return is_sure & (new / n_new >= np.maximum(_MANY_UNSEEN, _TIMES_EXPECTED * old / n_old))


def _surprise(observed: Floats, expected: Floats) -> Floats:
    terms: Floats = observed * np.log(observed.clip(1e-300) / expected.clip(1e-300))
    return terms
