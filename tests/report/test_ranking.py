import numpy as np
import pytest
from sklearn.metrics import average_precision_score, precision_recall_fscore_support, roc_auc_score

from wsvm.report.metrics import figures


def tied(k, n=600):
    rng = np.random.default_rng(k)
    p = rng.dirichlet(np.arange(k, 0, -1), n).round(1) + 0.01
    p /= p.sum(1, keepdims=True)
    return p, (np.log(p) + rng.gumbel(size=p.shape)).argmax(1), rng.random(n)


def measured(p, y, weights, positive=None):
    k, ones = p.shape[1], np.ones(len(y), int)
    return figures(tuple(range(k)), p, y, np.full(k, 1 / k), weights, ones, positive=positive)


@pytest.mark.parametrize(("k", "positive"), [(2, 0), (2, 1), (4, None)])
def test_figures_equal_scikit_learns_with_weights_and_ties(k, positive):
    p, y, weights = tied(k)
    found = measured(p, y, weights, positive)
    precision, recall, _, _ = precision_recall_fscore_support(y, p.argmax(1), sample_weight=weights)
    expected = {"precision": precision, "recall": recall, "rows": np.bincount(y)}
    for name, score in (("auc", roc_auc_score), ("average_precision", average_precision_score)):
        expected[name] = [score(y == j, p[:, j], sample_weight=weights) for j in range(k)]
        whole = np.mean(expected[name]) if positive is None else expected[name][positive]
        assert found["metrics"][name] == pytest.approx(whole)
        assert found["intervals"][name][0] < whole < found["intervals"][name][1]
    for name, values in expected.items():
        assert [each[name] for each in found["per_class"]] == pytest.approx(values)


@pytest.mark.parametrize("k", [2, 4])
def test_a_curve_counts_the_rows_from_each_threshold_up(k):
    rng = np.random.default_rng(0)
    p, y, weights = rng.dirichlet(np.ones(k), 3000), rng.integers(k, size=3000), rng.random(3000)
    curve = measured(p, y, weights)["curves"][1]
    called = (p[:, 1] >= np.array(curve["thresholds"])[:, None]) * weights / weights.mean()
    assert 100 < len(called) <= 200
    assert curve["thresholds"][-1] == 0
    assert curve["true_positives"] == pytest.approx(called @ (y == 1), abs=1e-3)
    assert curve["false_positives"] == pytest.approx(called @ (y != 1), abs=1e-3)


def test_rows_of_one_class_have_no_auc():
    found = measured(tied(2)[0], np.zeros(600, int), np.ones(600), 1)
    assert "auc" not in found["metrics"]
    assert [found["per_class"][1][name] for name in ("rows", "recall", "auc")] == [0, None, None]


def test_the_reliability_bins_suit_a_rare_class():
    rng = np.random.default_rng(0)
    rare = rng.beta(0.3, 15, 100_000)
    y = (rng.random(len(rare)) < rare) * 1
    bins = measured(np.column_stack([1 - rare, rare]), y, np.ones(len(y)), 1)["reliability"]
    assert len(bins) == 10
    assert sum(each["rows"] for each in bins) == len(y)
    assert max(each["frequency"] * each["rows"] for each in bins) < 0.25 * y.sum()
    for each in bins:
        error = (each["probability"] / each["rows"]) ** 0.5
        assert each["frequency"] == pytest.approx(each["probability"], abs=3 * error)
