"""The paper's recipe against a direct transcription of its formulas on top of libsvm."""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs
from sklearn.svm import SVC

from wsvm import InputError, WSVMClassifier
from wsvm.datasets import make_example
from wsvm.model.ladders.readout import bracket
from wsvm.preparation.baseline_class import aggregate_distances

LAMBDAS, SIGMAS, M = [0.03, 0.003], [4.0, 1.5], 9
X, Y, TRUTH = make_example(3, 150, 1)
X_TUNE, Y_TUNE, TRUTH_TUNE = make_example(3, 150, 2)
X_NEW = make_example(3, 200, 3)[0]


def ladder_estimate(positive, negative, penalty, sigma, rows):
    own = np.isin(Y, [positive, *negative])
    weights = np.arange(M + 1) / M
    margins = [np.ones(len(rows))]
    for weight in weights[1:-1]:
        svm = SVC(C=1 / (2 * own.sum() * penalty), gamma=1 / (2 * sigma**2), tol=1e-7)
        svm.set_params(class_weight={True: 1 - weight, False: weight}).fit(X[own], Y[own] == positive)
        margins.append(svm.decision_function(rows))
    margins = np.array([*margins, -np.ones(len(rows))]).T
    return (np.where(margins < 0, weights, 1).min(1) + np.where(margins > 0, weights, 0).max(1)) / 2


def tuned_estimate(positive, negative, by_gkl=False):
    own = np.isin(Y_TUNE, [positive, *negative])
    target = Y_TUNE[own] == positive
    if by_gkl:
        target = TRUTH_TUNE[own, positive - 1] / TRUTH_TUNE[own][:, np.r_[positive, negative] - 1].sum(1)

    def loss(setting):
        q = ladder_estimate(positive, negative, *setting, X_TUNE[own])
        return -(target * np.log(q) + (1 - target) * np.log(1 - q)).mean()

    best = min(((penalty, sigma) for sigma in SIGMAS for penalty in LAMBDAS), key=loss)
    return ladder_estimate(positive, negative, *best, X_NEW)


def fitted(fit_with=None, **options):
    model = WSVMClassifier(recipe="paper", lambdas=LAMBDAS, sigmas=SIGMAS, n_weights=M, **options)
    return model.fit(X, Y, X_tune=X_TUNE, y_tune=Y_TUNE, **(fit_with or {}))


def normalised(odds):
    return odds / odds.sum(1, keepdims=True)


def test_baseline_and_its_pairwise_table():
    baseline = np.bincount(Y).argmax()
    q = np.column_stack(
        [np.full(200, 0.5) if j == baseline else tuned_estimate(j, [baseline]) for j in range(1, 6)]
    )
    model = fitted(scheme="baseline")

    assert model.baseline_class_ == baseline
    np.testing.assert_allclose(model.predict_proba(X_NEW), normalised(q / (1 - q)), atol=1e-12)
    a, b = q[:, :, None], q[:, None, :]
    np.testing.assert_allclose(model.pairwise_proba(X_NEW), (a - a * b) / (a + b - 2 * a * b), atol=1e-12)


@pytest.mark.parametrize("by_gkl", [False, True])
def test_one_vs_all(by_gkl):
    q = np.column_stack([tuned_estimate(j, [*{1, 2, 3, 4, 5} - {j}], by_gkl) for j in range(1, 6)])
    truth = {"true_probabilities": TRUTH, "true_probabilities_tune": TRUTH_TUNE} if by_gkl else {}
    np.testing.assert_allclose(fitted(truth, scheme="ova").predict_proba(X_NEW), normalised(q), atol=1e-12)


def test_pairwise_takes_each_rows_most_voted_class_as_its_baseline():
    table = np.full((200, 5, 5), 0.5)
    for j, k in combinations(range(5), 2):
        table[:, j, k] = tuned_estimate(j + 1, [k + 1])
        table[:, k, j] = 1 - table[:, j, k]
    votes = (table > 0.5 + 1e-9).sum(2) + np.isclose(table, 0.5).sum(2) / 2
    clear = (votes == votes.max(1, keepdims=True)).sum(1) == 1
    q = table[np.arange(200), :, votes.argmax(1)]
    model = fitted()

    assert model.scheme_ == "pairwise"
    assert clear.mean() > 0.9
    np.testing.assert_allclose(model.pairwise_proba(X_NEW), table, atol=1e-12)
    np.testing.assert_allclose(model.predict_proba(X_NEW)[clear], normalised(q / (1 - q))[clear], atol=1e-12)
    assert (model.predict(X_NEW, rule="vote")[clear] == 1 + votes.argmax(1)[clear]).all()


def test_cvxpy_gives_the_same_model_and_is_counted():
    options = {"recipe": "paper", "scheme": "baseline", "lambdas": [0.01], "sigmas": [2.0], "n_weights": 5}
    compiled, reference = (WSVMClassifier(solver=solver, **options).fit(X, Y) for solver in ("auto", "cvxpy"))
    np.testing.assert_allclose(reference.predict_proba(X_NEW), compiled.predict_proba(X_NEW), atol=1e-9)
    assert (compiled.report_["cvxpy_solves"], reference.report_["cvxpy_solves"]) == (0, 4 * 4)


def test_default_grid_and_ladder_follow_the_paper():
    model = WSVMClassifier(recipe="paper").fit(X, Y, X_tune=X_TUNE, y_tune=Y_TUNE)
    median = np.median(cdist(X, X)[Y[:, None] != Y])
    for problem in model.report_["problems"]:
        (setting,) = problem["settings"]
        assert round(4 * setting["sigma"] / median, 9) in {1, 2, 3, 4, 5, 6}
        assert f"{setting['lambda']:.1e}"[:3] in {"5.5", "1.0"}
    # M = ⌊√150⌋ = 12, so every estimate is a multiple of 1/24, and the most extreme is 1/24 itself.
    steps = 24 * model.pairwise_proba(X_NEW)
    np.testing.assert_allclose(steps, steps.round(), atol=1e-9)
    assert steps.min() == pytest.approx(1)


def test_half_of_each_class_tunes():
    report = WSVMClassifier(recipe="paper", lambdas=[0.01]).fit(X, Y).report_
    assert report["source"] == "tuning rows"
    assert np.sum(report["confusion"], axis=1).tolist() == (np.bincount(Y)[1:] // 2).tolist()


def test_bracket_of_a_ladder_that_is_out_of_order():
    margins = np.array([[1.0, 1, 1], [-1, -1, -1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    assert bracket(margins).tolist() == [7 / 8, 1 / 8, 3 / 8, 3 / 8, 4 / 8]


def test_b2_takes_the_lower_median_of_the_aggregate_distances():
    classes = [
        np.array(values, float)[:, None] for values in ([0, 1, 3], [5, 6, 8], [20, 22, 26], [40, 41, 50])
    ]
    # Each class's median row is its first, so the radii are 3, 3, 6 and 10.
    expected = np.array([(2 + 17 + 37) / 3, (2 + 12 + 32) / 3, (17 + 12 + 14) / 6, (37 + 32 + 14) / 10]) / 4
    np.testing.assert_allclose(aggregate_distances(classes), expected)

    rows, labels = np.concatenate(classes), np.repeat(list("abcd"), 3)
    model = WSVMClassifier(recipe="paper", scheme="baseline", baseline="b2")
    assert model.fit(rows, labels, X_tune=rows, y_tune=labels).baseline_class_ == "d"


def test_baseline_ties_on_separated_classes_are_warned_of():
    rows, labels = make_blobs(200, centers=[[0, 0], [10, 0], [20, 0], [30, 0]], random_state=0)
    report = WSVMClassifier(recipe="paper", scheme="baseline", kernel="linear").fit(rows, labels).report_
    assert any("tie" in warning for warning in report["warnings"])


def test_one_vs_all_refuses_to_vote():
    with pytest.raises(InputError, match="no pairwise table"):
        fitted(scheme="ova").predict(X_NEW, rule="vote")
