"""The NumPy definitions against their formulas, the compiled route against them, and the choice between."""

import threading
from itertools import combinations
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist
from scipy.special import expit

from tests.release.answers import SAMPLES, TOLERANCE, read_recorded, sample_name
from wsvm import WSVMClassifier
from wsvm.model import Tally, model_from_bytes, routing
from wsvm.model.compiled import COMPILED, warming
from wsvm.model.drift.summary import Asked
from wsvm.model.ladders import KINDS
from wsvm.model.ladders.kernel import FeatureMap, KernelLadder
from wsvm.model.route import NUMPY
from wsvm.model.scaling import Scaling
from wsvm.preparation.corpus import learn_vocabulary
from wsvm.tables import as_table, given_table

BOTH_ROUTES = pytest.mark.parametrize("route", [NUMPY, COMPILED], ids=["numpy", "compiled"])
RELEASED = {
    sample_name(path): (path, model_from_bytes(path.read_bytes())) for path in sorted(SAMPLES.rglob("*.wsvm"))
}
# Embedding is the same on both routes, and loading an encoder is slow.
RELEASED = {name: (path, model) for name, (path, model) in RELEASED.items() if not model.encoding.encoders}


def answer(model, encoding, values, route):
    return model.predictor.answer(values, encoding, route, "argmax", pairwise=model.scheme != "ova")


@BOTH_ROUTES
def test_coupling_minimises_its_weighted_squares(route):
    rng = np.random.default_rng(0)
    pairs, log_odds, filler = (
        np.array([[0, 1], [3, 1], [2, 3]]),
        rng.normal(0, 2, 3),
        rng.dirichlet(np.ones(4)),
    )
    r, weight = filler[:, None] / (filler[:, None] + filler), np.full((4, 4), 0.03)
    for (j, k), z in zip(pairs, log_odds, strict=True):
        r[j, k], r[k, j], weight[j, k], weight[k, j] = expit(z), expit(-z), 1, 1

    def squares(p):
        return sum(
            weight[j, k] * (r[k, j] * p[j] - r[j, k] * p[k]) ** 2 for j, k in combinations(range(4), 2)
        )

    best = minimize(
        squares, np.full(4, 0.25), constraints={"type": "eq", "fun": lambda p: p.sum() - 1}, tol=1e-14
    )
    decisions = np.repeat(log_odds[None, :, None], 2, axis=2)
    assert np.exp(route.couple_pairs(pairs, decisions, filler[None], 0.03, np.arange(4)[None]))[
        0
    ] == pytest.approx(best.x, abs=1e-5)


@pytest.mark.parametrize(("size", "tolerance"), [(1, 1e-5), (1e4, 1e-7)], ids=["single", "double"])
@pytest.mark.parametrize("kernel", ["rbf", "laplacian", "linear"])
@pytest.mark.parametrize("scales", [(5,), (5, 5)])
@BOTH_ROUTES
def test_kernel_ladders_are_read_as_their_formula_says(route, kernel, scales, size, tolerance):
    rng = np.random.default_rng(0)
    points, rows, link = rng.normal(size=(60, 7)), rng.normal(size=(9, 7)), np.array([0.7, 0.4, -0.2])
    feature_map, support = (
        FeatureMap(np.array([0, 2, 3, 5, 6]), rng.random(scales)),
        np.arange(0 if kernel == "linear" else 37),
    )
    coefficients, intercepts = size * rng.normal(size=(3, len(support) or 5)), rng.normal(size=3)
    matrix = feature_map.scales if feature_map.scales.ndim == 2 else np.diag(feature_map.scales)
    seen, kept = rows[:, feature_map.columns] @ matrix, points[support][:, feature_map.columns] @ matrix
    values = {
        "rbf": np.exp(-cdist(seen, kept, "sqeuclidean") / (2 * 1.5**2)),
        "laplacian": np.exp(-cdist(seen, kept, "cityblock") / 1.5),
        "linear": seen,
    }[kernel]
    margins = values @ coefficients.T + intercepts
    share = 0.5 + 0.49 * margins.clip(-1, 1).mean(1)
    log_odds = link[0] * np.log(share / (1 - share)) + link[1] * margins.mean(1) + link[2]

    ladder = KernelLadder(kernel, 1.5, feature_map, support, coefficients, intercepts, link=link, share=0.5)
    decisions = np.zeros((9, 2, 2))
    for reader in route.readers([(0, ladder), (1, ladder), (1, ladder)], points):
        reader.add_decisions(rows, decisions)
    np.testing.assert_allclose(decisions[:, 1], np.column_stack([log_odds, margins.mean(1)]), atol=tolerance)
    np.testing.assert_allclose(decisions[:, 0], decisions[:, 1] / 2)


def test_every_kind_of_ladder_is_among_the_samples():
    assert {ladder.kind for _, model in RELEASED.values() for ladder in model.predictor.ladders} == set(KINDS)


@pytest.mark.parametrize("name", RELEASED)
def test_numpy_gives_a_released_models_recorded_probabilities(name):
    path, model = RELEASED[name]
    records, recorded = read_recorded(path)
    encoding, values, _ = model.read(given_table(records, model.encoding))
    probabilities = answer(model, encoding, values, NUMPY).probabilities
    np.testing.assert_allclose(probabilities, recorded["probabilities"], rtol=0, atol=TOLERANCE)


@pytest.mark.parametrize(
    "name",
    [name for name in RELEASED if name.startswith("6e81695") or RELEASED[name][1].predictor.classifiers],
)
def test_the_routes_agree_on_rows_with_gaps_and_wild_values(name):
    path, model = RELEASED[name]
    encoding, asked, _ = model.read(given_table(read_recorded(path)[0], model.encoding))
    rng, pool = np.random.default_rng(0), np.vstack([model.background, asked])
    values = np.take_along_axis(pool, rng.integers(len(pool), size=(150, pool.shape[1])), axis=0)
    for place in (place for place in range(pool.shape[1]) if encoding.kind_of(place) == "number"):
        values[rng.integers(150, size=5), place] = np.nan, 0.0, -1e9, 1e30, 1e150

    defined, compiled = (answer(model, encoding, values, route) for route in (NUMPY, COMPILED))
    # What single precision can do to the widest kernels that are read in it.
    np.testing.assert_allclose(compiled.probabilities, defined.probabilities, rtol=0, atol=3e-5)
    assert (compiled.unfamiliar == defined.unfamiliar).all()
    alone = [answer(model, encoding, row[None], NUMPY).probabilities[0] for row in values[:5]]
    np.testing.assert_allclose(alone, defined.probabilities[:5], rtol=0, atol=1e-9)

    counts = Tally(model).counts, Tally(model).counts
    for route, into in zip((NUMPY, COMPILED), counts, strict=True):
        sizes = encoding.expansion.with_sizes(values)
        route.count_rows(model.summary, Asked(sizes, defined.probabilities, defined.unfamiliar), into)
    assert counts[0].tolist() == counts[1].tolist()


@pytest.mark.parametrize("kernel", ["rbf", "laplacian", "linear"])
@pytest.mark.parametrize("seed", range(3))
def test_the_routes_agree_on_the_papers_ladders_where_margins_tie(kernel, seed):
    """Few distinct values leave margins that are zero but for rounding, and the paper reads their signs."""
    rng = np.random.default_rng(seed)
    X = rng.integers(0, 2, (64, 2)).repeat(2, axis=0) * [1.0, seed]
    model = WSVMClassifier(recipe="paper", kernel=kernel).fit(X, [0, 1] * 64).model_
    encoding, values, _ = model.read(as_table(X))
    defined, compiled = (answer(model, encoding, values, route).probabilities for route in (NUMPY, COMPILED))
    np.testing.assert_allclose(compiled, defined, rtol=0, atol=1e-12)


@BOTH_ROUTES
def test_ranks_are_interpolated_between_their_knots(route):
    knots, levels = np.array([[0.0, 1, 4, 9], [-3, -2, 0, 5]]), np.array([[0.0, 2, 3, 7], [1, 2, 4, 8]])
    X = np.random.default_rng(0).normal(2, 6, (200, 2)).round()
    Z = route.coordinates(Scaling(np.array([1, 0, 1]), np.array([2.0]), np.array([4.0]), knots, levels), X)
    expected = [(X[:, 1] - 2) / 4, *map(np.interp, X.T, knots, levels)]
    np.testing.assert_allclose(Z, np.transpose(expected), atol=1e-12)


@settings(max_examples=30)
@given(st.lists(st.text(max_size=30) | st.text("ab 海の!🌊", max_size=30), min_size=1, max_size=4))
def test_the_routes_find_the_same_terms(texts):
    vocabulary, _ = learn_vocabulary(texts[:2])

    def matrix(route):
        starts, terms, values = route.term_rows(vocabulary, texts)
        entries = values[: starts[-1]], terms[: starts[-1]], starts
        return csr_array(entries, (len(texts), len(vocabulary.buckets))).toarray()

    np.testing.assert_allclose(matrix(COMPILED), matrix(NUMPY), atol=1e-6)


@pytest.fixture
def _new_process(monkeypatch):
    monkeypatch.setattr(routing, "_warm", threading.Event())
    monkeypatch.setattr(routing, "sys", SimpleNamespace(modules={}))


@pytest.mark.usefixtures("_new_process")
@pytest.mark.parametrize(("is_compiled", "n_calls"), [(True, 4), (False, 64)])
def test_numpy_serves_until_it_has_cost_as_much_as_the_switch(is_compiled, n_calls):
    uncached = numba.njit(lambda: 0)
    router, rehearse = routing.Router(), lambda route: is_compiled or uncached()
    routes = [router.choose(0.126, rehearse) for _ in range(100)]
    assert routes == [NUMPY] * (n_calls - 1) + [COMPILED] * (101 - n_calls)
    assert routing.Router().choose(60.0, rehearse) is COMPILED
    assert not uncached.overloads


@pytest.mark.usefixtures("_new_process")
def test_nothing_waits_for_a_compilation_in_the_background(monkeypatch):
    router, started, may_end = routing.Router(), threading.Event(), threading.Event()
    monkeypatch.setattr(warming, "call_everything", lambda: (started.set(), may_end.wait()))
    thread = threading.Thread(target=routing.warm_up)
    thread.start()
    started.wait()
    meanwhile = router.choose(60.0, None), routing.warm_route()
    may_end.set()
    thread.join()
    assert (*meanwhile, router.choose(0.0, None), routing.warm_route()) == (NUMPY, NUMPY, COMPILED, COMPILED)
