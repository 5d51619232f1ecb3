"""Where ECOS has no wheel, the reference solver runs on Clarabel."""

import sys

import pytest

from tests.solver import test_solver as dense
from tests.solver import test_sparse_solver as sparse
from wsvm.solver.conic import conic_settings


@pytest.fixture(autouse=True)
def without_ecos(monkeypatch):
    monkeypatch.setitem(sys.modules, "ecos", None)
    assert conic_settings(1e-9)["solver"] == "CLARABEL"


@pytest.mark.slow
def test_dense_problems():
    dense.test_compiled_objective_agrees_with_ecos()


@pytest.mark.parametrize("ratio", [0, 2])
def test_sparse_problems(ratio):
    for kind in ("wide", "tall", "tied", "unscaled"):
        sparse.test_a_warm_path_reaches_the_least_objective(kind, ratio, "cvxpy")
    sparse.test_unused_columns_are_exactly_zero(ratio, "cvxpy")
