import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit, softmax
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss

import wsvm
from wsvm.errors import InputError, WSVMWarning
from wsvm.versions import Labelled
from wsvm.versions.recalibrating import fit_step


def population(n, seed, shift=0.0):
    """Rows, their labels, and the true probability of "yes", whose log-odds are moved by `shift`."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n, 2)), columns=["a", "b"])
    truth = expit(1.5 * X["a"] - X["b"] - 2 + shift).to_numpy()
    return X, np.where(rng.random(n) < truth, "yes", "no"), truth


@pytest.fixture(scope="module")
def model():
    return wsvm.WSVMClassifier(kernel="linear").fit(*population(2000, 0)[:2])


def test_many_rows_give_the_logistic_regression_on_the_log_odds():
    rng = np.random.default_rng(0)
    said = rng.uniform(0.02, 0.98, 50_000)
    y = (rng.random(len(said)) < expit(0.6 * logit(said) + 0.8)).astype(int)
    step = fit_step(Labelled(np.c_[1 - said, said], y, np.ones(len(y)), [np.arange(len(y))]))
    oracle = LogisticRegression(C=np.inf, tol=1e-8).fit(logit(said)[:, None], y)
    assert step.slope == pytest.approx(oracle.coef_[0, 0], abs=0.002)
    assert np.diff(step.offsets)[0] == pytest.approx(oracle.intercept_[0], abs=0.002)


def test_each_of_many_classes_gets_its_offset():
    rng = np.random.default_rng(0)
    scores, offsets = rng.normal(size=(20_000, 6)), np.array([1, -1, 0.5, 0, 0, -0.5])
    y = (1.4 * scores + offsets + rng.gumbel(size=scores.shape)).argmax(1)
    step = fit_step(Labelled(softmax(scores, 1), y, np.ones(len(y)), [np.arange(len(y))]))
    np.testing.assert_allclose([step.slope, *step.offsets], [1.4, *offsets], atol=0.07)


def test_500_rows_recover_nine_tenths_of_the_exact_correction(model):
    X, y, _ = population(20_000, 1, shift=1.3)
    before = model.predict_proba(X)[:, 1]
    exact = log_loss(y, before) - log_loss(y, expit(logit(before) + 1.3))
    mended = [model.recalibrate(*population(500, seed, shift=1.3)[:2]) for seed in range(2, 8)]
    assert (
        np.mean([log_loss(y, before) - log_loss(y, each.predict_proba(X)) for each in mended]) > 0.9 * exact
    )
    np.testing.assert_array_equal(model.predict_proba(X)[:, 1], before)

    record = mended[0].report_["recalibration"]
    rows, labels, _ = population(500, 2, shift=1.3)
    assert record["gain"]
    assert record["before"]["log_loss"] == pytest.approx(log_loss(labels, model.predict_proba(rows)))
    # Cross-validated, so a little above the loss of the rows that the step was fitted on.
    assert 0 < record["after"]["log_loss"] - log_loss(labels, mended[0].predict_proba(rows)) < 0.02
    assert mended[0].report_["metrics"]["log_loss"] == pytest.approx(record["after"]["log_loss"])


def test_sets_cover_the_new_population(model):
    X, y, _ = population(5000, 1, shift=2)
    mended = model.recalibrate(*population(2000, 2, shift=2)[:2])
    old, new = (
        each.predict_set(X, coverage=0.9)[np.arange(5000), (y == "yes") * 1] for each in (model, mended)
    )
    assert old.mean() < 0.8
    assert new.mean() == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("n_rows", [1, 2, 10])
def test_few_rows_change_little_and_say_so(model, n_rows):
    X, y, _ = population(n_rows, 3)
    with pytest.warns(WSVMWarning) as caught:
        mended = model.recalibrate(X, y)
    assert any("no clear gain" in str(each.message) for each in caught)
    rows = population(500, 1)[0]
    assert np.abs(mended.predict_proba(rows) - model.predict_proba(rows)).max() < 0.1


def test_the_version_keeps_its_decision_and_survives_its_file(model, tmp_path):
    X, y, _ = population(400, 2, shift=1.5)
    mended = model.adjust(threshold=0.3).recalibrate(X.assign(extra=1), y)
    mended.save(tmp_path / "mended.wsvm")
    loaded = wsvm.Model.load(tmp_path / "mended.wsvm")
    np.testing.assert_allclose(loaded.predict_proba(X), mended.predict_proba(X), atol=1e-6)
    np.testing.assert_array_equal(loaded.predict(X) == "yes", loaded.predict_proba(X)[:, 1] >= 0.3)
    rarer = mended.adjust(shares={"yes": 0.1})
    assert rarer.predict_proba(population(5000, 1)[0])[:, 1].mean() < 0.2


def test_weights_count_as_rows_and_a_subjects_copies_as_one():
    X, y, _ = population(600, 0)
    model = wsvm.WSVMClassifier(kernel="linear").fit(X.assign(who=np.arange(600) // 2), y, group="who")
    rows, labels, _ = population(3000, 1)
    heavy = model.recalibrate(rows, labels, sample_weight=np.where(labels == "yes", 3, 1))
    share = 3 * np.mean(labels == "yes") / (1 + 2 * np.mean(labels == "yes"))
    assert heavy.report_["class_shares"][1] == pytest.approx(share, abs=0.01)

    few, labels, _ = population(30, 2, shift=3)
    once = model.recalibrate(few.assign(who=range(30)), labels)
    often = model.recalibrate(pd.concat([few.assign(who=range(30))] * 20), np.tile(labels, 20))
    np.testing.assert_allclose(often.predict_proba(rows), once.predict_proba(rows), atol=1e-4)


def test_it_says_what_it_replaces_and_which_rows_it_has_seen():
    X, y, _ = population(600, 0)
    model = wsvm.WSVMClassifier(kernel="linear", class_weight="balanced").fit(X, y)
    with pytest.warns(WSVMWarning) as caught:
        mended = model.recalibrate(X, y)
    said = " ".join(str(each.message) for each in caught)
    assert "no longer class_weight" in said
    assert "were trained on" in said
    assert mended.predict_proba(X)[:, 1].mean() == pytest.approx(np.mean(y == "yes"), abs=0.03)


def test_doubts_about_an_earlier_recalibration_do_not_outlive_it(model):
    X, y, _ = population(300, 2, shift=1.5)
    with pytest.warns(WSVMWarning, match="one class"):
        lopsided = model.recalibrate(X[y == "no"], y[y == "no"])
    assert lopsided.recalibrate(X, y).report_["warnings"] == model.report_["warnings"]


def test_an_unknown_label_is_refused_with_its_row(model):
    with pytest.raises(InputError, match="row 2 has the label 'maybe'"):
        model.recalibrate(population(2, 0)[0], ["yes", "maybe"])
