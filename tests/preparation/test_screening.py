import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer, load_digits, load_wine
from sklearn.feature_selection import f_classif

from wsvm.options import parse_options
from wsvm.preparation.recipe import Recipe
from wsvm.preparation.screening import MOST_FEATURES, screen
from wsvm.preparation.screening.ranking import between_over_within
from wsvm.tables import dataset_from_arrays
from wsvm.training import prepare


def kept(X, y, **options):
    """The columns that the final model may read, or None for all."""
    screened = prepare(dataset_from_arrays(X, y), parse_options(options)).screened
    return None if screened is None else set(np.flatnonzero(screened[-1]).tolist())


def noise(n, width, k=3):
    return np.random.default_rng(0).standard_normal((n, width)), np.arange(n) % k


def test_the_ratio_is_the_f_statistic_and_a_weight_counts_as_copies():
    X, y = noise(30, 5)
    copies = np.arange(30) % 4
    statistic = f_classif(np.repeat(X, copies, 0), np.repeat(y, copies))[0]
    ratios = between_over_within(X + 3, y, copies.astype(float)).values
    np.testing.assert_allclose(ratios * (copies.sum() - 3) / 2, statistic, rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "count"), [({"max_features": 7}, 7), ({"max_features": 1}, 1), ({"max_features": 40}, None)]
)
def test_a_given_count_keeps_the_highest_ratios(options, count):
    X, y = noise(60, 40)
    assert kept(X, y, **options) == (count and set(np.argsort(-f_classif(X, y)[0])[:count].tolist()))


def test_the_papers_recipe_screens_only_when_asked_and_then_keeps_five():
    X, y = noise(60, 200)
    X[:, :5] += 3 * y[:, None]
    assert kept(X, y, recipe="paper") is None
    assert kept(X, y, recipe="paper", max_features="auto") == set(range(5))


@pytest.mark.parametrize("max_features", [3, "auto"])
def test_a_folds_ranking_ignores_the_rows_it_holds_out(max_features):
    X, y = noise(80, 100, 2)
    held = np.arange(80) < 20
    X[:, :3] += 3 * y[:, None]
    X[held, 50] += 100 * y[held]
    X[~held, 50] = 0
    masks = np.array([~held, np.ones(80, bool)])
    found = screen(
        X, y, np.ones(80), masks, np.arange(100), parse_options({"max_features": max_features}), Recipe()
    )
    assert found[0, :3].all()
    assert not found[0, 50]


@pytest.mark.parametrize("load", [load_wine, load_breast_cancer, load_digits])
def test_an_ordinary_table_keeps_every_column(load):
    assert kept(*load(return_X_y=True)) is None


def test_signal_spread_over_all_columns_keeps_them_all():
    X, y = noise(150, 400)
    assert kept(X + 0.2 * np.random.default_rng(1).standard_normal((3, 400))[y], y) is None


def test_pure_noise_is_no_reason_to_screen():
    assert kept(*noise(100, 300)) is None


def test_the_callers_sigmas_keep_the_columns_they_were_meant_for():
    X, y = noise(60, 200)
    X[:, :3] += 2 * y[:, None]
    assert len(kept(X, y)) < 10
    assert kept(X, y, sigmas=[20]) is None


def test_a_very_wide_table_is_cut_even_without_signal():
    assert len(kept(*noise(24, MOST_FEATURES + 500))) == MOST_FEATURES


def test_xor_survives_beside_a_column_that_tells_alone():
    X, _ = noise(300, 30)
    y = (X[:, 0] * X[:, 1] > 0) + 2 * (X[:, 2] > 0)
    by_seed = [kept(X, y, random_state=seed) or set(range(30)) for seed in range(10)]
    assert all({0, 1, 2} <= found for found in by_seed)
    assert sum(len(found) < 10 for found in by_seed) >= 9


@pytest.mark.parametrize("beside_a_clear_column", [False, True])
def test_an_interaction_that_no_ratio_shows_keeps_every_column(beside_a_clear_column):
    X, _ = noise(500, 14)
    X[:, :3] = np.sign(X[:, :3])
    assert kept(X, (X[:, :3].prod(1) > 0) + 2 * beside_a_clear_column * (X[:, 3] > 0)) is None


def test_one_classs_many_markers_do_not_crowd_out_anothers_few():
    X, y = noise(90, 1000)
    X[y == 0, :300] += 5
    X[y == 1, 300:303] += 2.5
    assert not {300, 301, 302} & kept(X, y, max_features=100)
    found = kept(X, y, max_features="auto")
    assert {300, 301, 302} <= found
    assert len(found) < 300
