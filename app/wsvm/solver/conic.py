"""cvxpy's solver: ECOS, or Clarabel on the platforms that ECOS has no wheel for."""

from importlib.util import find_spec
from typing import Any


def conic_settings(tolerance: float) -> dict[str, Any]:
    """The keywords of cvxpy's `solve`."""
    if find_spec("ecos"):
        return {"solver": "ECOS", "max_iters": 200} | dict.fromkeys(
            ("abstol", "reltol", "feastol"), tolerance
        )
    tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
    return {"solver": "CLARABEL", "max_iter": 200, "max_threads": 1} | tolerances
