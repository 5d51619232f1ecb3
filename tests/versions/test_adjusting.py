"""A stored decision, and new class shares."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import wsvm
from tests.release.answers import SAMPLES
from wsvm import InputError, WSVMClassifier

RNG = np.random.default_rng(0)


def draw(n, shares):
    y = RNG.choice(len(shares), n, p=shares)
    return RNG.normal(size=(n, 1)) + 1.5 * y[:, None], y


@pytest.fixture(scope="module")
def customers():
    return wsvm.datasets.make_churn()[:2]


def test_a_stored_threshold_decides_everywhere_until_it_is_overruled(churn, customers, tmp_path):
    X, y = customers
    wary, expected = churn.adjust(threshold=0.2), churn.predict(X, threshold=0.2)
    wary.save(tmp_path / "m.wsvm")
    copies = wary, wsvm.load(tmp_path / "m.wsvm"), wsvm.Model.load(tmp_path / "m.wsvm")
    for model in (*copies, pickle.loads(pickle.dumps(wary))):
        assert (model.predict(X) == expected).all()
        for own in ({"rule": "argmax"}, {"threshold": 0.5}, {"rule": "vote"}, {"costs": {}}):
            assert (model.predict(X, **own) == churn.predict(X)).all()
    assert (churn.decision_, wary.decision_) == (None, {"threshold": 0.2})
    assert (wary.predict_proba(X) == churn.predict_proba(X)).all()
    assert wary.evaluate(X, y) == churn.evaluate(X, y, threshold=0.2)
    assert wary.evaluate(X, y, rule="argmax") == churn.evaluate(X, y)
    assert wary.adjust(rule="argmax").decision_ is None


def test_stored_costs_outlast_new_shares_and_give_a_cost():
    X, y = draw(300, [0.4, 0.3, 0.3])
    model = WSVMClassifier(kernel="linear").fit(X, y).adjust(costs={2: {0: 9, 1: 9}}).adjust(shares={0: 0.6})
    assert model.decision_ == {"costs": {"2": {"0": 9, "1": 9}}}
    assert (model.predict(X) == model.predict(X, costs={2: {0: 9, 1: 9}})).all()
    assert "cost" in model.evaluate(X, y)["metrics"]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([0.5, 0.5], [0.9, 0.1]),
        ([0.2, 0.2, 0.6], [0.6, 0.3, 0.1]),
        ([1 / 14] * 14, [0.35, 0.05] + [0.05] * 12),
    ],
)
def test_new_shares_give_the_new_populations_probabilities_sets_and_figures(before, after):
    model = WSVMClassifier(kernel="linear").fit(*draw(1_500, before))
    moved, (X, y) = model.adjust(shares=dict(enumerate(after))), draw(6_000, after)
    truth = after * norm.pdf(X, 1.5 * np.arange(len(after)))
    errors = [
        np.abs(each.predict_proba(X) - truth / truth.sum(1)[:, None]).sum(1).mean() for each in (model, moved)
    ]
    assert errors[1] < 0.7 * errors[0]
    assert moved.predict_set(X, 0.95)[np.arange(len(y)), y].mean() == pytest.approx(0.95, abs=0.025)
    assert moved.model_.class_shares == pytest.approx(after)
    if len(after) > 12:
        assert "figures are for the old class shares" in moved.report_["warnings"][-1]
    else:
        real = moved.evaluate(X, y)["metrics"]["log_loss"]
        assert moved.report_["metrics"]["log_loss"] == pytest.approx(real, rel=0.1)
        assert not moved.drift(X)["predictions"]["drifted"]
    curves = [each.report_["dependence"][0]["probabilities"] for each in (model, moved)]
    back = moved.adjust(shares=dict(enumerate(model.model_.class_shares)))
    assert np.abs(np.subtract(*curves)).max() > 0.01
    assert np.abs(np.subtract(back.report_["dependence"][0]["probabilities"], curves[0])).max() < 1e-4
    assert back.predict_proba(X) == pytest.approx(model.predict_proba(X))


def test_shares_may_be_a_series_and_are_not_taken_for_weights(churn, customers):
    moved = churn.adjust(shares=pd.Series({"yes": 0.4, "no": 0.6}))
    assert moved.model_.class_shares == pytest.approx([0.6, 0.4])
    assert "weights" not in str(moved.evaluate(*customers)["warnings"])


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("model-[12]/*.wsvm")), ids=lambda path: str(path)[-28:])
def test_a_model_of_an_earlier_release_can_be_adjusted(path, tmp_path):
    old = wsvm.load(path)
    first = old.classes_.tolist()[0]
    old.adjust(shares={first: 0.8}, costs={first: {first: -1}}).save(tmp_path / "m.wsvm")
    new = wsvm.load(tmp_path / "m.wsvm")
    assert new.model_.class_shares[0] == pytest.approx(0.8)
    assert list(new.decision_) == ["costs"]


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({}, "nothing to adjust"),
        ({"threshold": 20}, "from 0 to 1"),
        ({"threshold": 0.2, "costs": {}}, "only one"),
        ({"rule": "vote"}, "clears"),
        ({"shares": {"yes": 0.3, "no": 0.3}}, "sum to 1, not 0.6"),
        ({"shares": {"yes": 1}}, "between 0 and 1"),
        ({"shares": {"maybe": 0.5}}, "none of the classes"),
        ({"shares": np.array([0.5, 0.5])}, "class: share"),
    ],
)
def test_what_cannot_be_stored_is_refused(churn, asked, cause):
    with pytest.raises(InputError, match=cause):
        churn.adjust(**asked)


def test_a_threshold_on_a_nearly_even_table_says_which_class_it_is_about():
    X, y = draw(200, [0.5, 0.5])
    model = WSVMClassifier(kernel="linear").fit(X, y)
    with pytest.warns(wsvm.WSVMWarning, match="slightly rarer.*set positive"):
        model.predict(X, threshold=0.8)
    with pytest.warns(wsvm.WSVMWarning, match="slightly rarer"):
        stored = model.adjust(threshold=0.8)
    named = WSVMClassifier(kernel="linear", positive=1).fit(X, y)
    assert stored.model_.doubt_about_positive is named.model_.doubt_about_positive is None
