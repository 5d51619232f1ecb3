import numpy as np
import pytest
from scipy.special import expit
from sklearn.datasets import load_iris

from wsvm import InputError, WSVMClassifier, WSVMWarning
from wsvm.options import ColumnOptions, Options
from wsvm.report import evaluate
from wsvm.tables import as_table, dataset_from_arrays
from wsvm.training import train

X, Y = load_iris(return_X_y=True)


@pytest.mark.parametrize("weight", [0.001, 10, 1000])
def test_a_class_weight_multiplies_its_odds(weight):
    plain, weighted = (WSVMClassifier(class_weight={2: one}).fit(X, Y) for one in (1, weight))
    expected = plain.predict_proba(X) * [1, 1, weight]
    np.testing.assert_allclose(
        weighted.predict_proba(X), expected / expected.sum(1, keepdims=True), atol=1e-9
    )
    odds = [1 / model.pairwise_proba(X[70:71])[0, 1, 2] - 1 for model in (plain, weighted)]
    assert odds[1] == pytest.approx(weight * odds[0])


def test_strong_weights_do_not_collapse_separable_classes():
    assert WSVMClassifier(class_weight={1: 100}).fit(X[:100], Y[:100]).score(X[:100], Y[:100]) > 0.95
    assert WSVMClassifier().fit(X, Y, np.r_[1e4, np.ones(149)]).score(X, Y) > 0.95


def test_a_table_of_counts_gives_its_rates_as_its_rows_would():
    cells, labels, counts = np.repeat([[0], [1], [2]], 2, axis=0), [0, 1] * 3, [90, 10, 50, 50, 10, 90]
    p = WSVMClassifier().fit(cells, labels, counts).predict_proba(cells[::2])
    repeated = WSVMClassifier().fit(np.repeat(cells, counts, axis=0), np.repeat(labels, counts))
    assert p[:, 1] == pytest.approx([0.1, 0.5, 0.9], abs=0.04)
    assert (p == repeated.predict_proba(cells[::2])).all()


@pytest.mark.slow
@pytest.mark.parametrize("trials", [100, 10**9])
def test_grouped_trials_give_their_curve(trials):
    doses = np.linspace(-3, 3, 20)
    successes = np.random.default_rng(0).binomial(trials, expit(doses))
    model = WSVMClassifier().fit(
        np.tile(doses, 2)[:, None], [1] * 20 + [0] * 20, [*successes, *(trials - successes)]
    )
    assert model.predict_proba(doses[:, None])[:, 1] == pytest.approx(expit(doses), abs=0.06)


def test_class_weight_keys_are_read_as_scikit_learn_reads_them():
    by_truth, by_number = (
        WSVMClassifier(class_weight=weights).fit(X, Y == 1).predict_proba(X)
        for weights in ({True: 5}, {0: 1, 1: 5, 2: 9})
    )
    assert (by_truth == by_number).all()


def test_evaluate_takes_weights():
    model, weights = WSVMClassifier(kernel="linear").fit(X, Y), np.arange(150) % 3
    repeated = model.evaluate(np.repeat(X, weights, axis=0), np.repeat(Y, weights))["metrics"]
    assert model.evaluate(X, Y, sample_weight=weights)["metrics"] == pytest.approx(repeated)
    with pytest.raises(InputError, match="150 finite numbers"):
        model.evaluate(X, Y, sample_weight=-weights)


def test_tuning_rows_that_lack_a_class_are_warned_of():
    with pytest.warns(WSVMWarning, match="tuning rows lack these classes: 2"):
        WSVMClassifier().fit(X[::2], Y[::2], X_tune=X[1:100:2], y_tune=Y[1:100:2])


def test_evaluate_uses_the_trainings_weight_column_or_says_that_it_did_not():
    rng = np.random.default_rng(0)
    x, count = rng.normal(size=200), rng.integers(1, 9, 200)
    y = (x + rng.normal(size=200) > 0).tolist()
    dataset = dataset_from_arrays({"x": x, "count": count}, y, columns=ColumnOptions(weight="count"))
    model = train(dataset, Options(kernel="linear"))
    by_column, given, without = (
        evaluate(model, as_table(columns), y, sample_weight=weights)
        for columns, weights in [({"x": x, "Count": count}, None), ({"x": x}, count), ({"x": x}, None)]
    )
    assert by_column == given
    assert (by_column["weighted"], without["weighted"]) == (True, False)
    assert "the weight column 'count', which these rows lack" in without["warnings"][-1]
    with_gap = evaluate(model, as_table({"x": x, "count": [None, *count[1:].tolist()]}), y)
    assert with_gap["metrics"] == without["metrics"]
    assert "row 1 of the weight column 'count' is missing" in with_gap["warnings"][-1]


def test_class_weights_raise_no_false_alarm_in_evaluate():
    rng = np.random.default_rng(0)
    X, weights = rng.normal(size=(2_000, 1)), rng.integers(1, 4, 2_000)
    y = X[:, 0] + rng.normal(0, 2, 2_000) > 0
    model = WSVMClassifier(kernel="linear", class_weight={False: 6}).fit(X[:900], y[:900], weights[:900])
    (warning,) = model.evaluate(X[900:], y[900:], sample_weight=weights[900:])["warnings"]
    assert "trained with class_weight" in warning
