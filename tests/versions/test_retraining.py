"""A new version repeats the choices that made the old one, or says that it could not."""

import json

import numpy as np
import pandas as pd
import pytest

import wsvm
from tests.release.answers import SAMPLES
from tests.release.birds import birds, flocked
from wsvm import InputError, WSVMClassifier
from wsvm_service.cli import run


def loans(n, seed, share=0.48):
    rng = np.random.default_rng(seed)
    y = np.arange(n) < share * n
    table = {"sex": rng.integers(1, 3, n), "debt": rng.normal(size=n) + y, "branch": rng.integers(0, 4, n)}
    return pd.DataFrame(table | {"count": rng.integers(1, 4, n)}), np.where(y, "bad", "good")


@pytest.fixture(scope="module")
def first():
    fitted = WSVMClassifier(kernel="linear", n_weights=4).fit(*loans(200, 0), ignore=1, categorical="branch")
    return fitted.adjust(threshold=0.8)


def kinds(model):
    return {each["name"]: each["kind"] for each in model.report_["columns"] if each["used"]}


def test_every_choice_is_repeated_whatever_the_columns_order(first):
    X, y = loans(200, 1, share=0.55)
    second = first.retrain(X[["count", "sex", "debt", "branch"]], y)
    assert kinds(second) == kinds(first) == {"debt": "number", "branch": "category", "count": "number"}
    assert (second.kernel, second.n_weights) == ("linear", 4)
    assert (second.report_["positive"], second.decision_) == ("bad", {"threshold": 0.8})


def test_a_choice_that_is_given_again_wins_and_a_new_column_is_named(first):
    X, y = loans(200, 1)
    with pytest.warns(wsvm.WSVMWarning, match="columns differ from those of the earlier model: added 'sex'"):
        second = first.retrain(X, y, keep="sex", numeric="branch", threshold=0.3, n_weights=2, weight="count")
    assert kinds(second) == {"sex": "number", "debt": "number", "branch": "number"}
    assert (second.n_weights, second.decision_, second.report_["weighted"]) == (2, {"threshold": 0.3}, True)
    assert "sex" in kinds(first.retrain(X, y, ignore=()))
    with pytest.raises(InputError, match="'count' as its weight, and this table has no such column"):
        second.retrain(X.drop(columns="count"), y)
    assert second.retrain(X.drop(columns="count"), y, sample_weight=X["count"]).report_["weighted"]
    with pytest.raises(InputError, match="kernal: retrain has no such choice"):
        first.retrain(X, y, kernal="rbf")


def test_a_column_keeps_each_use_that_a_new_one_does_not_contradict():
    X, y = loans(120, 0)
    X["day"] = np.arange(120) % 30
    old = WSVMClassifier(kernel="linear").fit(X, y, time="day", categorical="branch")
    new = old.retrain(X, y, ignore="day", keep="branch")
    assert (new.report_["validation"]["split"], kinds(new)["branch"]) == ("time", "category")
    with pytest.raises(InputError, match="text and time both name column 'day'"):
        old.retrain(X, y, text="day")


def test_other_classes_need_no_positive_class_but_a_threshold_never_changes_its_own(first):
    X, y = loans(90, 1)
    third = first.adjust(rule="argmax").retrain(X, np.where(X["count"] == 1, "late", y))
    assert any("added 'late'" in warning for warning in third.report_["warnings"])
    for labels, choices in ((y, {"positive": "good"}), (y == "bad", {})):
        with pytest.raises(InputError, match="threshold is on the probability of 'bad'"):
            first.retrain(X, labels, **choices)


def test_a_file_is_read_as_before_and_a_threshold_in_training_names_its_class(tmp_path):
    (X, y), file, saved = loans(90, 0), tmp_path / "loans.csv", tmp_path / "m.wsvm"
    X.assign(day=[f"0{1 + at % 9}/0{1 + at % 7}/2024" for at in range(90)], bad=y).to_csv(file, index=False)
    flags = ["--kernel", "linear", "--date-order", "day-first", "--threshold", "0.8"]
    assert run(["train", str(file), "-o", str(saved), *flags]) == 0
    old = wsvm.load(saved)
    assert "slightly rarer" in old.report_["warnings"][-1]
    assert old.retrain(file).report_["choices"]["reading"] == {"date_order": "day-first"}


def test_what_cannot_be_repeated_is_said():
    X, y = loans(200, 0)
    first = WSVMClassifier(kernel="linear").fit(X, y, X["count"], groups=np.arange(200) // 2)
    said = " ".join(first.adjust(shares={"bad": 0.1}).retrain(X, y).report_["warnings"])
    assert "also given sample_weight, groups, and this one is not" in said
    assert "adjusted to other class shares" in said


def test_an_earlier_releases_choices_are_recovered():
    old = wsvm.load(next(SAMPLES.glob("6e81695/**/groups.wsvm")))
    new = old.retrain(*flocked(birds(60)))
    assert new.report_["validation"] == {"split": "groups", "column": "flock"}
    assert kinds(new) == kinds(old)
    assert "numeric" not in new.report_["choices"]["columns"]
    assert any("does not record its choices" in warning for warning in new.report_["warnings"])


def test_the_commands_adjust_retrain_and_compare(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    for name, n, seed in (("few", 30, 0), ("many", 600, 1), ("test", 1_500, 2)):
        X, y = loans(n, seed)
        X.assign(bad=y)[["bad", *X]].to_csv(f"{name}.csv", index=False)
    for command in (
        "train few.csv --target bad --ignore sex --kernel linear -o 1.wsvm",
        "adjust 1.wsvm --threshold 0.7 -o 2.wsvm",
        "train many.csv --like 2.wsvm --n-weights 4 -o 3.wsvm",
    ):
        assert run(command.split()) == 0
    new = wsvm.load("3.wsvm")
    assert (new.kernel, new.n_weights, new.decision_) == ("linear", 4, {"threshold": 0.7})
    assert (new.report_["target"], "sex" in kinds(new)) == ("bad", False)
    # The label column is the target, or beside y it is left out.
    table = pd.read_csv("many.csv")
    assert kinds(new.retrain(table, table["bad"]).retrain(table)) == kinds(new)
    capfd.readouterr()
    assert run(["compare", "2.wsvm", "3.wsvm", "test.csv", "--json"]) == 0
    assert json.loads(capfd.readouterr().out) == wsvm.compare(wsvm.load("2.wsvm"), new, "test.csv")
    assert run(["compare", "2.wsvm", "3.wsvm", "test.csv"]) == 0
    assert capfd.readouterr().out.startswith("B, 3.wsvm, is better")
