"""The network and the forest: against independent arithmetic, known probabilities, and the other features."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from scipy.special import log_softmax, softmax
from sklearn.ensemble import ExtraTreesClassifier

import wsvm
from tests.contents import reviews
from wsvm import InputError, WSVMClassifier, training
from wsvm.families import forest, network
from wsvm.families.joint.rows import draw_rows
from wsvm.families.network.descent import Examples, backpropagate
from wsvm.families.network.parameters import WIDTH, Parameters, Shape, initial_parameters
from wsvm.model import model_to_bytes
from wsvm.model.classifiers.forest import RandomForest
from wsvm.model.compiled import COMPILED
from wsvm.model.route import NUMPY
from wsvm.options import Options
from wsvm.tables import dataset_from_arrays

each_kernel = pytest.mark.parametrize("kernel", ["network", "forest"])


def shops(n, n_classes=3, seed=0):
    """Two numbers and a category set the probabilities, which are returned too. One column is noise."""
    rng, angles = np.random.default_rng(seed), 2 * np.pi * np.arange(n_classes) / n_classes
    X = pd.DataFrame(rng.normal(size=(n, 3)), columns=["a", "b", "noise"])
    X["shop"] = rng.choice(["north", "south"], n)
    logits = 2 * X[["a", "b"]].to_numpy() @ [np.cos(angles), np.sin(angles)]
    logits[:, 0] += np.where(X["shop"] == "north", 1, -1)
    truth = softmax(logits, axis=1)
    return X, (rng.random((n, 1)) > truth.cumsum(1)).sum(1), truth


def test_the_gradient_is_that_of_the_loss_of_the_stored_network():
    rng, shape = np.random.default_rng(0), Shape(n_columns=4, n_numbers=2, n_classes=3)
    start = initial_parameters(shape, np.ones(3), rng).vector + rng.normal(0, 0.1, shape.size)
    batch = Examples(rng.normal(size=(6, 4)), np.arange(6) % 3, rng.random(6))

    def loss(vector):
        logits = Parameters(shape, vector).exported().logits(batch.inputs.T)
        return -np.mean(batch.weights * log_softmax(logits, axis=1)[np.arange(6), batch.y])

    gradient = Parameters(shape, np.zeros(shape.size))
    backpropagate(Parameters(shape, start), batch, [np.ones((WIDTH, 6))] * 2, gradient)
    ends = np.cumsum([np.prod(each) for each in shape.arrays()])
    for places in np.split(np.arange(shape.size), ends[:-1]):
        step = np.zeros(shape.size)
        step[places] = rng.normal(0, 1e-6, len(places))
        assert (loss(start + step) - loss(start - step)) / 2 == pytest.approx(
            gradient.vector @ step, rel=1e-4
        )


@pytest.mark.parametrize("route", [NUMPY, COMPILED], ids=["numpy", "compiled"])
@pytest.mark.parametrize("most_leaves", [None, 8])
def test_a_stored_forest_answers_as_scikit_learns_even_beside_a_threshold(route, most_leaves):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(200, 3)).astype(np.float32), rng.choice([0, 1, 3], 200)
    grown = ExtraTreesClassifier(5, max_leaf_nodes=most_leaves, random_state=0).fit(X, y)
    trees = [forest.as_arrays(one.tree_, grown.classes_, np.arange(3), np.full(4, 1e-9)) for one in grown]
    thresholds = np.float32([one.tree_.threshold[0] for one in grown])
    beside = np.concatenate([thresholds, *(np.nextafter(thresholds, np.float32(end)) for end in (-9, 9))])
    asked = np.vstack([X, np.tile(beside[:, None], 3)])
    found = route.classify(RandomForest.ensemble(trees), asked.astype(float))
    # A leaf's shares are rounded to 255ths.
    np.testing.assert_allclose(found[:, grown.classes_], grown.predict_proba(asked), atol=0.005)


def test_a_forest_of_the_most_leaves_stays_under_its_size():
    X, y, _ = shops(600, n_classes=6)
    with patch.object(forest, "_MOST_LEAVES", forest._MOST_LEAVES // 30):
        (stored,) = WSVMClassifier(kernel="forest").fit(X, y).model_.predictor.classifiers
    assert 15e6 < 30 * stored.nbytes < 17e6


@pytest.mark.parametrize(("kernel", "most"), [("network", 0.05), ("forest", 0.09)])
@pytest.mark.parametrize("scheme", ["pairwise", "ova", "baseline"])
def test_they_come_near_the_true_probabilities(kernel, most, scheme):
    model = WSVMClassifier(kernel=kernel, scheme=scheme).fit(*shops(1000)[:2])
    X, _, truth = shops(1000, seed=1)
    # The class shares are off by 0.3.
    assert np.abs(model.predict_proba(X) - truth).mean() < most
    assert {one["kernel"] for problem in model.report_["problems"] for one in problem["settings"]} == {kernel}
    a, b, noise, _ = model.feature_importances_
    assert min(a, b) > 0.2 > 0.03 > noise


@each_kernel
def test_noise_gets_about_the_class_shares_and_an_honest_report(kernel):
    X, y = shops(400)[0], np.arange(400) % 4 == 0
    model = WSVMClassifier(kernel=kernel).fit(X, y)
    assert np.abs(model.predict_proba(shops(200, seed=1)[0])[:, 1] - 0.25).mean() < 0.04
    assert model.report_["metrics"]["log_loss"] > 0.98 * model.report_["reference"]["log_loss"]


@each_kernel
def test_row_weights_move_the_probabilities(kernel):
    rng = np.random.default_rng(0)
    side, y = rng.choice(["left", "right"], 600), np.arange(600) % 2
    X, new = (pd.DataFrame(rng.normal(size=(600, 3))).add_prefix("x").assign(side=side) for _ in range(2))
    model = WSVMClassifier(kernel=kernel).fit(X, y, np.where((side == "left") == (y == 1), 4.0, 1.0))
    p = model.predict_proba(new)[:, 1]
    assert [p[side == "left"].mean(), p[side == "right"].mean()] == pytest.approx([0.8, 0.2], abs=0.1)


@each_kernel
@pytest.mark.parametrize("feature", ["groups", "time", "screening", "tuning rows", "text", "many classes"])
def test_with_other_features_they_learn_save_load_and_explain(kernel, feature, tmp_path):
    n_classes = 12 if feature == "many classes" else 3
    (X, y, _), (tuning, y_tune, _), (new, y_new, _) = (shops(240, n_classes, seed) for seed in range(3))
    arguments = {
        "groups": {"groups": np.arange(240) // 6},
        "time": {"times": np.arange(240)},
        "tuning rows": {"X_tune": tuning, "y_tune": y_tune},
        "text": {"text": "note"},
    }.get(feature, {})
    if feature == "text":
        X["note"] = new["note"] = reviews(240)[0]
    options = {"screening": {"max_features": 2}, "many classes": {"scheme": "adaptive"}}.get(feature, {})
    WSVMClassifier(kernel=kernel, **options).fit(X, y, **arguments).save(tmp_path / "m.wsvm")
    model = wsvm.Model.load(tmp_path / "m.wsvm")
    p = model.predict_proba(new)
    assert -np.log(p[np.arange(240), y_new]).mean() < 0.92 * np.log(n_classes)
    explained = model.explain(new[:2])
    assert explained.base + explained.values.sum(1) == pytest.approx(p[:2], abs=1e-6)


@each_kernel
def test_the_model_depends_on_no_order_of_rows_or_columns_and_on_no_thread(kernel):
    X, y, _ = shops(120)
    model, on_two = (WSVMClassifier(kernel=kernel, n_jobs=n_jobs).fit(X, y) for n_jobs in (1, 2))
    assert model_to_bytes(model.model_) == model_to_bytes(on_two.model_)
    turned = WSVMClassifier(kernel=kernel).fit(X.iloc[::-1, ::-1], y[::-1])
    assert turned.predict_proba(X) == pytest.approx(model.predict_proba(X), abs=1e-4)


def test_each_fold_trains_one_network_however_many_problems_there_are():
    with patch.object(network, "train_network", wraps=network.train_network) as train:
        model = WSVMClassifier(kernel="network").fit(*shops(200, n_classes=8)[:2])
    assert (len(model.report_["problems"]), train.call_count) == (28, 4)


def test_a_sample_of_rows_keeps_a_rare_class_whole_and_each_classs_share():
    y = np.repeat([0, 1, 2], [700, 280, 20])
    prepared = training.prepare(dataset_from_arrays(shops(1000)[0], y), Options())
    rows, weights = draw_rows(prepared, 0, 115, np.random.default_rng(0))
    assert prepared.masks[0, rows].all()
    assert np.bincount(prepared.rows.y[rows]).tolist() == [50, 50, 15]
    assert np.bincount(prepared.rows.y[rows], weights) / 115 == pytest.approx([0.7, 0.28, 0.02])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"kernel": "forest", "lambdas": [1]}, "kernel=forest cannot follow lambdas"),
        ({"kernel": "forest", "recipe": "paper"}, "not in the paper"),
        ({"kernel": "network", "solver": "cvxpy"}, "cannot follow solver"),
        ({"kernel": "network", "n_weights": 4}, "cannot follow n_weights"),
        ({"kernel": "network", "standardize": False}, "cannot follow standardize=false"),
    ],
)
def test_an_option_that_they_cannot_follow_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        WSVMClassifier(**options).fit(*shops(40)[:2])
