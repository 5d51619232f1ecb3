"""The trees behind the learned kernel: their leaves against LightGBM's own, and the tallies of categories."""

import lightgbm
import numpy as np
import pytest
from scipy.special import logit

from wsvm.binary.trees.features import MISSING
from wsvm.binary.trees.forest import find_leaves
from wsvm.binary.trees.learning import features_of, learn_features
from wsvm.binary.trees.lightgbm_text import read_trees
from wsvm.binary.trees.tallies import Labelled, count_categories, useful_pairs


def labelled(unfilled, positive):
    return Labelled(
        np.array(unfilled, float), positive * 1.0, np.ones(len(positive)), np.arange(len(positive)) % 10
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
    forest, steps = read_trees(booster.model_to_string().partition("end of trees")[0], n_leaves)
    leaves = find_leaves(np.nan_to_num(X.T, nan=MISSING).copy(), *forest)
    assert steps[np.arange(40), leaves].sum(1) == pytest.approx(
        booster.predict(X, raw_score=True, num_threads=1)
    )


def test_no_row_sees_its_own_label():
    rng = np.random.default_rng(0)
    codes, positive = rng.integers(0, 40, (300, 2)), rng.random(300) < 0.3
    for columns in ((0,), (0, 1)):
        before = count_categories(labelled(codes, positive), *columns).out_of_fold
        for row in range(0, 300, 17):
            after = count_categories(
                labelled(codes, positive ^ (np.arange(300) == row)), *columns
            ).out_of_fold
            assert after[:, row] == pytest.approx(before[:, row])
            assert (after != before).any() or len(columns) == 2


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
    assert [tally.columns for tally in useful_pairs(rows, range(4), 4)] == [(1, 3)]
