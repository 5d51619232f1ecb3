"""Why a row got its probabilities."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.base.threads import map_on_threads, serial_blas, thread_count
from wsvm.errors import InputError, LimitError
from wsvm.model.cost import row_seconds
from wsvm.model.mixing import Mixer
from wsvm.model.players import Players, players_of
from wsvm.model.route import Route
from wsvm.model.shapley import Game, most_predictions, shapley_values, shapley_values_of
from wsvm.model.trained import TrainedModel, needs_retraining
from wsvm.options import Limits
from wsvm.tables import Encoding, Table

# Each value takes hundreds of predictions, so it counts as this many cells. By default that allows 50,000.
_CELLS_A_VALUE = 2_000
# Beyond this, even one order of the columns for each background row takes minutes.
MOST_COLUMNS = 5_000
# Estimated seconds for one row, past which precision gives way. Models of a few classes stay well below it.
_MOST_ROW_SECONDS = 1.0
# Python's share of a row's time, measured on models whose predictions cost next to nothing.
_LEAST_ROW_SECONDS = 0.005
# A smaller effect is rounding, and raises nothing.
_LEAST_EFFECT = 1e-9


@dataclass(frozen=True)
class Explanation:
    """Shapley values. `base + values.sum(1)` gives the rows' probabilities."""

    values: Floats
    """[rows, input columns or groups, classes]."""
    base: Floats
    """[classes]: the mean probabilities of the background rows."""
    columns: tuple[str, ...]
    warnings: list[str]


def check_explainable(
    model: TrainedModel, n_rows: int, limits: Limits, remedy: str = "send at most {:,} rows at a time"
) -> None:
    """Raise an InputError if the model cannot give reasons, or not for so many rows."""
    n_columns, most = len(model.encoding.used), limits.cells // _CELLS_A_VALUE
    if model.background is None:
        raise needs_retraining("reasons")
    if n_columns > MOST_COLUMNS:
        raise InputError(
            f"reasons are for models of up to {MOST_COLUMNS:,} columns, and this one uses {n_columns:,};"
            " train with max_features"
        )
    if n_rows * n_columns > most:
        raise LimitError(
            f"reasons are limited to {most:,} rows × columns, and this is {n_rows:,} × {n_columns:,};"
            f" {remedy.format(most // n_columns)}"
        )


def reasons_seconds(model: TrainedModel, n_rows: int) -> float:
    """An estimate for rows that differ from the background rows in every column, as in `model.cost`."""
    if model.background is None:
        return 0.0
    n_predictions = most_predictions(np.ones(model.background.shape, bool), _budget(model))
    return n_rows * (_LEAST_ROW_SECONDS + n_predictions * row_seconds(model))


def explain(model: TrainedModel, table: Table, n_jobs: int | None = 1, groups: object = None) -> Explanation:
    """Split each row's probabilities among its columns. Each of the `groups` counts as one."""
    players = players_of(model.encoding, groups, "groups")
    check_explainable(model, table.n_rows, table.limits)
    shape = table.n_rows, len(players.names), len(model.classes)
    if np.prod(shape) > table.limits.cells:
        raise LimitError(
            f"the reasons would hold {np.prod(shape):,} numbers, and the limit is {table.limits.cells:,}"
            " cells; send fewer rows at a time"
        )
    encoding, values, warnings = model.read(table, n_jobs=n_jobs)
    effects, route = np.zeros(shape), _route(model, encoding, values)

    def explain_row(row: Floats) -> Floats:
        return shapley_values(_game(model, encoding, route, row, players), _budget(model))

    with serial_blas():
        for at, of_row in enumerate(map_on_threads(explain_row, values, thread_count(n_jobs, len(values)))):
            effects[at, players.in_use] = of_row
        assert model.background is not None
        base = Mixer(model.predictor, model.encoding, model.background, route).whole()
    return Explanation(effects, base.mean(0), players.names, warnings)


def leading_reasons(
    model: TrainedModel,
    table: Table,
    rows: Ints,
    explained: Ints,
    count: int,
    n_jobs: int | None,
    groups: object = None,
    only_raising: bool = False,
) -> list[list[dict[str, Any]]]:
    """For each of these rows, the columns that most move the probability of its class in `explained`.

    One of the `groups` has no value of its own.
    """
    players = players_of(model.encoding, groups, "reason_groups")
    names = [players.names[at] for at in players.in_use]
    firsts_of = np.unique(players.owners, return_index=True)[1].tolist()
    # A row that is listed several times is explained once.
    rows, firsts, listed = np.unique(rows, return_index=True, return_inverse=True)
    encoding, values, _ = model.read(table, rows, n_jobs)
    shown, route = model.encoding.shown(table, rows, values), _route(model, encoding, values)

    def leading(at: int) -> list[dict[str, Any]]:
        game = _game(model, encoding, route, values[at], players)
        effects = shapley_values_of(game, int(explained[firsts[at]]), _budget(model))
        leaders = np.argsort(-(effects if only_raising else np.abs(effects)), kind="stable")[:count].tolist()
        return [
            {
                "column": names[j],
                "value": None if names[j] in players.groups else shown[firsts_of[j]][at],
                "effect": float(effects[j]),
            }
            for j in leaders
            if not only_raising or effects[j] > _LEAST_EFFECT
        ]

    with serial_blas():
        reasons = list(map_on_threads(leading, range(len(rows)), thread_count(n_jobs, len(rows))))
    return [reasons[at] for at in listed.tolist()]


def _budget(model: TrainedModel) -> float:
    """How many predictions one row may take."""
    return _MOST_ROW_SECONDS / row_seconds(model)


def _route(model: TrainedModel, encoding: Encoding, values: Floats) -> Route:
    assert model.background is not None
    n_predictions = sum(most_predictions(_differs(model.background, row), _budget(model)) for row in values)
    return model.route_for(encoding, values, n_predictions)


def _differs(background: Floats, row: Floats) -> Bools:
    differs: Bools = (background != row) & ~(np.isnan(background) & np.isnan(row))
    return differs


def _game(model: TrainedModel, encoding: Encoding, route: Route, row: Floats, players: Players) -> Game:
    """One row against the background rows."""
    background = model.background
    assert background is not None
    mixer = Mixer(model.predictor, encoding, np.vstack([background, row]), route)
    answers = mixer.whole()
    return Game(
        lambda owners, taken: mixer(owners, np.full(len(owners), len(background)), players.spread(taken)),
        players.joined(_differs(background, row)),
        answers[:-1],
        answers[-1],
    )
