import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import wsvm
from benchmarks import rivals
from benchmarks.genes import STUDIES, load_study, split_patients
from benchmarks.harness import score
from benchmarks.wide import make_table
from wsvm import WSVMClassifier

SELECTORS = [{}, {"max_features": "auto"}, {"penalty": "l1"}, {"penalty": "elasticnet"}]
# Without screening, the penalty alone must find the columns.
UNSCREENED = 10**6


@pytest.fixture(scope="module")
def table():
    return make_table(2_000, seed=0, n_test=400)


def marked(n=60, width=40):
    """Three classes. Column c marks class c, and the others are noise."""
    X, y = np.random.default_rng(0).standard_normal((n, width)), np.arange(n) % 3
    X[np.arange(n), y] += 4
    return X, y


def names(features):
    return [feature["name"] for feature in features]


def test_the_default_finds_the_signal_and_halves_a_tuned_svcs_log_loss(table):
    (X, y, X_test, y_test), signals = table
    model = WSVMClassifier().fit(X, y)
    assert np.isin(signals, model.selected_features_).sum() >= 8
    ours, theirs = (score(one.predict_proba(X_test), y_test) for one in (model, rivals.svc(X, y)))
    assert ours["log_loss"] <= theirs["log_loss"] / 2


@pytest.mark.parametrize("max_features", [None, UNSCREENED])
@pytest.mark.parametrize("penalty", ["l1", "elasticnet"])
def test_a_penalty_finds_the_signal_among_few_columns(table, penalty, max_features):
    split, signals = table
    model = WSVMClassifier(penalty=penalty, max_features=max_features).fit(split.X, split.y)
    assert np.isin(signals, model.selected_features_).sum() >= 8
    assert len(model.selected_features_) <= 60
    assert model.report_["cvxpy_solves"] == 0


@pytest.mark.parametrize("options", [*SELECTORS, {"max_features": 10}], ids=str)
def test_shuffled_labels_report_an_error_near_chance(table, options):
    split, _ = table
    model = WSVMClassifier(**options).fit(split.X, np.random.default_rng(0).permutation(split.y))
    # Chance is 0.75 with a standard error of 0.03.
    assert model.report_["metrics"]["error"] > 0.66


@pytest.mark.parametrize("scheme", ["pairwise", "ova", "baseline", "adaptive"])
@pytest.mark.parametrize("penalty", ["l1", "elasticnet"])
def test_each_problem_names_its_own_markers(penalty, scheme):
    report = WSVMClassifier(penalty=penalty, scheme=scheme, max_features=UNSCREENED).fit(*marked()).report_
    assert report["metrics"]["error"] < 0.1
    for problem in report["problems"]:
        markers = {f"x{side + 1}" for side in (problem["positive"], problem["negative"]) if side is not None}
        assert problem["selected_features"][0]["name"] in markers
        assert problem["selected_features"][0]["stability"] == 1
        assert {setting["kernel"] for setting in problem["settings"]} == {"linear"}
    by_problem = {name for problem in report["problems"] for name in names(problem["selected_features"])}
    assert set(names(report["selected_features"])) == by_problem


def test_cvxpy_selects_the_same_columns():
    X, y = marked(24, 6)
    fast, reference = (
        WSVMClassifier(penalty="l1", lambdas=[0.15], n_weights=2, solver=solver).fit(X[y < 2], y[y < 2])
        for solver in ("auto", "cvxpy")
    )
    assert reference.report_["cvxpy_solves"] > fast.report_["cvxpy_solves"] == 0
    assert reference.selected_features_.tolist() == fast.selected_features_.tolist() == [0, 1]


def test_lambdas_set_how_many_columns_a_penalty_keeps():
    X, y = marked()
    models = [
        WSVMClassifier(penalty="l1", lambdas=[l1], max_features=UNSCREENED).fit(X, y)
        for l1 in (100, 0.2, 0.002)
    ]
    none, few, many = (len(model.selected_features_) for model in models)
    assert none == 0
    assert 2 <= few <= 3 < many
    np.testing.assert_allclose(models[0].predict_proba(X), 1 / 3, atol=0.01)


def test_the_elastic_net_keeps_near_copies_together():
    X, y = marked(80, 20)
    X[:, 10:16] = X[:, :1] + 0.1 * X[:, 10:16]
    lasso, net = (
        np.isin(
            range(10, 16), WSVMClassifier(penalty=penalty, lambdas=[0.1]).fit(X, y == 0).selected_features_
        )
        for penalty in ("l1", "elasticnet")
    )
    assert net.all()
    assert not lasso.all()


@pytest.mark.parametrize("recipe", ["refined", "paper"])
def test_stability_tells_markers_from_lucky_noise(recipe):
    report = WSVMClassifier(max_features=10, recipe=recipe).fit(*marked(120, 300)).report_
    steady, lucky = report["selected_features"][:3], report["selected_features"][3:]
    assert set(names(steady)) == {"x1", "x2", "x3"}
    assert [feature["stability"] for feature in steady] == [1, 1, 1]
    assert np.mean([feature["stability"] for feature in lucky]) < 0.75
    for problem in report["problems"]:
        markers = {f"x{problem[side] + 1}" for side in ("positive", "negative")}
        assert set(names(problem["selected_features"][:2])) == markers


@pytest.mark.parametrize("options", SELECTORS, ids=str)
def test_a_saved_model_predicts_from_the_selected_columns_alone(options, tmp_path):
    X, y = marked(60, 300)
    frame = pd.DataFrame(X).add_prefix("gene")
    frame["site"] = np.array(["north", "south", "east"])[np.where(np.arange(60) < 6, 0, y)]
    model = WSVMClassifier(**options).fit(frame, y)
    model.save(tmp_path / "model.wsvm")
    selected = names(model.report_["selected_features"])
    assert len(selected) < 20
    assert sorted(selected) == sorted(frame.columns[model.selected_features_])
    loaded = wsvm.load(tmp_path / "model.wsvm")
    np.testing.assert_array_equal(loaded.predict_proba(frame[selected]), model.predict_proba(frame))


def test_a_sparse_matrix_gives_the_model_of_its_dense_copy():
    X, y = marked(60, 300)
    X *= X > 1
    from_sparse, from_dense = (WSVMClassifier().fit(given, y) for given in (sparse.csr_array(X), X))
    assert {0, 1, 2} <= set(from_sparse.selected_features_)
    np.testing.assert_array_equal(from_sparse.predict_proba(sparse.csr_array(X)), from_dense.predict_proba(X))


@pytest.mark.parametrize("options", SELECTORS, ids=str)
@pytest.mark.parametrize("y", [[0, 1], [0, 0, 1], [0, 1, 2, 2, 2], [0] * 11 + [1]], ids=str)
def test_a_handful_of_wide_rows_trains(options, y):
    X = np.random.default_rng(0).standard_normal((len(y), 30))
    probabilities = WSVMClassifier(**options).fit(X, y).predict_proba(X)
    np.testing.assert_allclose(probabilities.sum(1), 1)


@pytest.mark.parametrize("name", STUDIES)
def test_the_papers_patients_are_diagnosed(data_dir, name):
    X, y, _ = load_study(data_dir, name)
    splits = [split_patients(X, y, seed) for seed in range(3)]
    errors = [
        np.mean(WSVMClassifier().fit(X, y).predict(X_test) != y_test) for X, y, X_test, y_test in splits
    ]
    assert np.mean(errors) <= 0.05


@pytest.mark.parametrize("penalty", ["l1", "elasticnet"])
@pytest.mark.parametrize("extreme", [{"lambdas": [1e-100, 1e100]}, {"class_weight": {0: 1e-9}}], ids=str)
def test_extreme_penalties_and_weights_are_solved(penalty, extreme):
    X, y = marked(36, 60)
    model = WSVMClassifier(penalty=penalty, max_features=UNSCREENED, **extreme).fit(X, y)
    assert {1, 2} & set(model.selected_features_)
    assert model.report_["cvxpy_solves"] == 0
