import numpy as np
import pytest
import shap

import wsvm
from wsvm import LimitError, WSVMClassifier
from wsvm.base.stopping import Stopped, ask_to_stop
from wsvm.datasets import make_churn
from wsvm.model.shapley import Game, most_predictions, shapley_values, shapley_values_of

NEW = make_churn(12, random_state=1)[0]


def interacting(n_columns, n_rows=400):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n_rows, n_columns))
    scores = np.column_stack([2 * X[:, 0] * X[:, 1] * X[:, 2], X[:, -1] - X[:, 0], X[:, 3::2].sum(1)])
    return X, (2 * scores + rng.gumbel(size=scores.shape)).argmax(1)


@pytest.mark.slow
@pytest.mark.parametrize(("n_columns", "kernel"), [(4, "rbf"), (10, "auto")])
def test_values_agree_with_shaps_exact_ones(n_columns, kernel):
    X, y = interacting(n_columns)
    model = WSVMClassifier(kernel=kernel, max_features=n_columns).fit(X[8:], y[8:])
    masker = shap.maskers.Independent(model.model_.background)
    exact, ours = shap.ExactExplainer(model.predict_proba, masker)(X[:8], silent=True), model.explain(X[:8])
    np.testing.assert_allclose(ours.base, exact.base_values[0])
    gaps = np.abs(ours.values - exact.values).max((1, 2))
    assert (gaps <= 0.05 * np.abs(exact.values).max((1, 2))).all()


def test_values_add_up_and_depend_on_nothing_else_in_the_request(churn, tmp_path):
    why = churn.explain(NEW)
    assert why.values.shape == (12, 10, 2)
    np.testing.assert_allclose(why.base + why.values.sum(1), churn.predict_proba(NEW), atol=1e-12, rtol=0)
    assert why.columns[0] == "customer_id"
    assert not why.values[:, 0].any()
    assert why.base[1] == pytest.approx(churn.model_.class_shares[1], abs=0.02)
    churn.save(tmp_path / "m")
    alone = (
        wsvm.load(tmp_path / "m").set_params(n_jobs=1).explain({name: own[7:8] for name, own in NEW.items()})
    )
    assert (alone.values[0] == why.values[7]).all()


def test_many_columns_are_exact_for_pairs_and_give_an_idle_column_zero():
    rng = np.random.default_rng(0)
    row, background = rng.normal(size=40), rng.normal(size=(8, 40))
    background[:4, 2] = row[2]

    def predict(X):
        return (X[:, 0] * X[:, 1] + 3 * X[:, 2])[:, None]

    expected = np.zeros(40)
    gaps, middles = row - background, (row + background) / 2
    expected[:3] = (gaps[:, :3] * np.column_stack([middles[:, 1], middles[:, 0], np.full(8, 3)])).mean(0)
    game = Game(
        lambda owners, taken: predict(np.where(taken, row, background[owners])),
        row != background,
        predict(background),
        predict(row[None])[0],
    )
    found = shapley_values(game)[:, 0]
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=0)


def tangled_game(n_columns, asked):
    """All columns act together, so sampling is slow to reach its precision."""
    rng = np.random.default_rng(0)
    row, background, slopes = (
        rng.normal(size=shape) for shape in (n_columns, (8, n_columns), (n_columns, 3))
    )

    def predict(owners, taken):
        asked.extend(zip(owners.tolist(), map(bytes, taken), strict=True))
        return np.sin(np.where(taken, row, background[owners]) @ slopes)

    return Game(predict, row != background, np.sin(background @ slopes), np.sin(row @ slopes))


def test_no_coalition_of_a_few_columns_is_predicted_twice():
    game = tangled_game(10, asked := [])
    shapley_values(game)
    assert len(asked) == len(set(asked)) == most_predictions(game.differs)


@pytest.mark.parametrize(("budget", "most"), [(0, 160), (3_000, 3_000)])
def test_a_budget_bounds_the_predictions_and_the_values_still_add_up(budget, most):
    game = tangled_game(10, asked := [])
    values = shapley_values(game, budget)
    assert len(asked) <= most_predictions(game.differs, budget) == most
    np.testing.assert_allclose(values.sum(0), game.end - game.starts.mean(0), atol=1e-12)


def test_a_larger_budget_comes_closer_to_the_exact_values():
    game = tangled_game(10, [])
    least, more = (np.std(shapley_values(game, budget) - shapley_values(game)) for budget in (0, 3_000))
    # Twenty draws in place of one should leave under a quarter of the error.
    assert 0 < more < least / 3


@pytest.mark.parametrize("n_columns", [6, 14])
def test_one_class_gets_the_values_that_it_has_among_all(n_columns):
    game = tangled_game(n_columns, [])
    np.testing.assert_allclose(shapley_values_of(game, 1), shapley_values(game)[:, 1], atol=1e-15)


def test_reasons_stop_when_asked_to(churn):
    ask_to_stop()
    try:
        with pytest.raises(Stopped):
            churn.explain(NEW)
    finally:
        ask_to_stop(False)


def test_a_model_of_no_columns_has_no_reasons():
    model = WSVMClassifier().fit(np.ones((20, 2)), [0, 1] * 10)
    assert not model.explain([[1, 2]]).values.any()


def test_too_many_rows_are_refused(churn):
    with pytest.raises(LimitError, match=r"50,000 rows × columns.*at most"):
        churn.explain(make_churn(20_000)[0])
