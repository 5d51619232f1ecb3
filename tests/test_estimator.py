import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.datasets import load_iris
from sklearn.ensemble import VotingClassifier
from sklearn.model_selection import GridSearchCV, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import wsvm
from wsvm import InputError, WSVMClassifier
from wsvm.options import Options

X, Y = load_iris(return_X_y=True)


def papers_exemptions(estimator):
    reason = "the paper's split into halves sees copies of a row, but not its weight"
    checks = [f"check_sample_weight_equivalence_on_{kind}_data" for kind in ("dense", "sparse")]
    return dict.fromkeys(checks, reason) if estimator.recipe == "paper" else {}


@pytest.mark.slow
@parametrize_with_checks(
    [WSVMClassifier(), WSVMClassifier(recipe="paper", lambdas=[0.1, 0.001])],
    expected_failed_checks=papers_exemptions,
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.slow
def test_in_a_pipeline_under_a_grid_search():
    grid = {"wsvmclassifier__scheme": ["baseline", "ova"], "wsvmclassifier__recipe": ["paper", "refined"]}
    pipeline = make_pipeline(MinMaxScaler(), WSVMClassifier())
    search = GridSearchCV(pipeline, grid, scoring="neg_log_loss", cv=3, error_score="raise").fit(X, Y)
    assert search.best_score_ > -0.2
    assert search.score(X, Y) > search.best_score_


def test_keywords_are_the_training_options():
    keywords = WSVMClassifier().get_params()
    assert {
        name: keywords[name] for name in keywords.keys() - {"n_jobs", "verbose"}
    } == Options().model_dump()


def test_data_frames_match_by_name():
    frame = pd.DataFrame(X, columns=list("abcd")).assign(colour=np.array(["red", "blue", None])[Y])
    model = WSVMClassifier().fit(frame, pd.Series(Y).map({0: "x", 1: "y", 2: "é"}))
    assert model.feature_names_in_.tolist() == [*"abcd", "colour"]
    assert model.classes_.tolist() == ["x", "y", "é"]
    assert (
        model.predict_proba(frame[frame.columns[::-1]].assign(extra=1)) == model.predict_proba(frame)
    ).all()


@pytest.mark.parametrize("labels", [[1, 2], ["01", "1"], [False, True], [1, "U"], [1.0, 2.0]])
def test_labels_come_back_as_sent(labels):
    predicted = (
        WSVMClassifier().fit(X[:100], [labels[0]] * 50 + [labels[1]] * 50).predict(X[[0, 99]]).tolist()
    )
    assert [(label, type(label)) for label in predicted] == [(label, type(label)) for label in labels]


def test_selected_features_are_input_columns():
    with_constant = np.column_stack([np.ones(150), X])
    assert WSVMClassifier().fit(with_constant, Y).selected_features_.tolist() == [1, 2, 3, 4]
    assert WSVMClassifier(max_features=2).fit(with_constant, Y).selected_features_.tolist() == [3, 4]


def test_verbose_shows_progress(capsys):
    WSVMClassifier(verbose=True).fit(X, Y)
    shown = capsys.readouterr()
    assert "3/3" in shown.err
    assert shown.out == ""


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda model: model.predict(X, rule="best"), "argmax or vote"),
        (lambda model: model.predict_set(X, coverage=90), "between 0 and 1"),
        (lambda model: model.predict(X[:, :3]), "3 features"),
        (lambda model: model.evaluate(X, Y[:5]), "150 rows but 5 labels"),
        (lambda model: model.evaluate(X, Y, np.ones((150, 3))), "sum to 1"),
        (lambda model: model.set_params(n_jobs=0).predict(X), "n_jobs"),
    ],
)
def test_bad_requests_name_the_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call(WSVMClassifier(kernel="linear").fit(X, Y))


def test_public_names():
    assert wsvm.__all__ == sorted(wsvm.__all__)
    assert all(getattr(wsvm, name) for name in wsvm.__all__)
    assert not hasattr(wsvm, "no_such_name")


def test_import_loads_nothing_heavy():
    code = "import sys, wsvm; print({'numpy', 'numba', 'sklearn', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_labels_of_other_types_come_back_as_they_were():
    bands = pd.cut(X[:, 2], [0, 2.5, 4.85, 7])
    assert (WSVMClassifier().fit(X, bands).predict(X) == np.asarray(bands)).mean() > 0.95


def test_a_generator_can_seed_the_model():
    models = [WSVMClassifier(random_state=np.random.RandomState(seed)).fit(X, Y) for seed in (1, 1, 2)]
    first, again, other = (model.predict_proba(X) for model in models)
    assert (first == again).all()
    assert (first != other).any()


def test_keep_overrules_a_column_that_is_left_out():
    frame = pd.DataFrame({"id": np.arange(150), "length": X[:, 0]})
    assert WSVMClassifier().fit(frame, Y).selected_features_.tolist() == [1]
    assert WSVMClassifier().fit(frame, Y, keep=["id"]).selected_features_.tolist() == [0, 1]


def test_positive_survives_wrappers_that_recode_the_labels():
    X = np.random.default_rng(0).normal(size=(80, 2))
    y, model = np.where(X[:, 0] > 0, "yes", "no"), WSVMClassifier(positive="yes", kernel="linear", n_jobs=1)
    with pytest.warns(wsvm.WSVMWarning, match="positive='yes' is neither of the labels 0 and 1"):
        found = cross_val_predict(model, X, y, cv=2, method="predict_proba")
    plain = clone(model).set_params(positive=None)
    assert (found == cross_val_predict(plain, X, y, cv=2, method="predict_proba")).all()
    assert VotingClassifier([("wsvm", model)], voting="soft").fit(X, y).score(X, y) > 0.9
    with pytest.raises(wsvm.InputError, match="'Yse' is none of the classes"):
        model.set_params(positive="Yse").fit(X, y)
