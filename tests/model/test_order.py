import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sklearn.metrics import confusion_matrix

import wsvm
from wsvm.errors import InputError

GRADES = ["low", "mid", "high", "top"]


def graded(n, seed):
    """Some rows are at either end and never between, so their likeliest grades are not neighbours."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 2))
    codes = np.digitize(X[:, 0] + 0.6 * rng.normal(size=n), [-1, 0, 1])
    return X, np.array(GRADES)[np.where(X[:, 1] > 0.7, 3 * rng.integers(0, 2, n), codes)]


@pytest.fixture(scope="module")
def models():
    return [wsvm.WSVMClassifier(effort="fast").fit(*graded(1500, 0), order=order) for order in ((), GRADES)]


def test_the_probabilities_stay_and_the_report_follows_the_order(models):
    (plain, ordered), (X, y) = models, graded(500, 1)
    np.testing.assert_array_equal(ordered.predict_proba(X), plain.predict_proba(X))
    assert list(ordered.classes_) == sorted(GRADES)
    for report in (
        ordered.report_,
        ordered.adjust(shares={"top": 0.5}).report_,
        found := ordered.evaluate(X, y),
    ):
        assert (
            report["classes"] == report["order"] == [each["class"] for each in report["per_class"]] == GRADES
        )
    assert found["confusion"] == confusion_matrix(y, ordered.predict(X), labels=GRADES).tolist()

    by_grade = pd.DataFrame(ordered.predict_proba(X), columns=ordered.classes_)[GRADES].to_numpy()
    at_least = np.column_stack([by_grade[:, at:].sum(1) for at in range(4)])
    np.testing.assert_allclose(ordered.predict_at_least(X), at_least)
    reached = np.array([GRADES.index(label) for label in y])[:, None] >= np.arange(4)
    assert found["metrics"]["ranked_probability_score"] == pytest.approx(
        ((at_least - reached) ** 2).sum(1).mean() / 3
    )
    with pytest.raises(InputError, match="train with order"):
        plain.predict_at_least(X)


def test_sets_have_no_holes_and_keep_their_coverage(models):
    (plain, ordered), (X, y) = models, graded(6000, 1)
    places, truth = np.searchsorted(plain.classes_, GRADES), np.searchsorted(plain.classes_, y)

    def runs(sets):
        return (np.diff(sets[:, places] * 1, prepend=0) == 1).sum(1)

    with_holes = plain.predict_set(X, 0.8)
    assert runs(with_holes).max() == 2
    for model in (ordered, ordered.recalibrate(*graded(2000, 2))):
        sets = model.predict_set(X, 0.8)
        assert set(runs(sets)) == set(runs(model.predict_set(X, 0.8, per_class=True))) == {1}
        assert 0.78 < sets[np.arange(6000), truth].mean() < with_holes[np.arange(6000), truth].mean() + 0.02


@pytest.mark.parametrize(
    "as_ordered",
    [
        lambda y: pd.Categorical(y, [*GRADES, "unused"], ordered=True),
        lambda y: pd.Series(y, dtype=pd.CategoricalDtype(GRADES, ordered=True)),
        lambda y: pl.Series(y, dtype=pl.Enum(GRADES)),
        lambda y: pa.array(pd.Categorical(y, GRADES, ordered=True)),
    ],
)
def test_an_ordered_categorical_brings_its_own_order(as_ordered):
    X, y = graded(80, 0)
    model = wsvm.WSVMClassifier(kernel="linear").fit(X, as_ordered(y))
    assert model.retrain(X, y).report_["order"] == model.report_["order"] == GRADES


@pytest.mark.parametrize(
    ("order", "cause"),
    [(["low", "mid", "hihg", "top"], "lacks 'high'; 'hihg' is no"), ([*GRADES, "mid"], "'mid' more")],
)
def test_an_order_must_list_each_class_once(order, cause):
    with pytest.raises(InputError, match=cause):
        wsvm.WSVMClassifier().fit(*graded(80, 0), order=order)


def test_top_classes_are_the_likeliest(models):
    X, _ = graded(20, 1)
    labels, shares = models[0].top_classes(X, 2)
    np.testing.assert_array_equal(labels[:, 0], models[0].predict(X))
    np.testing.assert_array_equal(shares, np.sort(models[0].predict_proba(X))[:, :-3:-1])


def test_categories_that_spell_one_class_twice_do_not_stop_a_fit():
    X, y = graded(80, 0)
    labels = pd.Categorical(y, [*GRADES, "LOW"], ordered=True)
    assert wsvm.WSVMClassifier(kernel="linear").fit(X, labels).report_["order"] == GRADES


def test_in_retraining_the_labels_own_order_wins():
    X, y = graded(80, 0)
    frame = pd.DataFrame(X, columns=["a", "b"])
    earlier = pd.Categorical(np.where(y == "top", "high", y), GRADES, ordered=True)
    later = pd.Categorical(y, GRADES, ordered=True)
    model = wsvm.WSVMClassifier(kernel="linear").fit(frame, earlier)
    assert model.retrain(frame, later).report_["order"] == GRADES
    assert model.retrain(frame.assign(grade=later), target="grade").report_["order"] == GRADES
    assert model.retrain(frame, later, order=GRADES[::-1]).report_["order"] == GRADES[::-1]
