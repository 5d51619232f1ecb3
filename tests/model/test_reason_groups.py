from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import wsvm
from wsvm.errors import InputError
from wsvm.model import PredictOptions
from wsvm.tables import as_table

GROUPS = {"arrears": ["may", "june", "unused"]}


@pytest.fixture(scope="module")
def case():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(300, 5)), columns=["income", "may", "debt", "june", "unused"])
    y = X["may"] * X["income"] + X["june"] + X["debt"] + rng.logistic(size=300) > 1
    return X, wsvm.WSVMClassifier(kernel="rbf").fit(X, np.where(y, "bad", "good"), ignore="unused")


def test_a_group_is_one_player(case):
    X, model = case
    why, background = (
        model.explain(X[:1], groups=GROUPS),
        pd.DataFrame(model.model_.background, columns=X.columns[:4]),
    )
    assert why.columns == ("income", "arrears", "debt")
    expected, players = np.zeros(3), [["income"], ["may", "june"], ["debt"]]
    for order in permutations(range(3)):
        rows = background.copy()
        for player in order:
            before = model.predict_proba(rows)[:, 0].mean()
            rows[players[player]] = X.loc[0, players[player]].to_numpy()
            expected[player] += (model.predict_proba(rows)[:, 0].mean() - before) / 6
    np.testing.assert_allclose(why.values[0, :, 0], expected, atol=1e-6)


def test_reasons_for_a_class_list_only_what_raises_it(case):
    X, model = case
    why = model.explain(X[:20], groups=GROUPS)
    for code, label in enumerate(model.classes_):
        answer = PredictOptions(reasons=2, reasons_for=label, reason_groups=GROUPS).predict(
            model.model_, as_table(X[:20])
        )
        for listed, effects in zip(answer.reasons, why.values[..., code], strict=True):
            assert [each["effect"] for each in listed] == pytest.approx(
                sorted(effects[effects > 0])[::-1][:2]
            )
        assert {len(listed) for listed in answer.reasons} == {0, 1, 2}
        frame = answer.as_table(model.model_.classes).to_frame()
        assert frame["reason_2"].to_list() == [own[1]["column"] if own[1:] else "" for own in answer.reasons]


@pytest.mark.parametrize(
    ("groups", "cause"),
    [
        ({"a": ["may", "july"]}, "'july' is none of the columns"),
        ({"a": ["may"], "b": ["may"]}, "in two groups"),
        ({"debt": ["may"]}, "both a group and a column"),
        (["may"], "must be"),
    ],
)
def test_bad_groups_are_refused(case, groups, cause):
    with pytest.raises(InputError, match=cause):
        case[1].explain(case[0][:1], groups=groups)
