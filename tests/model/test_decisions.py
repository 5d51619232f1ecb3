import numpy as np
import pytest
from sklearn.datasets import make_classification
from sklearn.metrics import confusion_matrix

import wsvm
from tests.release.answers import SAMPLES, read_expected
from wsvm import InputError, WSVMClassifier
from wsvm.datasets import make_churn, make_example

NEW, LEFT, _ = make_churn(1000, random_state=1)
COSTS = {"yes": {"no": 100}, "no": {"yes": 15}}
QUICK = {"kernel": "linear", "lambdas": [0.01]}


def test_a_threshold_is_on_the_rarer_class_and_includes_itself(churn):
    p = churn.predict_proba(NEW)[:, 1]
    assert churn.report_["positive"] == "yes"
    assert (churn.predict(NEW, threshold=p[0]) == np.where(p >= p[0], "yes", "no")).all()


@pytest.mark.parametrize(
    ("labels", "positive"), [(["None", "Some"], "None"), ([False, True], False), ([3, 7], 3)]
)
def test_positive_may_name_the_commoner_class(labels, positive, tmp_path):
    x = np.linspace(0, 1, 60)[:, None]
    WSVMClassifier(positive=positive, **QUICK).fit(x, np.array(labels)[(x[:, 0] > 0.7) * 1]).save(
        tmp_path / "m"
    )
    model = wsvm.load(tmp_path / "m")
    assert model.report_["positive"] == positive
    assert set(model.predict(x, threshold=0).tolist()) == {positive}


def test_two_costs_are_a_threshold_and_beat_the_likeliest_class(churn):
    chosen = churn.predict(NEW, costs=COSTS)
    assert (chosen == churn.predict(NEW, threshold=15 / 115)).all()
    found, counts = churn.evaluate(NEW, LEFT, costs=COSTS), confusion_matrix(LEFT, chosen)
    assert found["confusion"] == counts.tolist()
    assert found["metrics"]["cost"] == pytest.approx((counts * [[0, 15], [100, 0]]).sum() / 1000)
    assert found["metrics"]["error"] == pytest.approx((chosen != LEFT).mean())
    assert found["reference"]["cost"] == pytest.approx(15 * LEFT.count("no") / 1000), "calling everyone"
    assert (
        found["metrics"]["cost"]
        < (confusion_matrix(LEFT, churn.predict(NEW)) * [[0, 15], [100, 0]]).sum() / 1000
    )


def test_costs_take_any_number_of_classes_and_gains():
    X, y, _ = make_example(3, n=200)
    model, matrix = WSVMClassifier(**QUICK).fit(X, y), 1 - np.eye(5)
    matrix[0, 2], matrix[3, 3] = 9, -4
    costs = {1: {"3": 9}, 4: {4: -4}}
    assert (model.predict(X, costs=costs) == 1 + (model.predict_proba(X) @ matrix).argmin(1)).all()
    assert (model.predict(X, costs={}) == model.predict(X)).all()
    found = model.evaluate(X, y, costs={4: {4: -400}})
    assert found["intervals"]["cost"][0] < found["metrics"]["cost"] < found["intervals"]["cost"][1] < 0
    with pytest.raises(InputError, match=r"needs two classes.*use costs"):
        model.predict(X, threshold=0.5)
    with pytest.raises(InputError, match="positive names one of two"):
        WSVMClassifier(positive=1).fit(X, y)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"threshold": 15}, "from 0 to 1"),
        ({"threshold": np.nan}, "from 0 to 1"),
        ({"threshold": 0.2, "costs": COSTS}, "only one"),
        ({"rule": "vote", "costs": COSTS}, "only one"),
        ({"costs": {"maybe": {"no": 1}}}, "'maybe' is none of the classes"),
        ({"costs": {"yes": 5}}, "true class"),
        ({"costs": {"yes": {"no": np.inf}}}, "finite"),
        ({"costs": {"yes": {"no": 10**400}}}, "finite"),
    ],
)
def test_a_faulty_decision_is_refused(churn, request_, message):
    with pytest.raises(InputError, match=message):
        churn.predict(NEW, **request_)


def test_sets_by_class_cover_a_rare_class():
    covered = []
    for seed in range(3):
        X, y = make_classification(24_000, 6, weights=[0.955], class_sep=0.6, random_state=seed)
        model, rare = WSVMClassifier(kernel="trees").fit(X[:4000], y[:4000]), X[4000:][y[4000:] == 1]
        covered.append([model.predict_set(rare, 0.9, per_class=own)[:, 1].mean() for own in (True, False)])
    by_class, overall = np.transpose(covered)
    assert 0.87 <= by_class.min() <= by_class.max() < 0.97
    assert overall.mean() < 0.7


def test_a_model_of_the_first_release_gets_what_its_file_allows():
    path = SAMPLES / "1.0.0/models/two-classes.wsvm"
    model, records = wsvm.load(path), read_expected(path)["records"]
    positive = model.report_["positive"]
    assert set(model.predict(records, threshold=0).tolist()) == {positive}
    labels = [model.classes_[row % 2] for row in range(len(records))]
    assert {"auc", "cost"} <= set(model.evaluate(records, labels, costs={})["metrics"])
    with pytest.raises(InputError, match="retrain"):
        model.explain(records)
    with pytest.raises(InputError, match="retrain"):
        model.predict_set(records, per_class=True)
    with pytest.raises(AttributeError, match="retrain"):
        _ = model.feature_importances_
