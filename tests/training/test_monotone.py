import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.metrics import log_loss

import wsvm
from wsvm.errors import InputError
from wsvm.model.route import NUMPY

FAR = [-1e30, -1e9, -1e3, 1e3, 1e9, 1e30]


def loans(n, seed):
    """The truth obeys no constraint: it waves, and turns with the other columns."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "income": rng.lognormal(size=n),
            "arrears": rng.poisson(1, n).astype(float),
            "opened": np.datetime64("2020-01-01") + rng.integers(0, 1500, n),
            "insured": rng.random(n) < 0.4,
            "free": rng.normal(size=n),
            "region": rng.choice(list("abcde"), n),
            "branch": [f"b{code}" for code in rng.integers(0, 25, n)],
        }
    )
    turn = np.where(X["region"] < "c", 1, -1)
    score = np.sin(3 * X["income"]) + turn * X["arrears"] / 2 + X["free"] * (1 - 2 * X["insured"])
    score += np.cos(X["opened"].dt.month) - np.log(X["income"]) / 2
    return X, np.where(rng.random(n) < expit(score), "bad", "good"), rng


def steepest_breach(model, X, column, sign):
    """Over all of the column's values, those between them and those far beyond, for each of these rows."""
    if column == "opened":
        values = np.datetime64("2019-01-01") + np.array([-40_000, *range(0, 2200, 23), 40_000])
    elif column == "insured":
        values = np.array([False, True])
    else:
        known = np.quantile(X[column].dropna(), np.linspace(0, 1, 40))
        values = np.unique([*known, *known + 1e-3, *known - 0.5, *FAR])
    rows = X[:12].loc[X.index[:12].repeat(len(values))].assign(**{column: np.tile(values, 12)})
    positive = list(model.classes_).index(model.report_["positive"])
    return (-sign * np.diff(model.predict_proba(rows)[:, positive].reshape(12, -1))).max()


@pytest.mark.parametrize("seed", range(12))
def test_no_row_breaks_a_constraint(seed):
    X, y, rng = loans((40, 150, 500)[seed % 3], seed)
    for name in ("income", "arrears", "free", "region")[: seed % 5]:
        X[name] = X[name].mask(rng.random(len(X)) < 0.15)
    columns = rng.choice(["income", "arrears", "opened", "insured"], rng.integers(1, 5), replace=False)
    signs = {str(name): int(rng.choice([-1, 1])) for name in columns}
    options = {
        "effort": ("fast", "balanced", "best", "balanced")[seed % 4],
        "scheme": ("auto", "ova", "baseline", "adaptive", "auto")[seed % 5],
        "positive": rng.choice(["bad", "good"]),
        "class_weight": "balanced" if seed % 4 == 1 else None,
        "max_features": 4 if seed == 8 else None,
    }
    beside = {"sample_weight": rng.exponential(size=len(y))} if seed % 2 else {}
    beside |= {5: {"time": "opened"}, 7: {"group": "branch"}}.get(seed, {})
    model = wsvm.WSVMClassifier(**options).fit(X, y, monotone=signs, **beside)
    later = model.adjust(shares={"bad": 0.1}).recalibrate(*loans(200, 99)[:2])
    for each in (model, later):
        assert max(steepest_breach(each, X, *bound) for bound in signs.items()) <= 1e-12
    assert model.report_["monotone"] == signs


def test_a_free_model_would_break_them():
    X, y, _ = loans(500, 2)
    assert steepest_breach(wsvm.WSVMClassifier(positive="bad").fit(X, y), X, "income", -1) > 0.01


def test_a_true_constraint_costs_nothing_and_holds_in_plain_numpy_and_beside_words():
    def table(n, seed):
        rng = np.random.default_rng(seed)
        X = pd.DataFrame({"income": rng.normal(size=n), "free": rng.normal(size=n)})
        is_late = rng.random(n) < 0.3
        truth = expit(-2 * np.tanh(2 * X["income"]) + X["free"] ** 2 - 2.5 + 2 * is_late)
        notes = [
            f"the customer {'pays late' if late else 'pays early'} at {at % 7}"
            for at, late in enumerate(is_late)
        ]
        return X.assign(note=notes), rng.random(n) < truth, truth

    (X, y, _), (new, labels, truth) = table(1500, 0), table(4000, 1)
    model = wsvm.WSVMClassifier().fit(X, y, monotone={"income": -1}, text="note")
    assert log_loss(labels, model.predict_proba(new)) < log_loss(labels, truth) + 0.025
    assert steepest_breach(model, X, "income", -1) <= 1e-12
    encoding, values, _ = model.model_.read(wsvm.tables.as_table(new[:50]))
    by_numpy = model.model_.predictor.answer(values, encoding, NUMPY, "argmax", False).probabilities
    np.testing.assert_allclose(by_numpy, model.predict_proba(new[:50]), atol=1e-9)
    assert model.retrain(new[:300], labels[:300]).report_["monotone"] == {"income": -1}
    with pytest.raises(InputError, match="not the positive class here"):
        model.retrain(new[:300], labels[:300], positive=False)
    turned = model.retrain(new[:300], labels[:300], positive=False, monotone={"income": -1})
    assert (turned.report_["positive"], turned.report_["monotone"]) == (False, {"income": -1})


def test_data_that_run_the_other_way_get_a_warning():
    X, y, _ = loans(800, 0)
    model = wsvm.WSVMClassifier(effort="fast", positive="bad")
    wrong, right = (
        [
            each
            for each in model.fit(X, y, monotone={"income": sign}).report_["warnings"]
            if "its sign" in each
        ]
        for sign in (1, -1)
    )
    assert (len(wrong), right) == (1, [])
    assert "only rise with 'income'" in wrong[0]


@pytest.mark.parametrize(
    ("options", "keywords", "cause"),
    [
        ({}, {"monotone": {"region": 1}}, "'region' holds categories"),
        ({}, {"monotone": {"arrears": 1}, "categorical": "arrears"}, "holds categories"),
        ({}, {"monotone": {"incom": 1}}, "did you mean 'income'"),
        ({}, {"monotone": {"income": 2}}, "1 or -1"),
        ({}, {"monotone": {"income": 1}, "ignore": "income"}, "is in ignore"),
        ({}, {"monotone": {"income": 1, 1: -1}}, "both directions"),
        ({}, {"monotone": {"income": 1}, "y": list("abc") * 20}, "this data has 3"),
        ({"kernel": "rbf"}, {"monotone": {"income": 1}}, "that kernel chose"),
        ({"recipe": "paper"}, {"monotone": {"income": 1}}, "that recipe chose"),
        ({"penalty": "l1"}, {"monotone": {"income": 1}}, "that penalty chose"),
    ],
)
def test_what_cannot_be_bound_is_refused_with_the_reason(options, keywords, cause):
    X, y, _ = loans(60, 0)
    with pytest.raises(InputError, match=cause):
        wsvm.WSVMClassifier(**options).fit(X, **{"y": y} | keywords)


def test_positions_and_signs_may_come_from_numpy():
    X, y, _ = loans(60, 0)
    signs = dict(zip(np.array([1, 2]), np.array([-1, 1]), strict=True))
    model = wsvm.WSVMClassifier(effort="fast").fit(X, y, monotone=signs)
    assert model.report_["monotone"] == {"income": -1, "arrears": 1}
