import numpy as np
import pytest
from sklearn.metrics import log_loss

from wsvm import WSVMClassifier
from wsvm.datasets import make_churn
from wsvm.model.mixing import Mixer
from wsvm.model.route import NUMPY
from wsvm.training import assembly
from wsvm.training.reporting import training_report


def planted(n_rows, n_columns):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n_rows, n_columns))
    return X, (3 * X[:, 3] + 2.5 * X[:, 5] + rng.logistic(size=n_rows) > 0) * 1


def test_planted_columns_lead_and_noise_is_within_its_error(churn):
    found = {each["column"]: each for each in churn.report_["importance"]}
    assert set(list(found)[:4]) == {"contract", "months", "monthly_bill", "support_calls"}
    assert all(each["importance"] > each["error"] for each in list(found.values())[:4])
    assert all(
        abs(found[name]["importance"]) <= found[name]["error"] for name in ("region", "age", "paperless")
    )
    assert found["customer_id"]["importance"] == 0
    assert churn.feature_importances_.tolist() == [
        found[name]["importance"] for name in churn.feature_names_in_
    ]


@pytest.mark.slow
def test_importance_is_the_rise_in_loss_that_new_rows_show(churn):
    X, y, _ = make_churn(20_000, random_state=1)
    loss = log_loss(y, churn.predict_proba(X))
    for each in churn.report_["importance"][:3]:
        shuffled = X | {each["column"]: X[each["column"]][::-1]}
        rise = log_loss(y, churn.predict_proba(shuffled)) - loss
        assert each["importance"] == pytest.approx(rise, abs=each["error"])


def test_the_curves_follow_the_planted_effects(churn):
    curves = {each["column"]: each for each in churn.report_["dependence"]}
    assert curves["contract"]["classes"] == ["yes"]
    by_contract = dict(zip(curves["contract"]["values"], curves["contract"]["probabilities"][0], strict=True))
    assert by_contract["monthly"] > by_contract["one year"] > by_contract["two years"]
    months, calls = (curves[name]["probabilities"][0] for name in ("months", "support_calls"))
    assert months[0] > 2 * months[-1]
    assert calls[-1] > 2 * calls[0]


@pytest.mark.parametrize("max_features", [None, 300])
def test_planted_columns_are_found_in_a_wide_table(max_features):
    X, y = planted(400, 300)
    report = WSVMClassifier(kernel="linear", max_features=max_features).fit(X, y).report_
    assert {each["column"] for each in report["importance"][:2]} == {"x4", "x6"}


X, Y = planted(240, 8)


@pytest.mark.parametrize(
    ("options", "extras"),
    [
        ({}, {}),
        ({"max_features": 4}, {}),
        ({"max_features": 4, "kernel": "trees"}, {"X_tune": X[::3] + 0.1, "y_tune": Y[::3]}),
        ({"penalty": "l1"}, {"groups": np.arange(240) // 30}),
        ({"recipe": "paper", "lambdas": [0.01]}, {}),
        ({"kernel": "trees"}, {"times": np.arange(240)}),
    ],
)
def test_rows_are_shuffled_under_the_models_that_held_them_out(options, extras, monkeypatch):
    seen, measure = {}, assembly.importance

    def report(training, fits, encoding, held_out):
        seen["held_out"] = dict(zip(training.validation_rows.tolist(), held_out, strict=True))
        return training_report(training, fits, encoding, held_out)

    def importance(training, folds, encoding):
        seen.update(training=training, folds=folds)
        return measure(training, folds, encoding)

    monkeypatch.setattr(assembly, "training_report", report)
    monkeypatch.setattr(assembly, "importance", importance)
    found = WSVMClassifier(**options).fit(X, Y, **extras).report_["importance"]
    assert {each["column"] for each in found[:2]} == {"x4", "x6"}
    for fold in seen["folds"]:
        values = seen["training"].rows.values[np.ix_(fold.rows, fold.encoding.used)]
        answers = Mixer(fold.predictor, fold.encoding, values, NUMPY).whole()
        np.testing.assert_allclose(answers, [seen["held_out"][row] for row in fold.rows], atol=1e-5)


def test_threads_change_nothing():
    one, two = (WSVMClassifier(n_jobs=n).fit(X, Y).report_ for n in (1, 2))
    assert (one["importance"], one["dependence"]) == (two["importance"], two["dependence"])
