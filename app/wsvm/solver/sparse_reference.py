"""The reference solver of sparse SVMs: cvxpy, on the primal problem."""

import warnings

import numpy as np

from wsvm.base.arrays import Ints
from wsvm.solver.conic import conic_settings
from wsvm.solver.reference import ONE_AT_A_TIME
from wsvm.solver.sparse_problem import SparseProblem, SparseSolution

# An interior point only approaches zero. A coefficient that moves the margins by less than this is zero.
_NEGLIGIBLE = 1e-6


def solve_columns_by_cvxpy(problem: SparseProblem, columns: Ints) -> SparseSolution | None:
    """The best solution that uses only these columns, or None where cvxpy gives up."""
    import cvxpy

    points, y, caps, l1, l2 = problem
    # The solver needs numbers near 1, so columns and caps are solved in their own units.
    units, cap = np.abs(points[:, columns]).mean(0) + 1e-100, caps.mean()
    design = np.column_stack([points[:, columns] / units, np.ones(len(y))]) * y[:, None]
    with ONE_AT_A_TIME, warnings.catch_warnings(action="ignore", category=UserWarning):
        coefficients, hinges = cvxpy.Variable(len(columns) + 1), cvxpy.Variable(len(y), nonneg=True)
        cost = caps / cap @ hinges
        if len(columns):
            cost += l1 / cap / units @ cvxpy.abs(coefficients[:-1])
        if len(columns) and l2 > 0:
            cost += cvxpy.sum_squares(cvxpy.multiply((l2 / cap / 2) ** 0.5 / units, coefficients[:-1]))
        margins = design @ coefficients + hinges >= 1
        try:
            cvxpy.Problem(cvxpy.Minimize(cost), [margins]).solve(**conic_settings(1e-10))
        except cvxpy.SolverError:
            return None
    if coefficients.value is None:
        return None
    w, solved = np.zeros(points.shape[1]), coefficients.value[:-1]
    w[columns] = solved * (np.abs(solved) > _NEGLIGIBLE) / units
    return SparseSolution(w, float(coefficients.value[-1]), np.clip(cap * margins.dual_value, 0, caps))
