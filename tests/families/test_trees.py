"""The trees behind the learned kernel: their leaves against LightGBM's own, and their target encodings."""

import lightgbm
import numpy as np
import pytest
from scipy.special import logit

from wsvm.families.trees.features import features_of, learn_features
from wsvm.families.trees.lightgbm_text import read_trees
from wsvm.families.trees.target_encoding import Labelled, target_encode, useful_pairs
from wsvm.model.compiled.trees import find_leaves
from wsvm.model.ladders.trees import MISSING


def labelled(raw_values, positive):
    return Labelled(
        np.array(raw_values, float), positive * 1.0, np.ones(len(positive)), np.arange(len(positive)) % 10
    )


@pytest.mark.parametrize("n_leaves", [2, 7, 32])
def test_rows_reach_the_leaves_that_lightgbm_gives_them(n_leaves):
    rng = np.random.default_rng(n_leaves)
    X = rng.normal(size=(4000, 5)).round(1).astype(np.float32)
    X[:, 3], X[:, 4] = rng.integers(0, 32, 4000), rng.integers(0, 4, 4000)
    X[:, :2][rng.random((4000, 2)) < 0.2] = np.nan
    signal = np.nan_to_num(X[:, 0], nan=2) - np.isnan(X[:, 1]) + X[:, 2] + X[:, 3] % 3 - X[:, 4] % 3
    settings = {"objective": "binary", "num_leaves": n_leaves, "verbosity": -1, "num_threads": 1}
    rows = lightgbm.Dataset(
        X[:3000], (signal + rng.logistic(size=4000) > 0)[:3000], categorical_feature=[3, 4]
    )
    booster = lightgbm.train(settings | {"learning_rate": 0.5}, rows, 40)
    X[-50:, 3:] = 900
    forest, steps, _ = read_trees(booster.model_to_string().partition("end of trees")[0], n_leaves)
    leaves = find_leaves(np.nan_to_num(X.T, nan=MISSING).copy(), *forest)
    assert (forest.leaves(np.nan_to_num(X, nan=MISSING)) == leaves).all()
    assert steps[np.arange(40), leaves].sum(1) == pytest.approx(
        booster.predict(X, raw_score=True, num_threads=1)
    )


@pytest.mark.parametrize("n_categories", [(30,), (6, 5)], ids=["one column", "a pair"])
def test_a_label_moves_the_other_rows_of_its_category_and_never_its_own(n_categories):
    rng = np.random.default_rng(0)
    codes, positive = rng.integers(0, n_categories, (300, len(n_categories))), rng.random(300) < 0.3
    rows, columns = labelled(codes, positive), range(len(n_categories))
    before = target_encode(rows, *columns).out_of_fold
    for row in range(0, 300, 17):
        after = target_encode(labelled(codes, positive ^ (np.arange(300) == row)), *columns).out_of_fold
        assert after[:, row].tolist() == before[:, row].tolist()
        others = (codes == codes[row]).all(1) & (rows.inner_fold != rows.inner_fold[row])
        assert set(np.sign(after[0] - before[0])[others]) == {-1 if positive[row] else 1}


def test_a_new_row_gets_its_categorys_smoothed_rate_and_count():
    rng = np.random.default_rng(1)
    codes = 3 * rng.integers(0, 50, 2000)
    positive = rng.random(2000) < codes / 200
    features = learn_features(labelled(codes[:, None], positive), np.array([0]), {0}).features
    asked = np.arange(152)
    rates, counts = features_of(asked[:, None] * 1.0, features)
    sizes, prior = np.bincount(codes, minlength=152), positive.mean()
    expected = logit((np.bincount(codes, positive, 152) + 5 * prior) / (sizes + 5)) - logit(prior)
    assert counts.tolist() == sizes.tolist()
    assert rates == pytest.approx(expected, abs=0.055)


def test_only_a_pair_that_tells_more_than_its_columns_is_counted():
    rng = np.random.default_rng(2)
    codes = rng.integers(0, 25, (8000, 4))
    log_odds = rng.normal(size=(25, 25))[codes[:, 1], codes[:, 3]] + rng.normal(size=25)[codes[:, 0]]
    rows = labelled(codes, log_odds + rng.logistic(size=8000) > 0)
    assert [encoding.columns for encoding in useful_pairs(rows, range(4), 4)] == [(1, 3)]
