"""The sparse linear weighted SVM, and the duality gap that every solution answers to. With f = w·x + b:

    min Σ cap_i hinge(y_i f(x_i)) + λ₁‖w‖₁ + λ₂‖w‖²/2.

Its dual has one α_i in [0, cap_i] for each row. A column's pull is Σ α_i y_i x_ij, and only a column that
pulls with λ₁ or more has a coefficient.
"""

from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Floats


class SparseProblem(NamedTuple):
    """Every cap and `l1` are above zero, and both classes have rows."""

    points: Floats
    y: Floats
    caps: Floats
    l1: float
    l2: float


class SparseSolution(NamedTuple):
    w: Floats
    intercept: float
    alpha: Floats


def objective(problem: SparseProblem, solution: SparseSolution) -> float:
    points, y, caps, l1, l2 = problem
    used = np.flatnonzero(solution.w)
    w = solution.w[used]
    hinges = np.maximum(0, 1 - y * (points[:, used] @ w + solution.intercept))
    return float(caps @ hinges + l1 * np.abs(w).sum() + l2 * w @ w / 2)


def balanced(alpha: Floats, y: Floats) -> Floats:
    """α with the heavier class scaled down to the lighter, as the free intercept demands."""
    sides = (y > 0).astype(int)
    totals = np.bincount(sides, alpha, 2)
    scaled: Floats = alpha * (totals.min() / np.maximum(totals, 1e-300))[sides]
    return scaled


def gap_and_pulls(problem: SparseProblem, solution: SparseSolution) -> tuple[float, Floats]:
    """How far the objective can be above its least value, as a share of it; and every column's pull."""
    points, y, _, l1, l2 = problem
    alpha = balanced(solution.alpha, y)
    pulls = (alpha * y) @ points
    excess = np.abs(pulls[np.abs(pulls) > l1]) - l1
    # Either α shrinks until no column pulls beyond λ₁, or the ridge pays for the excess.
    dual = alpha.sum() * l1 / (l1 + excess.max(initial=0))
    if l2 > 0:
        dual = max(dual, alpha.sum() - excess @ excess / (2 * l2))
    return 1 - dual / objective(problem, solution), pulls
