"""Each figure and answer, crossed with weights, groups, time, texts and many classes."""

import numpy as np
import pytest
from sklearn.metrics import log_loss

import wsvm
from tests.crossings import CROSSINGS, crossed
from wsvm.report.intervals import BLOCKS
from wsvm.report.performance import Promise, measure_performance

CHECKS = []


def check(function):
    CHECKS.append(function)
    return function


def drifted(model, X):
    return {each["column"]: each["why"] for each in model.drift(X)["columns"] if each["drifted"]}


@check
def metrics(table, model):
    loss = log_loss(table.new_y, model.predict_proba(table.new))
    assert model.evaluate(table.new, table.new_y)["metrics"]["log_loss"] == pytest.approx(loss)
    assert model.report_["metrics"]["log_loss"] == pytest.approx(loss, rel=0.2)


@check
def intervals(table, model):
    truth = model.evaluate(table.new, table.new_y)["metrics"]
    for name in ("log_loss", "error"):
        low, high = model.report_["intervals"][name]
        # Twice as wide, since every table must pass and not nine in ten.
        assert abs(truth[name] - (low + high) / 2) < high - low < 0.7 * truth[name]


@check
def sets(table, model):
    covered = model.predict_set(table.new, 0.95)[np.arange(len(table.new_y)), table.new_y]
    assert covered.mean() == pytest.approx(0.95, abs=0.03)


@check
def recalibration(table, model):
    """The first class becomes a third as common."""
    kept = (table.new_y > 0) | (np.random.default_rng(1).random(len(table.new_y)) < 1 / 3)
    seen, unseen = np.array_split(np.flatnonzero(kept), 2)
    mended = model.recalibrate(table.new.iloc[seen], table.new_y[seen])
    X, y = table.new.iloc[unseen], table.new_y[unseen]
    assert log_loss(y, mended.predict_proba(X)) < log_loss(y, model.predict_proba(X))
    assert mended.predict_proba(X)[:, 0].mean() == pytest.approx(np.mean(y == 0), abs=0.04)
    assert mended.predict_set(X, 0.95)[np.arange(len(y)), y].mean() == pytest.approx(0.95, abs=0.03)


@check
def performance(table, model):
    promise, probabilities = Promise.of(model.model_), model.predict_proba(table.new)
    k, blocks = probabilities.shape[1], np.array(table.new.get("patient", table.new.index)) % BLOCKS
    # Class weights are a choice, so outcomes are expected as in the training rows.
    rows = np.arange(len(blocks))
    if model.class_weight:
        factors = 1 / np.array(list(model.class_weight.values()))[table.new_y]
        rows = np.flatnonzero(np.random.default_rng(1).random(len(rows)) < factors / factors.max())

    def measured(y):
        own = probabilities[rows]
        served = promise.served(own, own.argmax(1), y[rows], blocks[rows], np.arange(k), k)
        return measure_performance([served], model.model_.positive)

    stable = table.new_y
    if "patient" in table.new:
        # The model of these 200 patients is by chance 7 points off, so outcomes are drawn from it.
        stable = (
            np.random.default_rng(1).random(len(blocks))[table.new["patient"]] < probabilities[:, 1]
        ) * 1
    assert not measured(stable)["worse"]
    assert measured(np.where(np.arange(len(blocks)) % 3 == 0, (table.new_y + 1) % k, table.new_y))["worse"]


@check
def segments(table, model):
    halves = table.new.assign(half=np.where(table.new["signal"] > table.new["signal"].median(), "b", "a"))
    probabilities = model.predict_proba(table.new)
    for each in model.evaluate(halves, table.new_y, by="half")["segments"]["half"]:
        own = (halves["half"] == each["value"]).to_numpy()
        loss = log_loss(table.new_y[own], probabilities[own], labels=model.classes_)
        assert each["metrics"]["log_loss"] == pytest.approx(loss)


@check
def held_out_probabilities(table, model):
    scored = ~np.isnan(model.held_out_proba_[:, 0])
    weights = table.keywords.get("sample_weight", np.ones(len(scored))) * [
        (model.class_weight or {}).get(label, 1) for label in table.y
    ]
    loss = log_loss(table.y[scored], model.held_out_proba_[scored], sample_weight=weights[scored])
    assert model.report_["metrics"]["log_loss"] == pytest.approx(loss)


@check
def drift(table, model):
    assert drifted(model, table.new) == {}
    assert not model.drift(table.new)["predictions"]["drifted"]
    causes = drifted(model, table.new.assign(noise=table.new["noise"] + 1.5))
    assert list(causes) == ["noise"]
    assert "above" in causes["noise"]


@check
def importance(table, model):
    by_column = {each["column"]: each for each in model.report_["importance"]}
    assert by_column["signal"]["importance"] > by_column["signal"]["error"]
    assert by_column["noise"]["importance"] <= by_column["noise"]["error"]


@check
def reasons(table, model):
    why, probabilities = model.explain(table.new[:20]), model.predict_proba(table.new)
    assert why.base + why.values.sum(1) == pytest.approx(probabilities[:20])
    assert why.base == pytest.approx(probabilities.mean(0), abs=0.07)
    assert why.columns[np.abs(why.values).sum((0, 2)).argmax()] == "signal"


@check
def typical_values(table, model):
    typical = model.report_["columns"][0]["typical"]
    assert (table.new["signal"] < typical).mean() == pytest.approx(0.5, abs=0.07)


@check
def suspects(table, model):
    assert model.report_["suspects"] == []
    leaking = table.X.assign(refund=np.where(table.y == 1, table.X["noise"], np.nan))
    found = table.fit(leaking, {"effort": "fast"}).report_["suspects"]
    assert [(each["column"], each["kind"]) for each in found] == [("refund", "leak")]


@check
def versions(table, model):
    costly = model.adjust(costs={1: {0: 4}})
    again = costly.retrain(
        table.X, table.y, **{k: v for k, v in table.keywords.items() if not isinstance(v, str)}
    )
    assert (again.predict(table.new) == costly.predict(table.new)).all()
    assert "trained on" in again.evaluate(table.X, table.y)["warnings"][0]
    skewed = model.adjust(shares={1: 0.9})
    assert wsvm.compare(skewed, costly, table.new, table.new_y)["better"] == "b"


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.__name__)
@pytest.mark.parametrize("feature", CROSSINGS)
def test_it_holds_with(feature, check):
    check(*crossed(feature))
