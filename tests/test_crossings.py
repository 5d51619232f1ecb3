"""Each figure and answer, crossed with weights, groups, time, texts and many classes."""

import numpy as np
import pytest
from sklearn.metrics import log_loss

import wsvm
from tests.crossings import CROSSINGS, crossed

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
