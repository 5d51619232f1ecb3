"""Subjects, time and copies: what is held out together, and what the report then says."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy.special import expit
from sklearn.datasets import load_iris
from sklearn.model_selection import GroupKFold, cross_validate

from wsvm import InputError, WSVMClassifier, WSVMWarning
from wsvm.options import ColumnOptions, parse_options
from wsvm.tables import Dataset, dataset_from_arrays
from wsvm.training import prepare


def visits(n_classes=2, seed=0):
    """Six close rows for each of 48 patients. Nothing measured tells a new patient's class."""
    rng, patient = np.random.default_rng(seed), np.repeat(np.arange(48), 6)
    X = pd.DataFrame(
        rng.normal(size=(48, 6))[patient] + 0.15 * rng.normal(size=(288, 6)), columns=list("abcdef")
    )
    return X.assign(patient=[f"P{code}" for code in patient]), patient % n_classes


def drifting(turn, n=1200):
    rng, day = np.random.default_rng(0), np.arange(n)
    x, angle = rng.normal(size=(2, n)), turn * day / n
    y = rng.random(n) < expit(4 * (np.cos(angle) * x[0] + np.sin(angle) * x[1]))
    return pd.DataFrame({"a": x[0], "b": x[1], "day": np.datetime64("2020-01-01") + day}), y


def prepared(X, y, options=None, **columns):
    dataset = dataset_from_arrays(X, y, columns=ColumnOptions(**columns))
    return prepare(Dataset.from_bytes(dataset.to_bytes()), parse_options(options or {}))


def warned(model, words):
    return [warning for warning in model.report_["warnings"] if words in warning]


@pytest.mark.parametrize("options", [{}, {"recipe": "paper"}])
def test_a_subject_is_never_on_both_sides(options):
    X, y = visits()
    rows = prepared(X, y, options, group="patient").rows
    patient = X["patient"].to_numpy()[rows.origin]
    for fold in range(rows.n_folds):
        assert set(rows.y[rows.fold == fold]) == {0, 1}
        assert not set(patient[rows.fold == fold]) & set(patient[rows.masks[fold]])
    assert pd.Series(rows.inner_fold).groupby(patient).nunique().max() == 1


@pytest.mark.parametrize("options", [{}, {"scheme": "baseline"}, {"kernel": "trees"}, {"recipe": "paper"}])
def test_with_groups_the_report_does_not_reward_memorising(options):
    X, y = visits(3)
    model = WSVMClassifier(**options).fit(X, y, group="patient")
    assert model.report_["metrics"]["error"] > 0.4
    assert model.report_["validation"] == {"split": "groups", "column": "patient"}
    assert "patient" not in model.model_.features
    assert model.report_["suspects"] == []
    if options.get("recipe") != "paper":
        assert model.evaluate(*visits(3, seed=1))["metrics"]["log_loss"] < 1.05 * np.log(3)


def test_groups_come_as_an_array_in_any_order_and_by_routing():
    X, y = visits()
    X, y = X.assign(a=X["a"] + 2 * y), y
    order, by_column = np.random.default_rng(0).permutation(288), WSVMClassifier().fit(X, y, group="patient")
    patient = X.pop("patient")
    by_array = WSVMClassifier().fit(X.iloc[order], y[order], groups=patient.iloc[order])
    assert by_array.predict_proba(X) == pytest.approx(by_column.predict_proba(X))
    with sklearn.config_context(enable_metadata_routing=True):
        estimator = WSVMClassifier().set_fit_request(groups=True)
        found = cross_validate(
            estimator, X, y, cv=GroupKFold(2), params={"groups": patient}, return_estimator=True
        )
    assert found["estimator"][0].report_["validation"] == {"split": "groups", "column": None}


@pytest.mark.parametrize(
    ("relations", "message"),
    [
        ({"groups": np.arange(288) % 3}, "at least 4 of them, and there are 3"),
        ({"groups": np.arange(288) // 6 % 4}, "each class lives in a single subject"),
        ({"groups": [None] * 288}, "groups is empty"),
        ({"groups": [1, 2]}, "groups has 2 values"),
        ({"groups": range(288), "group": "patient"}, "not both"),
        ({"group": "patiend"}, "did you mean 'patient'"),
        ({"time": "patient"}, "should hold dates or numbers"),
        ({"times": [5] * 288}, "none is later"),
        ({"times": [1, 2, None] * 96}, "row 3 of times is missing"),
        ({"group": "patient", "X_tune": visits()[0], "y_tune": visits()[1]}, "one or the other"),
    ],
)
def test_relations_that_cannot_work_are_refused(relations, message):
    with pytest.raises(InputError, match=message):
        WSVMClassifier().fit(*visits(4), **relations)


def test_a_class_in_one_subject_is_named_and_not_scored():
    X, y = visits()
    model = WSVMClassifier().fit(X, np.where(X["patient"] == "P0", 7, y), group="patient")
    assert warned(model, "too few subjects to hold one out: 7")
    assert model.report_["n_rows"] == 282


@pytest.mark.parametrize("options", [{}, {"recipe": "paper"}])
@pytest.mark.parametrize("group", [None, "shop"])
def test_rows_are_judged_only_by_earlier_ones(options, group):
    X, y = drifting(1)
    X = X.assign(day=X["day"].dt.strftime("%Y-%m"), shop=np.arange(1200) % 37).sample(frac=1, random_state=0)
    rows = prepared(X, y, options, time="day", group=group).rows
    month, shop = (X[name].to_numpy()[rows.origin] for name in ("day", "shop"))
    for fold in range(rows.n_folds):
        assert month[rows.masks[fold]].max() < month[rows.fold == fold].min()
        assert bool(set(shop[rows.masks[fold]]) & set(shop[rows.fold == fold])) == (group is None)
    assert rows.masks[-1].all() == (not options)


@pytest.mark.slow
def test_with_time_the_report_holds_for_later_rows():
    X, y = drifting(2, 2000)
    plain, timed = (WSVMClassifier().fit(X[:1700], y[:1700], time=time) for time in (None, "day"))
    assert timed.report_["validation"] == {"split": "time", "column": "day"}
    assert "day" in timed.model_.features
    assert timed.report_["metrics"]["log_loss"] > plain.report_["metrics"]["log_loss"]
    later = timed.evaluate(X[1700:], y[1700:])["metrics"]["log_loss"]
    assert later == pytest.approx(timed.report_["metrics"]["log_loss"], rel=0.15)
    (suspect,) = plain.report_["suspects"]
    assert (suspect["column"], suspect["option"]) == ("day", "time")


@pytest.mark.parametrize("seed", [0, 2])
def test_the_baseline_scheme_learns_classes_that_come_and_go(seed):
    rng = np.random.default_rng(seed)
    y = rng.integers(0, 2, 600)
    y[:60:2], y[-25::2] = 2, 3
    X = (rng.normal(size=600) + np.array([0, 2, -7, 9])[y])[:, None]
    found = WSVMClassifier(scheme="baseline", effort="fast").fit(X, y, times=np.arange(600)).predict_proba(X)
    assert min(found[y == code, code].mean() for code in (2, 3)) > 0.7


@pytest.mark.parametrize("kernel", ["auto", "trees"])
def test_classes_may_come_and_go_in_time(kernel):
    X = np.random.default_rng(0).normal(size=(400, 2))
    y = np.repeat([0, 1, 2, 3], [100, 200, 50, 50])
    model = WSVMClassifier(kernel=kernel).fit(X + 4 * y[:, None], y, times=np.arange(400))
    assert warned(model, "may no longer be worth predicting: 0.")
    assert warned(model, "too late to be predicted from earlier rows: 2, 3.")
    assert (model.predict(X + 4 * y[:, None]) == y).mean() > 0.95


@pytest.mark.parametrize(
    ("options", "first_day", "keywords"),
    [
        ({}, 355, {}),
        ({}, 320, {}),
        ({}, 355, {"groups": np.arange(400) % 40}),
        ({"kernel": "trees"}, 355, {}),
        ({"kernel": "network"}, 355, {}),
        ({"effort": "fast"}, 370, {}),
        ({"recipe": "paper", "standardize": True}, 355, {}),
    ],
)
@pytest.mark.parametrize("n_others", [1, 2])
def test_a_class_that_appears_late_is_learned(options, first_day, keywords, n_others):
    rng = np.random.default_rng(0)
    broken = (np.arange(400) >= first_day) & (rng.random(400) < 0.6)
    X = pd.DataFrame(
        {"day": pd.date_range("2024-01-01", periods=400), "hum": rng.normal(size=400) + 6 * broken}
    )
    X["heat"] = rng.normal(size=400)
    y = np.where(broken, "broken", np.where((X["heat"] > 0) & (n_others == 2), "warm", "sound"))
    model = WSVMClassifier(n_jobs=1, **options).fit(X, y, time="day", **keywords)
    assert model.predict_proba(X[broken])[:, 0].mean() > (0.6 if "recipe" in options else 0.8)
    assert (model.predict(X[~broken]) != "broken").mean() > (0.9 if "recipe" in options else 0.99)
    assert bool(warned(model, "too late to be predicted from earlier rows: 'broken'")) == (first_day > 350)
    is_random = first_day > 350 and n_others == 1 and "recipe" not in options
    assert bool(warned(model, "rows held out at random")) == is_random
    assert (model.report_["validation"]["split"] == "time") != is_random


def test_a_days_rows_are_one_piece_of_evidence():
    """Each day is all of one class, so ten days' error is as unsure as ten rows'."""
    rng, day = np.random.default_rng(0), np.arange(20).repeat(30)
    moment = np.datetime64("2024-01-01T00") + 24 * day + rng.integers(8, 18, 600)
    X, y = pd.DataFrame({"at": moment, "size": rng.normal(size=600)}), (day * 7 % 3 == 0)
    model = WSVMClassifier(kernel="linear").fit(X, y, time="at")
    for figures in (model.report_, model.evaluate(X[300:], y[300:])):
        low, high = figures["intervals"]["error"]
        assert high - low > 0.35


def test_a_date_that_changes_nothing_is_no_suspect():
    assert WSVMClassifier(kernel="linear").fit(*drifting(0)).report_["suspects"] == []


@pytest.mark.parametrize("as_numbers", [False, True])
def test_a_subjects_id_is_named_with_both_figures(as_numbers):
    X, y = visits()
    X = X.assign(patient=np.arange(288) // 6 * 37 % 101) if as_numbers else X
    with pytest.warns(WSVMWarning, match="'patient' looks like the id.*name the column in group"):
        report = WSVMClassifier().fit(X, y).report_
    (suspect,) = report["suspects"]
    assert (suspect["column"], suspect["kind"], suspect["option"]) == ("patient", "subject", "group")
    assert suspect["error"] < 0.05 < 0.3 < suspect["held_out_error"]
    assert report["validation"] == {"split": "rows", "column": None}


def test_an_id_whose_rows_are_unrelated_is_no_suspect():
    X, y = load_iris(return_X_y=True, as_frame=True)
    assert WSVMClassifier().fit(X.assign(customer_id=np.arange(150) % 25), y).report_["suspects"] == []


def test_clusters_with_no_id_get_a_warning():
    X, y = visits()
    assert warned(WSVMClassifier().fit(X.drop(columns="patient"), y), "near-identical clusters")
    scattered = np.random.default_rng(0).normal(size=(288, 6)) + y[:, None]
    assert not warned(WSVMClassifier().fit(scattered, y), "clusters")


@pytest.mark.parametrize("options", [{}, {"recipe": "paper"}])
@pytest.mark.parametrize("n_copies", [1, 60])
def test_copies_share_a_fold_and_are_counted(n_copies, options):
    X, y = np.random.default_rng(0).normal(size=(300, 5)), np.arange(300) % 2
    original = np.r_[np.arange(300), np.arange(n_copies)]
    # A copy may have been given another label.
    labels = y[original] ^ (np.arange(len(original)) == 300)
    rows = prepared(X[original], labels, options).rows
    assert pd.Series(rows.fold).groupby(original[rows.origin]).nunique().max() == 1
    model = WSVMClassifier(**options).fit(X[original], labels)
    assert warned(model, f"Copies of other rows: {n_copies} of {300 + n_copies}")
    assert model.report_["metrics"]["log_loss"] > 0.65


def test_natural_repeats_and_a_default_row_are_no_copies():
    rng = np.random.default_rng(0)
    few_values, measured = rng.integers(0, 4, (600, 3)), rng.normal(size=(600, 3))
    measured[:150] = 0
    for X in (few_values, measured):
        rows = prepared(X, X[:, 0] > 1).rows
        assert (rows.n_copies, len(rows.y)) == (0, 600)
