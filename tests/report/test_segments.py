from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fairlearn.metrics import MetricFrame, false_negative_rate, false_positive_rate, selection_rate
from scipy.special import expit
from sklearn.metrics import log_loss, roc_auc_score

import wsvm
from wsvm.errors import InputError, ModelFileError
from wsvm.model import model_from_bytes, model_to_bytes
from wsvm.tables import as_table, read_segments

RATES = {
    "flagged": selection_rate,
    "false_positive_rate": false_positive_rate,
    "false_negative_rate": false_negative_rate,
}


def applicants(n, seed, bias=0.0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {"debt": rng.normal(size=n), "age": rng.integers(18, 80, n), "sex": rng.choice(["f", "m"], n)}
    )
    return X, (rng.random(n) < expit(1.5 * X["debt"] - 1.5 + bias * (X["sex"] == "m"))).to_numpy() * 1


@pytest.fixture(scope="module")
def model():
    return wsvm.WSVMClassifier(kernel="linear").fit(*applicants(1500, 0), ignore="sex", by=["sex", "age"])


def assert_as_fairlearn(segments, y, probabilities, threshold, groups, weights):
    params = {name: {"sample_weight": weights} for name in RATES}
    flagged = (probabilities >= threshold) * 1
    frame = MetricFrame(
        metrics=RATES, y_true=y, y_pred=flagged, sensitive_features=groups, sample_params=params
    )
    assert [each["value"] for each in segments] == list(frame.by_group.index)
    for each in segments:
        own = np.asarray(groups == each["value"])
        assert {name: each[name] for name in RATES} == pytest.approx(dict(frame.by_group.loc[each["value"]]))
        for name in RATES:
            assert each["by_threshold"][name][round(100 * threshold)] == pytest.approx(each[name], abs=1e-4)
        assert each["n_rows"] == own.sum()
        assert each["frequency"] == pytest.approx(np.average(y[own], weights=weights[own]))
        assert each["probability"] == pytest.approx(np.average(probabilities[own], weights=weights[own]))
        for name, oracle in (("log_loss", log_loss), ("auc", roc_auc_score)):
            assert each["metrics"][name] == pytest.approx(
                oracle(y[own], probabilities[own], sample_weight=weights[own])
            )
            assert each["intervals"][name][0] < each["metrics"][name] < each["intervals"][name][1]


def test_new_rows_get_fairlearns_figures(model):
    (X, y), weights = applicants(900, 1), np.arange(900) % 3 + 0.5
    found = model.evaluate(X, y, sample_weight=weights, threshold=0.3)["segments"]
    assert list(found) == ["sex", "age"]
    assert_as_fairlearn(found["sex"], y, model.predict_proba(X)[:, 1], 0.3, X["sex"], weights)
    assert "segments" not in model.evaluate(X, y, by=[])
    assert "lack 'sex'" in model.evaluate(X.drop(columns="sex"), y)["warnings"][0]


def test_held_out_rows_get_them_too_and_follow_a_new_decision(tmp_path):
    """The copies differ in the column that is ignored, and training merges them."""
    X, y = applicants(500, 0)
    X, y = pd.concat([X, X[:100].assign(sex="x")], ignore_index=True), np.append(y, y[:100])
    weights = np.arange(600) % 4 + 1.0
    model = wsvm.WSVMClassifier(kernel="linear").fit(X, y, weights, ignore="sex", by="sex")
    model.save(tmp_path / "model.wsvm")
    adjusted = wsvm.load(tmp_path / "model.wsvm").adjust(threshold=0.2)
    for each, threshold in ((model, 0.5), (adjusted, 0.2)):
        segments = each.report_["segments"]["sex"]
        assert_as_fairlearn(segments, y, model.held_out_proba_[:, 1], threshold, X["sex"], weights)


def test_only_a_miscalibrated_segment_gets_a_warning(model):
    fair = [model.evaluate(*applicants(600, seed))["warnings"] for seed in range(1, 21)]
    assert sum(any("miscalibrated" in each for each in own) for own in fair) <= 2
    X, y = applicants(1500, 1, bias=1)
    X.loc[:4, "sex"] = "x"
    found = model.evaluate(X, y, by="sex")
    states = [(each["value"], each["miscalibrated"], each["too_small"]) for each in found["segments"]["sex"]]
    assert states == [("f", False, False), ("m", True, False), ("x", False, True)]
    assert "too small to judge, with under 30 rows: 'x'" in " ".join(found["warnings"])


def test_a_recalibration_brings_its_own_segments_or_says_that_it_has_none(model):
    X, y = applicants(400, 1)
    assert sum(each["n_rows"] for each in model.recalibrate(X, y).report_["segments"]["sex"]) == 400
    lone = wsvm.WSVMClassifier(kernel="linear").fit(X, y, ignore="sex", by="sex")
    report = lone.recalibrate(X.drop(columns="sex"), y).report_
    assert "segments" not in report
    assert "has no segments" in " ".join(report["warnings"])


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (list(range(20, 70)), ["under 30", "30 to 39", "40 to 49", "50 to 59", "60 and over"]),
        ([0] * 90 + list(np.arange(1, 12) / 4), ["under 0.2", "0.2 and over"]),
        ([2, 1, None, 2], [1, 2, None]),
        ([True, False], [False, True]),
        (["North", "north ", "South", ""], ["North", "South", None]),
        (["2024-01-05", "2024-03-09"] * 3, ["2024-01-05", "2024-03-09"]),
        ([f"{2024 + at % 2}-01-{1 + at:02}" for at in range(20)], ["2024-01", "2025-01"]),
        ([f"{2000 + at}-06-01" for at in range(15)], ["2000 to 2004", "2005 to 2009", "2010 to 2014"]),
        ([f"k{at:02}x" for at in range(40)] * 2, [*(f"k{at:02}x" for at in range(29)), "(all others)"]),
    ],
)
def test_how_a_column_is_cut(cells, values):
    table = as_table({"column": cells})
    assert read_segments(table, ["column"], np.arange(len(cells)))["column"].values == values


def test_an_unknown_column_is_refused(model):
    with pytest.raises(InputError, match="by: there is no column 'gender'"):
        model.evaluate(*applicants(50, 0), by="gender")


def test_a_table_of_counts_is_judged_by_the_rows_that_it_counts():
    X = pd.DataFrame([(a, b, "all") for a in range(3) for b in range(4)] * 2, columns=["a", "b", "who"])
    counts = np.random.default_rng(0).integers(10, 60, 24)
    report = wsvm.WSVMClassifier(kernel="linear").fit(X, np.repeat([0, 1], 12), counts, by="who").report_
    (segment,) = report["segments"]["who"]
    assert (segment["n_rows"], segment["too_small"]) == (report["n_rows"], False)
    assert segment["metrics"]["log_loss"] == pytest.approx(report["metrics"]["log_loss"])


def test_an_array_keeps_the_segments_of_training():
    X, y = applicants(200, 0)
    X = X[["debt", "age"]].to_numpy()
    model = wsvm.WSVMClassifier(kernel="linear").fit(X, y, by=2)
    assert list(model.evaluate(X, y)["segments"]) == list(model.report_["segments"]) == ["x2"]


@pytest.mark.parametrize(
    ("part", "damage"),
    [
        ("clusters", lambda ways: ways[:0]),
        ("clusters", lambda ways: ways.repeat(3, axis=0)),
        ("codes", np.zeros_like),
        ("weights", lambda weights: weights * np.inf),
        ("probabilities", np.negative),
    ],
)
def test_a_file_with_damaged_segments_is_refused(model, part, damage):
    rows = model.model_.segmented
    damaged = replace(model.model_, segmented=replace(rows, **{part: damage(getattr(rows, part))}))
    with pytest.raises(ModelFileError, match="segments"):
        model_from_bytes(model_to_bytes(damaged))
