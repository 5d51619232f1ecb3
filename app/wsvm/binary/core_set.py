"""Core sets: a large problem is fitted on its hard rows and a weighted sample of the easy ones."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from wsvm.base.arrays import Floats, Ints
from wsvm.binary.problem import Problem, members
from wsvm.binary.representation import plain_representation
from wsvm.binary.rungs import fit_ladders, held_out_decisions
from wsvm.binary.sample import Sample, make_sample
from wsvm.binary.search import search
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver

_PILOT_ROWS, _SEARCH_ROWS = 300, 600
# A fit costs the square of its rows, so a core set that grows as the root keeps the time linear.
_CORE_PER_ROOT, _CORE_ROWS = 16, (3_000, 6_000)

# A row is kept for certain, room allowing, once a pilot model gives the other class this probability.
_HARD = 0.01
# Every row keeps a chance, as the pilot can be wrong.
_EASY_ROWS = 50


@dataclass(frozen=True)
class Draw:
    """`places` index the problem's rows. `factors` scale their weights, and are 1 for a typical hard row."""

    places: Ints
    factors: Floats


def samples_of(training: TrainingSet, problem: Problem, solver: Solver) -> tuple[Sample, Sample]:
    """The rows to search on, and the rows to fit on. A small problem uses all of its rows for both."""
    rows, y = members(training, problem)
    weights = training.rows.weights[rows]
    if len(rows) <= _SEARCH_ROWS:
        whole = make_sample(training, rows, y, weights / weights.mean())
        return whole, whole

    rng = np.random.default_rng([training.options.random_state, problem.positive, problem.negative + 1])
    even = draw_core(y, np.ones(len(y)), weights, rng.random(len(y)), _PILOT_ROWS).places
    pilot = make_sample(training, rows[even], y[even], np.ones(len(even)))
    setting = search(
        pilot, "laplacian", plain_representation(training, ranks=training.options.standardizes), solver
    )
    p_other = expit(-y * held_out_decisions(training, fit_ladders(pilot, setting, 1, solver)[0], rows)[:, 0])
    draws = rng.random(len(y))

    def core(size: int) -> Sample:
        draw = draw_core(y, p_other, weights, draws, size)
        kept = weights[draw.places]
        return make_sample(training, rows[draw.places], y[draw.places], draw.factors * kept / kept.mean())

    return core(_SEARCH_ROWS), core(int(np.clip(_CORE_PER_ROOT * len(rows) ** 0.5, *_CORE_ROWS)))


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
