import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_breast_cancer, load_iris, load_wine

from wsvm import WSVMClassifier

RNG = np.random.default_rng(0)
LEFT, NOISE = RNG.random(400) < 0.15, RNG.normal(size=(400, 3))
DAYS = np.datetime64("2024-01-01") + RNG.integers(0, 300, 400)
LEAKS = {
    "a copy": np.where(LEFT, "left", "stayed"),
    "a recoding": np.where(LEFT, RNG.choice([3, 9], 400), RNG.choice([1, 5], 400)),
    "a recoding with a slip": LEFT ^ (np.arange(400) == 7),
    "a reason": np.where(LEFT, RNG.choice(["price", "moved", "service"], 400), None),
    "a reason that some gave": np.where(
        LEFT & (NOISE[:, 0] > -0.5), RNG.choice(["price", "moved"], 400), None
    ),
    "the outcome's date": np.where(LEFT, DAYS, np.datetime64("NaT")),
    "the next payment": np.where(LEFT, np.nan, RNG.normal(50, 5, 400)),
    "a refund": np.where(LEFT, RNG.normal(0, 30, 400), 0),
    "the last day seen": DAYS - 400 * LEFT,
}


def suspects(X, y):
    report = WSVMClassifier(kernel="linear").fit(X, y).report_
    assert all(any(repr(one["column"]) in line for line in report["warnings"]) for one in report["suspects"])
    return [(one["column"], one["kind"], one["option"]) for one in report["suspects"]], report


@pytest.mark.parametrize("name", LEAKS)
def test_a_leak_is_named_and_kept(name):
    found, report = suspects(pd.DataFrame(NOISE, columns=list("abc")).assign(**{name: LEAKS[name]}), LEFT)
    assert found == [(name, "leak", "ignore")]
    assert report["columns"][-1]["used"]


def test_a_leak_is_found_among_many_columns_and_classes():
    X, y = np.random.default_rng(1).normal(size=(120, 500)), np.arange(120) % 4
    X[:, 321] = np.array([7, 2, 9, 4])[y]
    assert suspects(X, y)[0] == [("x322", "leak", "ignore")]


@pytest.mark.parametrize("load", [load_iris, load_wine, load_breast_cancer])
def test_a_strong_column_is_no_leak(load):
    X, y = load(return_X_y=True, as_frame=True)
    assert suspects(X, y)[0] == suspects(X, y == 0)[0] == []


def test_gaps_that_merely_lean_to_a_class_are_no_leak():
    gaps = np.random.default_rng(2).random(400) < np.where(LEFT, 0.8, 0.1)
    assert suspects(np.where(gaps[:, None], np.nan, NOISE), LEFT)[0] == []


WORDS = np.array(
    [
        "price",
        "moved",
        "house",
        "service",
        "slow",
        "rival",
        "offer",
        "better",
        "support",
        "rude",
        "contract",
        "ended",
    ]
)
NOTES = np.array([" ".join(words) for words in RNG.choice(WORDS, (400, 8))], object)


@pytest.mark.parametrize(
    ("note", "evidence"),
    [
        (np.where(LEFT, NOTES, None), "it is filled"),
        (np.where(LEFT, None, NOTES), "it is filled"),
        (np.where(LEFT, NOTES, "n/a"), "it differs from 'n/a'"),
        (np.where(LEFT, NOTES + ". Left.", NOTES), "it says 'left'"),
        (np.where(NOISE[:, 0] > 0, NOTES, None), None),
    ],
)
def test_a_text_may_give_the_label_away(note, evidence):
    X, y = pd.DataFrame({"bill": NOISE[:, 1], "note": note}), np.where(LEFT, "left", "stayed")
    report = WSVMClassifier(kernel="linear").fit(X, y, text="note").report_
    assert [each["column"] for each in report["suspects"]] == ["note"] * bool(evidence)
    assert not evidence or evidence in report["warnings"][0]
