"""The default recipe against known true probabilities, and its parts against independent solvers."""

from functools import cache

import numpy as np
import pytest
from scipy.special import expit
from sklearn.datasets import load_digits, make_blobs

from benchmarks.splits import pendigits
from wsvm import WSVMClassifier
from wsvm.datasets import make_example
from wsvm.families.core_set import draw_core
from wsvm.families.link import fit_link


@cache
def trained_on(example):
    return WSVMClassifier().fit(*make_example(example, 1000, 0)[:2])


@pytest.mark.parametrize(("example", "most"), [(1, 0.15), (2, 0.17), (3, 0.12), (4, 0.21)])
def test_close_to_the_true_probabilities_with_an_honest_report(example, most):
    model = trained_on(example)
    tested = model.evaluate(*make_example(example, 5000, 1))["metrics"]
    assert tested["l1"] < most
    assert model.report_["metrics"]["log_loss"] == pytest.approx(tested["log_loss"], abs=0.07)


@pytest.mark.parametrize("example", [1, 2, 3, 4])
def test_sets_cover_as_promised(example):
    X, y, _ = make_example(example, 5000, 1)
    sets = trained_on(example).predict_set(X, coverage=0.9)
    assert 0.88 <= sets[np.arange(5000), y - 1].mean() <= 0.94
    assert sets.any(1).all()


@pytest.mark.parametrize(("scheme", "most"), [("baseline", 0.08), ("ova", 0.04), ("pairwise", 0.04)])
def test_every_scheme_tells_separated_classes_apart(scheme, most):
    X, y = load_digits(return_X_y=True)
    assert 1 - WSVMClassifier(scheme=scheme).fit(X[::3], y[::3]).score(X[1::3], y[1::3]) < most


def test_adaptive_recovers_most_of_pairwise_with_few_problems():
    X, y = make_blobs(1800, 3, centers=20, cluster_std=1.3, random_state=0)
    models = {
        s: WSVMClassifier(scheme=s, kernel="rbf").fit(X[:600], y[:600])
        for s in ("baseline", "adaptive", "pairwise")
    }
    loss = {
        scheme: model.evaluate(X[600:], y[600:])["metrics"]["log_loss"] for scheme, model in models.items()
    }
    pairs = {frozenset((one["positive"], one["negative"])) for one in models["adaptive"].report_["problems"]}

    assert len(pairs) == len(models["adaptive"].report_["problems"]) <= 5 * 20
    assert loss["adaptive"] < loss["baseline"]
    assert loss["adaptive"] < 1.15 * loss["pairwise"]
    assert (models["adaptive"].predict(X, rule="vote") == models["adaptive"].predict(X)).mean() > 0.97


@cache
def rare_class(kernel):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(40_000, 2))
    truth = expit(1.5 * X[:, 0] - 4.5)
    return WSVMClassifier(kernel=kernel).fit(X, rng.random(40_000) < truth), X, truth


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["auto", "rbf"])
def test_large_problems_keep_the_odds_of_a_rare_class(kernel):
    model, X, truth = rare_class(kernel)
    estimate = model.predict_proba(X)[:, 1]
    assert estimate.mean() == pytest.approx(truth.mean(), rel=0.1)
    assert np.abs(estimate - truth).mean() < 0.15 * truth.mean()


@pytest.mark.slow
@pytest.mark.parametrize(("kernel", "method"), [("trees", "exact"), ("rbf", "core set")])
def test_the_report_says_whether_a_large_problem_was_sampled(kernel, method):
    assert [problem["method"] for problem in rare_class(kernel)[0].report_["problems"]] == [method]


def test_a_core_set_keeps_the_hard_rows_and_stands_for_all():
    rng = np.random.default_rng(0)
    y, doubt = np.tile([1.0, -1.0], 10_000), np.r_[np.full(100, 0.5), rng.uniform(0, 0.002, 19_900)]
    core = draw_core(y, doubt, np.ones(20_000), rng.random(20_000), 3000)
    assert core.places[:100].tolist() == list(range(100))
    assert len(core.places) < 3000
    assert core.factors.sum() / core.factors[0] == pytest.approx(20_000, rel=0.1)


def test_the_callers_grid_and_tuning_rows_are_used():
    (X, y, _), (X_tune, y_tune, _) = make_example(3, 200, 0), make_example(3, 77, 1)
    model = WSVMClassifier(lambdas=[0.01, 0.001], sigmas=[0.7], n_weights=3).fit(
        X, y, X_tune=X_tune, y_tune=y_tune
    )
    settings = [setting for problem in model.report_["problems"] for setting in problem["settings"]]

    assert {setting["sigma"] for setting in settings} == {0.7}
    assert {round(setting["lambda"], 9) for setting in settings} <= {0.01, 0.001}
    assert (model.report_["source"], model.report_["n_rows"]) == ("tuning rows", 77)
    assert model.report_["metrics"]["log_loss"] == pytest.approx(
        model.evaluate(X_tune, y_tune)["metrics"]["log_loss"]
    )


def test_cvxpy_gives_nearly_the_same_probabilities():
    X, y = make_blobs(40, centers=2, cluster_std=3, random_state=0)
    options = {"kernel": "rbf", "lambdas": [0.01], "sigmas": [1], "n_weights": 3}
    compiled, reference = (WSVMClassifier(solver=solver, **options).fit(X, y) for solver in ("auto", "cvxpy"))
    assert reference.report_["cvxpy_solves"] > 0
    np.testing.assert_allclose(reference.predict_proba(X), compiled.predict_proba(X), atol=0.01)


def test_the_link_recovers_known_odds_and_never_inverts():
    margins, weights = np.random.default_rng(0).normal(0, 2, (20_000, 1)), np.ones(20_000)
    link, _ = fit_link(margins, expit(0.8 * margins[:, 0] - 0.5), weights, False)
    assert link == pytest.approx([0, 0.8, -0.5], abs=0.01)
    assert fit_link(margins, expit(-margins[:, 0]), weights, False)[0][:2] == pytest.approx([0, 0], abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("scheme", "most"), [("auto", 0.022), ("baseline", 0.045)])
def test_pendigits(data_dir, scheme, most):
    X, y, X_test, y_test = pendigits(data_dir)
    assert 1 - WSVMClassifier(scheme=scheme).fit(X, y).score(X_test, y_test) <= most
