"""Two models on the same rows, and whether those rows are new to them."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import bootstrap

import wsvm
from wsvm import InputError, WSVMClassifier
from wsvm.report.comparison import Answers, compare_answers


def rows(n, seed):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n, 2)), columns=["a", "b"])
    return X, rng.random(n) < expit(X["a"] + 0.5 * X["b"])


@pytest.fixture(scope="module")
def pair():
    return tuple(WSVMClassifier(kernel="linear").fit(*rows(600, 0), ignore=left) for left in ("b", ()))


def losses(model, X, y):
    return -np.log(model.predict_proba(X)[np.arange(len(y)), np.asarray(y, int)])


@pytest.mark.parametrize("visits", [1, 8])
def test_the_interval_is_the_paired_bootstraps(pair, visits):
    X, y = rows(2_000, 1)
    gains = losses(pair[1], X, y) - losses(pair[0], X, y)
    expected = bootstrap([gains], np.mean, confidence_level=0.9, n_resamples=2_000, rng=0).confidence_interval
    subject = np.arange(2_000).repeat(visits)
    found = wsvm.compare(*pair, X.loc[subject], y[subject], groups=subject)
    assert found["metrics"]["log_loss"]["difference"] == pytest.approx(gains.mean())
    assert found["metrics"]["log_loss"]["interval"] == pytest.approx(expected, abs=0.2 * np.ptp(expected))
    assert (found["better"], found["n_rows"]) == ("b", 2_000 * visits)
    assert found["changed"] == pytest.approx((pair[0].predict(X) != pair[1].predict(X)).mean())
    assert wsvm.compare(*pair[::-1], X, y)["better"] == "a"


@pytest.mark.parametrize("visits", [1, 5])
def test_of_equally_good_models_one_is_called_better_about_once_in_ten(pair, visits):
    """Each sees one of two columns that matter alike."""
    rng, models, called = np.random.default_rng(0), (pair[0].model_,) * 2, []
    subject = np.arange(200).repeat(visits)
    for _ in range(300):
        X = rng.normal(size=(2, 200))
        y = (rng.random(200) < expit(X.sum(0)))[subject] * 1
        answers = [Answers(expit(np.outer(x, [-0.8, 0.8]))[subject], (x > 0)[subject] * 1) for x in X]
        called.append(compare_answers(models, answers, y, np.ones(len(y)), [subject], [])["better"])
    assert 0.04 < np.mean([each is not None for each in called]) < 0.13


def test_each_decides_as_it_would_in_use(pair):
    X, y = rows(500, 1)
    costly = pair[1].adjust(costs={True: {False: 5}})
    found = wsvm.compare(pair[1], costly, X, y)
    assert (found["better"], found["metrics"]["log_loss"]["difference"]) == (None, 0)
    assert found["metrics"]["cost"]["b"] == costly.evaluate(X, y)["metrics"]["cost"]
    assert found["metrics"]["cost"]["interval"][1] < 0 < found["changed"]


def test_models_of_other_classes_are_refused(pair, churn):
    with pytest.raises(InputError, match="different classes"):
        wsvm.compare(pair[0], churn, *rows(50, 1))


def told(figures):
    return [
        warning.partition(" were trained on")[0] for warning in figures["warnings"] if "trained on" in warning
    ]


def test_rows_that_were_trained_on_are_noticed(pair, tmp_path):
    (old, old_y), (new, new_y) = rows(600, 0), rows(600, 1)
    old.sample(frac=1, random_state=0)[["b", "a"]].to_csv(tmp_path / "old.csv", index=False)
    assert told(pair[1].evaluate(tmp_path / "old.csv", old_y)) == ["These rows"]
    assert told(pair[1].evaluate(pd.concat([old[:150], new[150:]]), new_y)) == ["About 25% of these rows"]
    assert told(pair[1].evaluate(new, new_y)) == []
    assert told(wsvm.compare(*pair, old, old_y)) == ["Model a: These rows", "Model b: These rows"]


def test_a_large_table_is_known_by_a_sample():
    X, y = rows(20_000, 0)
    model = WSVMClassifier(kernel="linear", effort="fast").fit(X, y)
    assert len(model.model_.fingerprints.hashes) == 4_096
    assert told(model.evaluate(X[:300], y[:300])) == ["These rows"]


@pytest.mark.parametrize("step", [1, 0.1, 0.02])
def test_rows_that_repeat_by_chance_are_not(step):
    (X, y), (new, new_y) = rows(600, 0), rows(3_000, 1)
    model = WSVMClassifier(kernel="linear").fit(X // step, y)
    assert told(model.evaluate(new // step, new_y)) == []
