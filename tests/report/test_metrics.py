import numpy as np
import pytest
from sklearn.metrics import brier_score_loss, confusion_matrix, log_loss

from wsvm import InputError
from wsvm.datasets import make_example
from wsvm.model.conformal import calibrate_sets
from wsvm.report.metrics import distances_from_truth, figures


def test_figures_agree_with_scikit_learn():
    _, y, p = make_example(4, 500)
    weights = np.random.default_rng(0).random(500)
    found = figures((1, 2, 3, 4, 5), p, y - 1, np.full(5, 0.2), weights, np.ones(500, int))

    assert found["metrics"]["log_loss"] == pytest.approx(log_loss(y, p, sample_weight=weights))
    assert found["metrics"]["brier"] == pytest.approx(brier_score_loss(y, p, sample_weight=weights))
    assert found["confusion"] == confusion_matrix(y, 1 + p.argmax(1)).tolist()
    assert (found["reference"]["log_loss"], found["reference"]["brier"]) == pytest.approx((np.log(5), 0.8))


def test_calibration_error_is_the_mean_gap_between_confidence_and_accuracy():
    p, y = np.array([[0.95, 0.05]] * 6 + [[0.35, 0.65]] * 2), np.array([0, 0, 0, 1, 1, 1, 1, 1])
    found = figures((0, 1), p, y, np.full(2, 0.5), np.ones(8), np.ones(8, int))
    assert found["metrics"]["calibration_error"] == pytest.approx(0.75 * 0.45 + 0.25 * 0.35)
    assert [(one["accuracy"], one["rows"]) for one in found["calibration"]] == [(1, 2), (0.5, 6)]


def test_distances_from_the_truth():
    egkl = 0.5 * np.log(2) + 0.5 * np.log(2)
    gkl = egkl + 2 * 0.5 * np.log(0.5 / 0.75) + np.log(2)
    found = distances_from_truth(np.array([[0.25, 0.25, 0.5]]), np.array([[0.5, 0.5, 0]]))
    assert found == pytest.approx({"l1": 1, "l2": 0.375, "egkl": egkl, "gkl": gkl})


@pytest.mark.parametrize(
    ("example", "k", "bayes_error"), [(1, 7, 0.570), (2, 9, 0.562), (3, 5, 0.146), (4, 5, 0.400)]
)
def test_examples_have_their_known_bayes_error(example, k, bayes_error):
    X, y, p = make_example(example, 100_000)
    assert (X.shape, p.shape) == ((100_000, 2), (100_000, k))
    assert 1 - p.max(1).mean() == pytest.approx(bayes_error, abs=0.004)
    assert (1 + p.argmax(1) != y).mean() == pytest.approx(bayes_error, abs=0.007)


def test_an_unknown_example_is_refused():
    with pytest.raises(InputError, match="1, 2, 3 or 4"):
        make_example(5)


def test_the_conformal_threshold_is_the_split_conformal_order_statistic():
    conformal = calibrate_sets(np.arange(19, 0, -1) / 100, np.ones(19), 19)
    p = np.array([[0.901, 0.06, 0.02, 0.019]])
    # ⌊0.1 × 20⌋ = 2, so the threshold is the second least score; 19 rows cannot promise 99%.
    assert conformal.sets(p, 0.9).tolist() == [[True, True, True, False]]
    assert conformal.sets(p, 0.99).all()
