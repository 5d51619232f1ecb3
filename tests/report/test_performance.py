import numpy as np
import pytest
from scipy.special import softmax
from sklearn.metrics import average_precision_score, roc_auc_score

from wsvm.report.intervals import BLOCKS
from wsvm.report.metrics import figures
from wsvm.report.performance import Promise, Served, measure_performance


def answers(n, k, seed, sharpness=1.5, lean=1.5):
    """Calibrated probabilities [rows, classes] that favour the first class, and outcomes drawn from them."""
    rng = np.random.default_rng(seed)
    scores = sharpness * rng.normal(size=(n, k)) + lean * (np.arange(k) == 0)
    return softmax(scores, 1), (scores + rng.gumbel(size=(n, k))).argmax(1)


def performance(probabilities, y, costs=None, n_pieces=1, n_calibrated=5000):
    pieces = [
        Served(own, own, own.argmax(0), y[rows], rows % BLOCKS, costs, n_calibrated)
        for rows in np.array_split(np.arange(len(y)), n_pieces)
        for own in [probabilities[rows].T.copy()]
    ]
    return measure_performance(pieces, 1 if probabilities.shape[1] == 2 else None)


@pytest.mark.parametrize("k", [2, 5])
def test_the_known_rows_get_the_reports_figures(k):
    probabilities, y = answers(1500, k, 0)
    costs = np.arange(k * k).reshape(k, k) * (1 - np.eye(k))
    found = performance(probabilities, np.where(np.arange(1500) < 900, y, -1), costs, n_pieces=7)
    known, y, ones = probabilities[:900], y[:900], np.ones(900)
    further, positive = {"cost": costs[y, known.argmax(1)]}, 1 if k == 2 else None
    report = figures(tuple(range(k)), known, y, ones[:k] / k, ones, ones, further=further, positive=positive)
    assert (found["n_predicted"], found["n_known"]) == (1500, 900)
    assert found["metrics"] == pytest.approx(report["metrics"])
    assert found["promised"] == pytest.approx(performance(known, y, costs)["expected"])
    for name in ("calibration", "reliability"):
        assert found[name] == (report[name] and list(map(pytest.approx, report[name])))
    assert found["intervals"].keys() == report["intervals"].keys()
    for name in ("log_loss", "auc", "error", "cost"):
        assert 0.5 < np.ptp(found["intervals"][name]) / np.ptp(report["intervals"][name]) < 2


@pytest.mark.parametrize("k", [2, 4])
def test_calibrated_probabilities_foretell_their_metrics(k):
    probabilities, y = answers(200_000, k, 0)
    costs = 3 * np.triu(np.ones((k, k)), 1) + np.tril(np.ones((k, k)), -1)
    before = performance(probabilities, np.full_like(y, -1), costs, n_pieces=20)
    after = performance(probabilities, y, costs, n_pieces=20)
    assert (before["metrics"], before["intervals"], before["worse"]) == (None, None, False)
    assert before["expected"] == pytest.approx(
        {name: after["metrics"][name] for name in before["expected"]}, abs=0.006
    )
    assert len(before["expected"]) == 6


def test_many_rows_in_any_order_lose_little_to_the_bins():
    probabilities, y = answers(100_000, 2, 0)
    order = np.argsort(probabilities[:, 1])
    metrics = performance(probabilities[order], y[order], n_pieces=10)["metrics"]
    assert metrics["auc"] == pytest.approx(roc_auc_score(y, probabilities[:, 1]), abs=1e-4)
    assert metrics["average_precision"] == pytest.approx(
        average_precision_score(y, probabilities[:, 1]), abs=0.005
    )


def test_intervals_hold_the_truth_nine_times_in_ten():
    truth = performance(*answers(400_000, 2, 0))["metrics"]
    found = [performance(*answers(500, 2, seed))["intervals"] for seed in range(1, 201)]
    for name in ("log_loss", "auc"):
        assert 0.84 < np.mean([each[name][0] < truth[name] < each[name][1] for each in found]) < 0.96


@pytest.mark.parametrize(("n", "k", "lean"), [(1000, 2, 1.5), (30, 2, 5), (1000, 2, 7), (300, 12, 0)])
def test_a_kept_promise_is_seldom_called_worse(n, k, lean):
    assert np.mean([performance(*answers(n, k, seed, lean=lean))["worse"] for seed in range(200)]) <= 0.04


@pytest.mark.parametrize("lean", [4, 2, 1.2])
def test_a_doubled_rate_is_called_worse(lean):
    probabilities, y = answers(50_000, 2, 0, sharpness=1, lean=lean)
    chances = np.where(y == 1, 2, (1 - 2 * y.mean()) / (1 - y.mean())) / len(y)
    draws = np.random.default_rng(0).choice(len(y), (60, 1000), p=chances)
    assert np.mean([performance(probabilities[rows], y[rows])["worse"] for rows in draws]) >= 0.95


def test_a_subjects_many_outcomes_count_as_one():
    """Row i is in block i % 20, so the tiled copies of a subject share theirs."""
    copies = (answers(200, 2, seed) for seed in range(200))
    assert np.mean([performance(np.tile(p, (10, 1)), np.tile(y, 10))["worse"] for p, y in copies]) <= 0.05


def test_outcomes_of_only_the_doubtful_rows_are_not_worse():
    probabilities, y = answers(20_000, 2, 0)
    found = performance(probabilities, np.where(probabilities.max(1) < 0.7, y, -1))
    assert found["metrics"]["log_loss"] > 1.5 * found["expected"]["log_loss"]
    assert not found["worse"]


def test_doing_better_than_promised_is_not_worse():
    probabilities, _ = answers(2000, 2, 0)
    assert not performance(probabilities, probabilities.argmax(1))["worse"]


def test_costs_follow_the_shared_classes_and_are_copied_only_for_that():
    promise = Promise(("a", "b"), "b", np.array([[0.0, 1], [5, 0]]), None, False, 100)
    row = np.array([[0.5, 0.5]]), *np.zeros((3, 1), int)
    assert promise.served(*row, np.array([0, 1]), 2).costs is promise.costs
    assert promise.served(*row, np.array([1, 0]), 2).costs.tolist() == [[0, 5], [1, 0]]


def test_a_lone_row_has_figures_but_no_interval():
    found = performance(np.array([[0.75, 0.25]]), np.array([1]))
    assert found["metrics"] == pytest.approx(
        {"log_loss": np.log(4), "brier": 1.125, "error": 1, "calibration_error": 0.75}
    )
    assert (found["intervals"], found["probability"], found["frequency"]) == ({}, 0.25, 1)
