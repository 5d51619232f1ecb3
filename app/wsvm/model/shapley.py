"""Shapley values of one row: how its probabilities differ from those of some background rows, by column.

Against one background row, a column's value is the mean change that taking it from the row makes, over all
orders of taking the columns. Every order's changes add up to the whole difference, so a sample's do too.
"""

from collections.abc import Callable
from math import comb, inf
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints

# Up to so many columns, orders are drawn until the standard error is this share of the largest value.
_MOST_PRECISE_COLUMNS, _PRECISION = 10, 0.01
# With more columns, a row gets about this many predictions, or one order and its reverse if that takes more.
_PREDICTIONS = 1_400
# Bounds the memory of the masks that say which columns are taken.
_BLOCK_CELLS = 2_000_000


class Game(NamedTuple):
    predict: Callable[[Ints, Bools], Floats]
    """For some background rows, each with the marked columns taken from the row."""
    differs: Bools
    """[background, columns]: where taking a column changes anything."""
    starts: Floats
    """The background rows' own predictions."""
    end: Floats
    """The row's own prediction."""


def most_predictions(differs: Bools, budget: float = inf) -> int:
    """About how many predictions a game takes at most. `differs` is as in `Game`."""
    sizes = differs.sum(1)
    fewest = 2 * int(sizes.sum())
    if differs.shape[1] > _MOST_PRECISE_COLUMNS:
        return max(_PREDICTIONS, fewest)
    return int(min(int((2**sizes).sum()), max(budget, fewest)))


def shapley_values(game: Game, budget: float = inf) -> Floats:
    """[columns, classes]: sampled to a precision, or exact where that costs little more.

    Sampling stops short of the precision after `budget` predictions, but not before its first draw.
    """
    (n_background, n_columns), sizes = game.differs.shape, game.differs.sum(1)
    draw_cost = max(1, 2 * int((sizes - 1).clip(0).sum()))
    # Every row gets the same orders, so its values depend on nothing else in the request.
    rng = np.random.default_rng(0)

    def draw() -> Floats:
        """An order and its reverse, whose mean is exact where at most two columns act together."""
        places = rng.permuted(np.tile(np.arange(n_columns), (n_background, 1)), axis=1)
        return (_walk(game, places) + _walk(game, -places)) / 2

    if n_columns > _MOST_PRECISE_COLUMNS:
        values: Floats = np.mean([draw().mean(0) for _ in range(max(1, _PREDICTIONS // draw_cost))], 0)
        return values
    n_coalitions = int((2**sizes).sum())
    can_be_exact = n_coalitions <= most_predictions(game.differs, budget)
    if can_be_exact:
        game = _remembering(game)
        # Sampling gives up once it has asked for half of all coalitions. Two draws would show no error.
        most_draws = n_coalitions // (2 * draw_cost)
        most_draws = most_draws if most_draws > 2 else 0
    else:
        most_draws = max(1, int(budget) // draw_cost)
    draws = list[Floats]()
    while len(draws) < most_draws:
        draws.append(draw())
        if _is_precise(draws):
            break
    if can_be_exact and not _is_precise(draws):
        return _exact(game)
    mean: Floats = np.mean(draws, (0, 1))
    return mean


def shapley_values_of(game: Game, code: int, budget: float = inf) -> Floats:
    """[columns]: `shapley_values` of one class."""
    if game.differs.shape[1] <= _MOST_PRECISE_COLUMNS:
        # All classes decide when the precision is reached.
        return shapley_values(game, budget)[:, code]
    # With many columns and many classes, the others' changes would take gigabytes.
    alone = Game(
        lambda owners, taken: game.predict(owners, taken)[:, [code]],
        game.differs,
        game.starts[:, [code]],
        game.end[[code]],
    )
    return shapley_values(alone, budget)[:, 0]


def _is_precise(draws: list[Floats]) -> bool:
    """Each draw is [background, columns, classes]."""
    if len(draws) <= 2:
        return False
    errors = np.sqrt(np.var(draws, 0, ddof=1).sum(0) / len(draws)) / len(draws[0])
    return bool(errors.max(initial=0) <= _PRECISION * np.abs(np.mean(draws, (0, 1))).max(initial=0))


def _remembering(game: Game) -> Game:
    """The same game, predicting each coalition once. Orders of few columns keep meeting the same ones."""
    n_background, n_columns = game.differs.shape
    worths = np.empty((n_background << n_columns, len(game.end)))
    is_known, bits = np.zeros(len(worths), bool), 1 << np.arange(n_columns)

    def predict(owners: Ints, taken: Bools) -> Floats:
        keys = (owners << n_columns) + (taken & game.differs[owners]) @ bits
        if (is_new := ~is_known[keys]).any():
            worths[keys[is_new]] = game.predict(owners[is_new], taken[is_new])
            is_known[keys] = True
        known: Floats = worths[keys]
        return known

    return game._replace(predict=predict)


def _walk(game: Game, places: Ints) -> Floats:
    """[background, columns, classes]: the changes as each background row becomes the row, by `places`."""
    owners, columns = np.nonzero(game.differs)
    order = np.lexsort((places[owners, columns], owners))
    owners, columns = owners[order], columns[order]
    is_first, is_last = np.diff(owners, prepend=-1) != 0, np.diff(owners, append=-1) != 0
    after, unknown = np.tile(game.end, (len(owners), 1)), np.flatnonzero(~is_last)
    for steps in np.array_split(unknown, 1 + len(unknown) * places.shape[1] // _BLOCK_CELLS):
        rows = owners[steps]
        after[steps] = game.predict(rows, places[rows] <= places[rows, columns[steps]][:, None])
    before = np.where(is_first[:, None], game.starts[owners], np.roll(after, 1, axis=0))
    changes = np.zeros((*places.shape, len(game.end)))
    changes[owners, columns] = after - before
    return changes


def _exact(game: Game) -> Floats:
    """By predicting every coalition of the columns that differ."""
    values = np.zeros((game.differs.shape[1], len(game.end)))
    for owner, differs in enumerate(game.differs):
        m, columns = int(differs.sum()), np.flatnonzero(differs)
        coalitions = np.arange(2**m)
        taken = np.zeros((2**m, len(differs)), bool)
        taken[:, columns] = (coalitions[:, None] >> np.arange(m)) % 2
        worths = game.predict(np.full(2**m, owner), taken)
        # The share of the orders in which a column joins just after a given coalition.
        chances = np.array([1 / (m * comb(m - 1, size)) for size in range(m)] + [0.0])[taken.sum(1)]
        for bit, column in enumerate(columns):
            without = coalitions[~taken[:, column]]
            values[column] += chances[without] @ (worths[without + 2**bit] - worths[without])
    return values / len(game.differs)
