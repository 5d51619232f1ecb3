"""Core sets: a large problem is fitted on its hard rows and a weighted sample of the easy ones."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from wsvm.base.arrays import Floats, Ints
from wsvm.families.distances.representation import plain_representation
from wsvm.families.distances.rungs import fit_ladders
from wsvm.families.distances.search import Setting, search
from wsvm.families.held_out import held_out_decisions
from wsvm.families.sample import Sample, make_sample, whole_sample
from wsvm.preparation import TrainingSet
from wsvm.preparation.folds import NEVER_HELD_OUT
from wsvm.preparation.problem import Problem, members, size
from wsvm.solver import Solver

# The rows of the pilot model that finds the hard rows, and those of a search. Each solves hundreds of SVMs,
# whose time grows with the square of the rows, and more rows seldom change what it chooses.
PILOT_ROWS, _SEARCH_ROWS = 300, 400
# A problem of so many rows is searched whole, which takes no longer than a pilot and a core set would.
WHOLE_ROWS = 600
# The pilot scores at most so many rows of each side, which bounds its time on a huge problem.
_POOL_ROWS = 30_000
# A row is kept for certain, room allowing, once the pilot gives the other class this probability. A lower
# bound fills the room with easy rows, and a higher one trusts the pilot more.
_HARD = 0.01
# About so many easy rows of each side are kept too, as the pilot can be wrong.
_EASY_ROWS = 50


class Samples(NamedTuple):
    """The rows to search on and those to fit on, and the σ and cost of the pilot that chose them, if any."""

    searched: Sample
    fitted: Sample
    pilot: tuple[float, ...] = ()


@dataclass(frozen=True)
class Draw:
    """`places` index the problem's rows. `factors` scale their weights, and are 1 for a typical hard row."""

    places: Ints
    factors: Floats


def draw_samples(
    training: TrainingSet, problem: Problem, n_rows: int, solver: Solver, pilot: tuple[float, ...] = ()
) -> Samples:
    """Core sets to search on, and of about `n_rows` at most to fit on. A small problem uses all for both.

    As few rows as the pilot takes are drawn without one. With an earlier draw's `pilot`, its search is not
    repeated, and the rows to search on are the same.
    """
    if size(training, problem) <= WHOLE_ROWS:
        whole = whole_sample(training, problem)
        return Samples(whole, whole)

    rng = np.random.default_rng([training.options.random_state, problem.positive, problem.negative + 1])
    rows, y = members(training, problem)
    chances = (_POOL_ROWS / np.bincount(y > 0)).clip(max=1)[(y > 0).astype(int)]
    pooled = rng.random(len(y)) < chances
    rows, y, weights = rows[pooled], y[pooled], (training.rows.weights[rows] / chances)[pooled]

    def sample_of(draw: Draw) -> Sample:
        kept = weights[draw.places]
        return make_sample(training, rows[draw.places], y[draw.places], draw.factors * kept / kept.mean())

    even = draw_core(y, np.ones(len(y)), weights, rng.random(len(y)), PILOT_ROWS)
    if n_rows <= PILOT_ROWS:
        scouted = sample_of(even)
        return Samples(scouted, scouted)
    piloted = make_sample(training, rows[even.places], y[even.places], np.ones(len(even.places)))
    ranks = plain_representation(training, ranks=training.options.standardizes)
    setting = Setting("laplacian", ranks, *pilot) if pilot else search(piloted, "laplacian", ranks, solver)
    *by_fold, final = fit_ladders(piloted, setting, 1, solver)
    ladders = {**dict(enumerate(by_fold)), NEVER_HELD_OUT: final}
    p_other = expit(-y * held_out_decisions(training, ladders, rows)[:, 0])
    draws = rng.random(len(y))
    searched, fitted = (sample_of(draw_core(y, p_other, weights, draws, n)) for n in (_SEARCH_ROWS, n_rows))
    return Samples(searched, fitted, (setting.sigma, setting.cost))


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
