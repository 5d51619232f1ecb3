"""Thresholds, categories and gaps, against the true probabilities that generated them."""

import subprocess
import sys
import tracemalloc
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, softmax

import wsvm
from tests.rounding import to_rounding
from wsvm import InputError, WSVMClassifier, training
from wsvm.families.trees import growing
from wsvm.model import model_to_bytes
from wsvm.options import Options
from wsvm.tables import dataset_from_arrays


@cache
def customers(n, seed=0):
    """The table, its labels, and the true probability of the second class."""
    rng = np.random.default_rng(seed)
    spend, calls, shop = rng.lognormal(size=n), rng.poisson(2, n), rng.integers(0, 300, n)
    age, plan = np.where(rng.random(n) < 0.03, np.nan, rng.normal(40, 10, n)), rng.integers(0, 3, n)
    by_shop = np.random.default_rng(99).normal(0, 1, 300)
    truth = expit(-2 + 3 * (spend > 2) * (plan == 1) + 2.5 * (calls > 3) + 3 * np.isnan(age) + by_shop[shop])
    X = pd.DataFrame({"spend": spend, "calls": calls, "age": age, "noise": rng.normal(size=n)})
    X = X.assign(shop=[f"shop {code}" for code in shop], plan=np.array(["low", "mid", "top"])[plan])
    return X, (rng.random(n) < truth).astype(int), truth


def distance(model):
    X, _, truth = customers(3000, 1)
    return np.abs(model.predict_proba(X)[:, 1] - truth).mean()


def kernels(model):
    return {setting["kernel"] for problem in model.report_["problems"] for setting in problem["settings"]}


@pytest.fixture(scope="module")
def large():
    return WSVMClassifier().fit(*customers(12_000)[:2])


@pytest.mark.slow
def test_more_rows_bring_the_default_nearer_to_the_truth(large):
    few, without = (WSVMClassifier(kernel=kernel).fit(*customers(2000)[:2]) for kernel in ("auto", "rbf"))
    assert distance(large) < 0.7 * distance(few)
    assert distance(large) < 0.07
    assert distance(few) < distance(without)
    assert "trees" in kernels(large)
    assert large.report_["problems"][0]["method"] == "exact"


@pytest.mark.slow
def test_a_rare_gap_is_seen_as_a_gap(large):
    X, _, truth = customers(3000, 1)
    gaps = X["age"].isna()
    assert large.predict_proba(X[gaps])[:, 1].mean() == pytest.approx(truth[gaps].mean(), abs=0.08)


@pytest.mark.slow
def test_a_large_problem_is_split_and_gives_one_model_in_any_order(large):
    prepared, fits = training.prepare(dataset_from_arrays(*customers(12_000)[:2]), Options()), []
    while parts := training.plan_parts(prepared, fits):
        for part in reversed(parts):
            (fit,) = next(training.fit_parts(prepared, [part], 1))
            fits.insert(0, training.BinaryFit.from_bytes(fit.to_bytes()))
    assert len(fits) == training.count_parts(prepared) == 7
    assert model_to_bytes(training.assemble(prepared, fits)) == model_to_bytes(large.model_)


@pytest.mark.slow
def test_a_saved_model_answers_alike_row_by_row_and_without_lightgbm(large, tmp_path):
    X = customers(3000, 1)[0]
    large.save(tmp_path / "model.wsvm")
    X[:300].to_csv(tmp_path / "rows.csv", index=False)
    program = (
        "import sys; sys.modules['lightgbm'] = None; import numpy, pandas, wsvm;"
        "X = pandas.read_csv('rows.csv', float_precision='round_trip');"
        "numpy.save('p.npy', wsvm.load('model.wsvm').predict_proba(X))"
    )
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    together = large.predict_proba(X)
    assert np.load(tmp_path / "p.npy").tolist() == to_rounding(together[:300])
    assert (
        np.vstack([large.predict_proba(X[row : row + 1]) for row in range(20)]).tolist()
        == together[:20].tolist()
    )


def test_the_order_of_rows_and_columns_does_not_matter():
    X, y, _ = customers(900)
    rows, X_new = np.random.default_rng(0).permutation(900), customers(3000, 1)[0]
    plain, shuffled = (WSVMClassifier().fit(*each) for each in ((X, y), (X.iloc[rows, ::-1], y[rows])))
    assert "trees" in kernels(plain)
    assert shuffled.predict_proba(X_new) == pytest.approx(plain.predict_proba(X_new), abs=2e-3)


@pytest.mark.parametrize("scheme", ["pairwise", "baseline", "ova", "adaptive"])
def test_trees_serve_every_scheme(scheme):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(4000, 4))
    truth = softmax(
        3.0 * np.column_stack([X[:, 0] > 0.5, (X[:, 1] > 0) & (X[:, 2] > 0), X[:, 0] < -1]), axis=1
    )
    y = (rng.random((4000, 1)) > truth.cumsum(1)).sum(1)
    model = WSVMClassifier(kernel="trees", scheme=scheme).fit(X[:2000], y[:2000])
    assert kernels(model) == {"trees"}
    assert np.abs(model.predict_proba(X[2000:]) - truth[2000:]).sum(1).mean() < 0.16


def test_trees_follow_weights_within_a_class():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=3000), rng.integers(0, 2, 3000)
    model = WSVMClassifier(kernel="trees").fit(
        x[:, None], y, sample_weight=np.where((x > 0) & (y == 1), 4, 1)
    )
    assert model.predict_proba(np.linspace(-2, -0.3, 50)[:, None])[:, 1].mean() == pytest.approx(
        0.5, abs=0.05
    )
    assert model.predict_proba(np.linspace(0.3, 2, 50)[:, None])[:, 1].mean() == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize(("unit", "outlier"), [(1e-200, 0), (1e100, 0), (1, 1e100)])
def test_trees_find_a_threshold_at_any_scale(unit, outlier):
    x = np.append(np.random.default_rng(0).normal(size=200) * unit, outlier)
    assert WSVMClassifier(kernel="trees").fit(x[:, None], x > 0).report_["metrics"]["error"] < 0.03


def test_trees_are_tuned_on_tuning_rows():
    (X, y, _), (X_tune, y_tune, _) = customers(2000), customers(900, 2)
    model = WSVMClassifier(kernel="trees").fit(X, y, X_tune=X_tune, y_tune=y_tune)
    assert (model.report_["source"], model.report_["n_rows"]) == ("tuning rows", 900)
    assert distance(model) < 0.13


def test_trees_read_only_the_features_that_screening_kept():
    X, y, _ = customers(2000)
    model = WSVMClassifier(kernel="trees", max_features=2).fit(X, y)
    assert len(model.model_.features) == 2
    assert "calls" in model.model_.features
    assert np.ptp(model.predict_proba(X[model.model_.features])[:, 1]) > 0.3


def test_cvxpy_gives_the_same_trees_model():
    X, y, _ = customers(160)
    options = {"kernel": "trees", "n_weights": 3, "lambdas": [0.01]}
    ours, theirs = (WSVMClassifier(solver=solver, **options).fit(X, y) for solver in ("auto", "cvxpy"))
    assert theirs.report_["cvxpy_solves"] == 4 * 3
    assert ours.report_["problems"][0]["settings"][0]["lambda"] == pytest.approx(0.01)
    assert ours.predict_proba(X) == pytest.approx(theirs.predict_proba(X), abs=0.03)


def test_a_large_tables_marks_are_never_all_in_memory():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({f"c{j}": pd.Categorical(rng.integers(0, 90, 200_000)) for j in range(3)})
    dataset = dataset_from_arrays(X, rng.integers(0, 2, 200_000))
    tracemalloc.start()
    try:
        training.prepare(dataset, Options())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * 200_000 * 270


def test_without_lightgbm_the_default_warns_and_trees_are_refused(monkeypatch):
    X, y, _ = customers(160)
    monkeypatch.setitem(sys.modules, "lightgbm", None)
    growing.why_unavailable.cache_clear()
    try:
        with pytest.warns(wsvm.WSVMWarning, match="no trees.*libgomp1"):
            assert "trees" not in kernels(WSVMClassifier().fit(X, y))
        with pytest.raises(InputError, match=r"kernel=trees.*LightGBM"):
            WSVMClassifier(kernel="trees").fit(X, y)
    finally:
        growing.why_unavailable.cache_clear()
