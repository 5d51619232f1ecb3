import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from sklearn.svm import SVC

import wsvm.solver
from wsvm.solver import Solver, class_shares
from wsvm.solver.kernels import comparisons, kernel_values


def gram_of(kernel, X, sigma=1.0):
    return kernel_values(kernel, comparisons(kernel, X, X), sigma)


def dual_objective(gram, y, beta):
    return y @ beta - beta @ gram @ beta / 2


def primal_objective(gram, y, caps, beta, intercept):
    return beta @ gram @ beta / 2 + caps @ np.maximum(0, 1 - y * (gram @ beta + intercept))


@st.composite
def problems(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    n, kernel = draw(st.integers(2, 50)), draw(st.sampled_from(["rbf", "laplacian", "linear"]))
    y = np.r_[1.0, -1.0, rng.choice([1.0, -1.0], n - 2)]
    X = rng.normal(draw(st.sampled_from([0, 0.5, 3])) * y[:, None], 1, (n, draw(st.integers(1, 5))))
    if draw(st.booleans()):
        X[n // 2 :] = X[: n - n // 2]
    return gram_of(kernel, X, draw(st.sampled_from([0.3, 1, 4]))), y


@settings(max_examples=150)
@given(
    problems(),
    st.sampled_from([5.5e-8, 1e-5, 1e-3, 0.1, 10, 1e4, 1e8]),
    st.sampled_from([0.001, 0.05, 0.3, 0.5, 0.9, 0.999]),
)
def test_compiled_objective_agrees_with_ecos(problem, penalty, weight):
    gram, y = problem
    caps = class_shares(y, weight)[None] / (2 * len(y) * penalty)
    compiled = Solver("auto", 1e-9)
    ours, ecos = compiled.solve(gram[None], y, caps), Solver("cvxpy", 1e-7).solve(gram[None], y, caps)

    assert compiled.cvxpy_solves == 0
    assert dual_objective(gram, y, ours.beta[0]) == pytest.approx(
        dual_objective(gram, y, ecos.beta[0]), rel=1e-5
    )
    assert abs(ours.beta.sum()) <= 1e-10 * caps.sum()
    assert ((y * ours.beta >= 0) & (y * ours.beta <= caps)).all()


@settings(max_examples=60)
@given(problems())
def test_warm_starts_close_the_duality_gap(problem):
    gram, y = problem
    solver, shares = Solver("auto", 1e-9), class_shares(y, np.array([[0.02], [0.25], [0.5], [0.75], [0.98]]))
    batches = [
        *solver.path(gram[None], y, shares, 10.0 ** np.arange(-8, 4)),
        solver.chain(gram, y, 20 * shares),
    ]

    assert solver.cvxpy_solves == 0
    for batch in batches:
        for caps, beta, intercept in zip(batch.caps, batch.beta, batch.intercepts, strict=True):
            primal = primal_objective(gram, y, caps, beta, intercept)
            assert primal == pytest.approx(dual_objective(gram, y, beta), rel=1e-5)


@pytest.fixture
def overlapping():
    rng = np.random.default_rng(0)
    y = np.repeat([1.0, -1.0], 40)
    return gram_of("rbf", rng.normal(y[:, None] / 2, 1, (80, 2))), y


def test_margins_agree_with_libsvm(overlapping):
    gram, y = overlapping
    libsvm = SVC(C=10, kernel="precomputed", class_weight={1: 0.7, -1: 0.3}, tol=1e-8).fit(gram, y)
    ours = Solver("auto", 1e-8).solve(gram[None], y, 10 * class_shares(y, 0.3)[None])
    assert ours.margins[0] == pytest.approx(libsvm.decision_function(gram), abs=1e-4)


@pytest.mark.parametrize("backend", ["auto", "cvxpy"])
def test_intercept_is_the_midpoint_when_no_variable_is_free(backend):
    # Both β sit at ±0.1, so Kβ = (0.6, 0.2), and any intercept from −1.2 to 0.4 is optimal.
    X, y = np.array([[3.0], [1.0]]), np.array([1.0, -1.0])
    solved = Solver(backend, 1e-9).solve(gram_of("linear", X)[None], y, np.full((1, 2), 0.1))
    assert solved.intercepts[0] == pytest.approx(-0.4, abs=1e-6)


@pytest.mark.parametrize("backend", ["auto", "cvxpy"])
def test_a_cap_of_zero_holds_a_row_out(backend, overlapping):
    gram, y = overlapping
    kept = np.arange(80) % 4 > 0
    masked = Solver(backend, 1e-8).solve(gram[None], y, kept[None] * 2.0)
    libsvm = SVC(C=2, kernel="precomputed", tol=1e-8).fit(gram[np.ix_(kept, kept)], y[kept])
    assert masked.margins[0] == pytest.approx(libsvm.decision_function(gram[:, kept]), abs=1e-4)


@pytest.mark.parametrize("backend", ["auto", "cvxpy"])
def test_a_problem_with_one_class_answers_with_it(backend, overlapping):
    gram, y = overlapping
    assert (Solver(backend, 1e-6).solve(gram[None], y, (y < 0)[None] * 1.0).margins == -1).all()


def test_cvxpy_finishes_and_counts_what_is_not_certified(overlapping, monkeypatch):
    gram, y = overlapping
    caps = class_shares(y, np.array([[0.3], [0.6]]))
    expected = Solver("auto", 1e-8).solve(gram[None], y, caps).margins
    solve_batch = wsvm.solver.solve_batch

    def failing_the_second(*arguments):
        solve_batch(*arguments)
        *_, beta, sums, _, certified = arguments
        beta[1], sums[1], certified[1] = 0, 0, False
        return False

    monkeypatch.setattr(wsvm.solver, "solve_batch", failing_the_second)
    solver = Solver("auto", 1e-8)
    assert solver.solve(gram[None], y, caps).margins == pytest.approx(expected, abs=1e-4)
    assert solver.cvxpy_solves == 1


@pytest.mark.parametrize("shape", [(1, 1, 1), (5, 9, 3), (16, 8, 70)])
def test_kernels_match_their_formulas(shape):
    rng = np.random.default_rng(1)
    A, B = rng.normal(size=(shape[0], shape[2])), rng.normal(size=shape[1:])
    expected = {
        "rbf": np.exp(-cdist(A, B, "sqeuclidean") / (2 * 1.7**2)),
        "laplacian": np.exp(-cdist(A, B, "cityblock") / 1.7),
        "linear": np.einsum("id,jd->ij", A, B),
    }
    for kernel, values in expected.items():
        np.testing.assert_allclose(kernel_values(kernel, comparisons(kernel, A, B), 1.7), values, rtol=1e-12)
