"""The optimality conditions that every solution answers to.

A row's slack y_i − (Kβ)_i is the intercept that would put it on its margin. β is optimal where some
intercept is at least the slack of every variable that can rise, and at most that of every one that can fall.
"""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.base.native import compiled
from wsvm.base.native.lanes import RANKED_INDEX, ranked

FAR = 1e300
_ROUNDING = 16 * np.finfo(np.float64).eps


@compiled
def intercept_bounds(slack: Floats, beta: Floats, low: Floats, high: Floats) -> tuple[float, float, int, int]:
    """The floor and the ceiling of the intercept, and the rows that set them."""
    riser = faller = ranked(-FAR, 0)
    for i in range(len(slack)):
        value = slack[i]
        riser = max(riser, ranked(value if beta[i] < high[i] else -FAR, i))
        faller = max(faller, ranked(-value if beta[i] > low[i] else -FAR, i))
    riser, faller = riser & RANKED_INDEX, faller & RANKED_INDEX
    floor = slack[riser] if beta[riser] < high[riser] else -FAR
    ceiling = slack[faller] if beta[faller] > low[faller] else FAR
    return floor, ceiling, riser, faller


@compiled
def middle_intercept(floor: float, ceiling: float) -> float:
    """The midpoint. Only a problem that lacks a class leaves a side open."""
    if floor == -FAR:
        return 0.0 if ceiling == FAR else ceiling
    return floor if ceiling == FAR else (floor + ceiling) / 2


@compiled
def rounding_error(diagonal: Floats, beta: Floats) -> float:
    """How far doubles can misplace a margin. No tolerance below this can be checked."""
    largest = mass = 0.0
    for i in range(len(beta)):
        largest = max(largest, diagonal[i])
        mass += abs(beta[i])
    return float(_ROUNDING * largest * mass)


@compiled
def add_row(target: Floats, gram: Floats, row: int, factor: float) -> None:
    for i in range(len(target)):
        target[i] += factor * gram[row, i]


@compiled
def sum_kernels(gram: Floats, beta: Floats, sums: Floats) -> None:
    """Each problem's Kβ from scratch, so that no drift of a solver's running sums passes for optimality."""
    sums[:] = 0.0
    for i in range(len(gram)):
        for p in range(len(beta)):
            factor = beta[p, i]
            if factor != 0:
                for t in range(len(gram)):
                    sums[p, t] += factor * gram[i, t]


def duality_gap(gram: Floats, y: Floats, caps: Floats, beta: Floats, intercept: float) -> float:
    """How far the primal objective can be above its least value, as a share of it."""
    sums = gram @ beta
    primal = beta @ sums / 2 + caps @ np.maximum(0, 1 - y * (sums + intercept))
    return float(1 - (y @ beta - beta @ sums / 2) / primal) if primal > 0 else 0.0
