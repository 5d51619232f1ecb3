import numpy as np
import pytest
from scipy import stats

from wsvm import WSVMClassifier
from wsvm.datasets import make_example
from wsvm.report.metrics import figures


def intervals_of(p, y, subject):
    ones = np.ones(len(y))
    clusters = () if subject is None else [subject]
    return figures((0, 1), np.column_stack([1 - p, p]), y, np.full(2, 0.5), ones, ones.astype(int), clusters)[
        "intervals"
    ]


@pytest.mark.slow
@pytest.mark.parametrize("rows_each", [1, 8])
def test_nine_intervals_in_ten_hold_the_truth(rows_each):
    """With p uniform and true, the log loss is 1/2, the Brier score 1/3 and the error 1/4."""
    rng, subject, covered = np.random.default_rng(0), np.repeat(np.arange(150), rows_each), []
    for _ in range(300):
        p = rng.random(150)
        found = intervals_of(p[subject], (rng.random(150) < p)[subject] * 1, subject)
        truths = {"log_loss": 1 / 2, "brier": 1 / 3, "error": 1 / 4}
        covered.append([found[name][0] <= truth <= found[name][1] for name, truth in truths.items()])
    assert np.mean(covered, 0) == pytest.approx(0.9, abs=0.05)


def test_no_mistakes_still_leave_room_for_some():
    found = intervals_of(np.full(60, 0.9), np.ones(60, int), np.arange(60))["error"]
    assert found == pytest.approx(list(stats.binomtest(0, 60).proportion_ci(0.9, "wilson")), abs=0.005)


def test_every_metric_has_one_and_weights_are_declared():
    X, y, truth = make_example(3, 200)
    plain, weighted = (WSVMClassifier(class_weight=weight).fit(X, y) for weight in (None, {1: 3}))
    found = [plain.report_, weighted.report_, plain.evaluate(X, y, true_probabilities=truth, sample_weight=y)]
    assert [each["weighted"] for each in found] == [False, True, True]
    for each in found:
        assert each["intervals"].keys() == each["metrics"].keys()
        assert all(low <= each["metrics"][name] <= high for name, (low, high) in each["intervals"].items())


@pytest.mark.parametrize("class_weight", [None, {1: 20}])
def test_evaluate_warns_only_when_new_rows_do_clearly_worse(class_weight):
    X, y, _ = make_example(3, 1600)
    model = WSVMClassifier(class_weight=class_weight).fit(X[:600], y[:600])
    same, moved = (model.evaluate(X[600:] + shift, y[600:])["warnings"] for shift in (0, 0.8))
    assert not any("clearly worse" in warning for warning in same)
    assert any("clearly worse" in warning for warning in moved)
