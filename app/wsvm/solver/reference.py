"""The reference solver: cvxpy. It shares no steps with the compiled one."""

import threading
import warnings
from contextlib import suppress

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.errors import SolverError
from wsvm.solver.conic import conic_settings
from wsvm.solver.optimality import duality_gap

# cvxpy numbers its variables from one counter, and warning filters belong to the whole process.
ONE_AT_A_TIME = threading.Lock()


def solve_by_cvxpy(gram: Floats, y: Floats, caps: Floats, tolerance: float) -> tuple[Floats, Floats, float]:
    """β, Kβ and the intercept of one problem, checked by their duality gap."""
    rows = np.flatnonzero(caps > 0)
    beta, signs = np.zeros(len(y)), np.unique(y[rows])
    if len(signs) < 2:
        return beta, np.zeros(len(y)), float(signs.sum())

    eigenvalues, eigenvectors = np.linalg.eigh(gram[np.ix_(rows, rows)])
    rank = eigenvalues >= max(1e-15 * eigenvalues[-1], 0)
    root = eigenvectors[:, rank] * np.sqrt(eigenvalues[rank])
    # It needs variables near 1: they are near the caps at a low cost, and far below them at a high one.
    largest, closest = float(caps.max()), np.inf
    natural = min(largest, 1 / max(float(eigenvalues.mean()), 1e-100))
    for unit in dict.fromkeys([(largest * natural) ** 0.5, largest, natural]):
        beta[rows] = unit * _solve_dual(root * unit**0.5, y[rows], caps[rows] / unit)
        sums = gram @ beta
        intercept = _best_intercept(y[rows] - sums[rows], y[rows], caps[rows])
        gap = duality_gap(gram, y, caps, beta, intercept)
        if abs(gap) < max(tolerance, 1e-6):
            return beta, sums, intercept
        if abs(gap) < closest:
            closest, best = abs(gap), (beta.copy(), sums, intercept)
    # At a huge cost, the hinge magnifies margins' last digits; then the margins themselves are checked.
    if closest < np.inf and _margins_hold(y, caps, *best):
        return best
    raise SolverError(
        f"cvxpy could not solve a weighted SVM of cost {largest:.3g}; standardize, or raise the lambdas"
    )


def _solve_dual(root: Floats, y: Floats, caps: Floats) -> Floats:
    """NaN where cvxpy gives up."""
    import cvxpy

    with ONE_AT_A_TIME, warnings.catch_warnings(action="ignore", category=UserWarning):
        alpha = cvxpy.Variable(len(y))
        objective = cvxpy.sum_squares((root.T * y) @ alpha) / 2 - cvxpy.sum(alpha)
        problem = cvxpy.Problem(cvxpy.Minimize(objective), [alpha >= 0, alpha <= caps, y @ alpha == 0])
        try:
            problem.solve(**conic_settings(1e-11))
        except cvxpy.SolverError:
            return np.full(len(y), np.nan)
    return np.full(len(y), np.nan) if alpha.value is None else y * np.clip(alpha.value, 0, caps)


def solve_without_intercept(gram: Floats, y: Floats, caps: Floats) -> Floats:
    """β of a problem whose kernel holds the intercept, so that its dual has bounds alone."""
    import cvxpy

    with ONE_AT_A_TIME, warnings.catch_warnings(action="ignore", category=UserWarning):
        used, signed = cvxpy.Variable(len(y)), y * caps
        objective = cvxpy.quad_form(used, gram * np.outer(signed, signed), assume_PSD=True) / 2 - caps @ used
        with suppress(cvxpy.SolverError):
            cvxpy.Problem(cvxpy.Minimize(objective / caps.mean()), [used >= 0, used <= 1]).solve(
                cvxpy.CLARABEL
            )
    if used.value is None:
        raise SolverError(f"cvxpy could not solve a weighted SVM of cost {caps.max():.3g}; raise the lambdas")
    beta: Floats = signed * np.clip(used.value, 0, 1)
    return beta


def _best_intercept(slack: Floats, y: Floats, caps: Floats) -> float:
    """The intercept of least weighted hinge: a weighted quantile of the slacks, midway where that is flat."""
    order = np.argsort(slack)
    slope = np.cumsum(caps[order]) - caps[y > 0].sum()
    flat = 1e-12 * caps.sum()
    ends = np.searchsorted(slope, [-flat, flat]).clip(max=len(y) - 1)
    return float(slack[order][ends].mean())


def _margins_hold(y: Floats, caps: Floats, beta: Floats, sums: Floats, intercept: float) -> bool:
    """The optimality conditions for an interior point, whose variables only approach their bounds."""
    excess, alpha = y * (sums + intercept) - 1, y * beta
    outside_yet_used = (excess > 1e-2) & (alpha > 1e-3 * alpha.max())
    inside_yet_uncapped = (excess < -1e-2) & (alpha < (1 - 1e-3) * caps)
    return not (outside_yet_used | inside_yet_uncapped).any()
