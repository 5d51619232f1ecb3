"""Core sets: a large problem is fitted on its hard rows and a weighted sample of the easy ones."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from wsvm.base.arrays import Floats, Ints
from wsvm.binary.problem import Problem, members, size
from wsvm.binary.representation import plain_representation
from wsvm.binary.rungs import fit_ladders, held_out_decisions
from wsvm.binary.sample import Sample, make_sample
from wsvm.binary.search import search
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver

_PILOT_ROWS, _SEARCH_ROWS = 300, 600
# The pilot scores at most so many rows of each side.
_POOL_ROWS = 30_000

# A row is kept for certain, room allowing, once a pilot model gives the other class this probability.
_HARD = 0.01
# Every row keeps a chance, as the pilot can be wrong.
_EASY_ROWS = 50


@dataclass(frozen=True)
class Draw:
    """`places` index the problem's rows. `factors` scale their weights, and are 1 for a typical hard row."""

    places: Ints
    factors: Floats


def whole_sample(training: TrainingSet, problem: Problem) -> Sample:
    rows, y = members(training, problem)
    weights = training.rows.weights[rows]
    return make_sample(training, rows, y, weights / weights.mean())


def samples_of(training: TrainingSet, problem: Problem, n_rows: int, solver: Solver) -> tuple[Sample, Sample]:
    """The rows to search on, and about `n_rows` at most to fit on. A small problem uses all for both."""
    if size(training, problem) <= _SEARCH_ROWS:
        whole = whole_sample(training, problem)
        return whole, whole

    rng = np.random.default_rng([training.options.random_state, problem.positive, problem.negative + 1])
    rows, y = members(training, problem)
    chances = (_POOL_ROWS / np.bincount(y > 0)).clip(max=1)[(y > 0).astype(int)]
    pooled = rng.random(len(y)) < chances
    rows, y, weights = rows[pooled], y[pooled], (training.rows.weights[rows] / chances)[pooled]

    even = draw_core(y, np.ones(len(y)), weights, rng.random(len(y)), _PILOT_ROWS).places
    pilot = make_sample(training, rows[even], y[even], np.ones(len(even)))
    setting = search(
        pilot, "laplacian", plain_representation(training, ranks=training.options.standardizes), solver
    )
    p_other = expit(-y * held_out_decisions(training, fit_ladders(pilot, setting, 1, solver), rows)[:, 0])
    draws = rng.random(len(y))

    def core(size: int) -> Sample:
        draw = draw_core(y, p_other, weights, draws, size)
        kept = weights[draw.places]
        return make_sample(training, rows[draw.places], y[draw.places], draw.factors * kept / kept.mean())

    return core(_SEARCH_ROWS), core(n_rows)


def draw_core(y: Floats, p_other: Floats, weights: Floats, draws: Floats, size: int) -> Draw:
    """About `size` rows at most, half from each class where it has that many.

    `p_other` is each row's probability of the other class. The same uniform `draws` makes nested sets.
    """
    sides = [np.flatnonzero(y < 0), np.flatnonzero(y > 0)]
    need = np.minimum(p_other / _HARD, 1.0)
    for side in sides:
        need[side] = np.maximum(need[side], min(1.0, _EASY_ROWS / len(side)))
    wanted, chances = [need[side].sum() for side in sides], np.empty(len(y))
    for side, other in zip(sides, wanted[::-1], strict=True):
        priority = (
            np.sqrt(np.maximum(p_other[side], _HARD) / _HARD)
            * need[side]
            * weights[side]
            / weights[side].mean()
        )
        chances[side] = _thinned(need[side], priority, size - min(other, size / 2))
    places = np.flatnonzero(draws < chances)
    factors = 1 / chances[places]
    return Draw(places, factors / np.exp(np.average(np.log(factors), weights=p_other[places] + 1e-12)))


def _thinned(need: Floats, priority: Floats, room: float) -> Floats:
    """Chances in proportion to `priority`, none above its `need`, that sum to `room` at most."""
    if need.sum() <= room:
        return need
    chances: Floats = priority * room / priority.sum()
    for _ in range(20):
        chances = np.minimum(chances * room / chances.sum(), need)
    return chances
