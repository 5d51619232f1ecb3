"""A model's probabilities over two of its columns, for a map. It needs no matplotlib."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from wsvm.errors import InputError
from wsvm.tables import table_from_records

if TYPE_CHECKING:
    from collections.abc import Sequence

    from wsvm.base.arrays import Floats
    from wsvm.model import Prediction, TrainedModel

# A map reaches this share of a column's range beyond it, so that the outermost rows are not on its edge.
MARGIN = 0.04
# More categories could not be labelled along an axis.
MOST_CATEGORIES = 12
# A wide model gets a coarser grid, which bounds the time of its predictions.
MOST_CELLS = 2_000_000


@dataclass(frozen=True)
class Grid:
    """The prediction's rows run along `x` first, from the bottom left."""

    names: tuple[str, str]
    x: Floats
    y: Floats
    categories: tuple[list[str] | None, list[str] | None]
    """For an axis of categories, those at 0, 1 and so on."""
    prediction: Prediction


def axis_columns(model: TrainedModel) -> dict[str, dict[str, Any]]:
    """The columns that can be an axis, by name."""
    return {
        column["name"]: column
        for column in model.encoding.describe()
        if len(column.get("categories", ())) > 1
        or (column["used"] and column["kind"] == "number" and column["min"] < column["max"])
    }


def probability_grid(model: TrainedModel, features: Sequence[str] | None, steps: int) -> Grid:
    """Over `features`, by default the two most important. The others are held at typical values."""
    columns = axis_columns(model)
    rises = {each["column"]: each["importance"] for each in model.report.get("importance", ())}
    leading = sorted(columns, key=lambda name: -rises.get(name, 0.0))[:2]
    names = [name for name in columns if name in leading] if features is None else list(features)
    if len(names) != 2 or names[0] == names[1] or not columns.keys() >= set(names):
        choices = ", ".join(list(columns)[:10]) or "none"
        raise InputError(
            f"a probability map needs two different numeric or categorical features;"
            f" the model's are: {choices}"
        )
    typical = {column["name"]: column["typical"] for column in model.report["columns"] if column["used"]}
    steps = min(steps, max(12, int((MOST_CELLS / (len(typical) + len(model.classes))) ** 0.5)))
    (x, across, x_names), (y, up, y_names) = (_axis(columns[name], steps) for name in names)
    records = [typical | {names[0]: first, names[1]: second} for second in up for first in across]
    return Grid((names[0], names[1]), x, y, (x_names, y_names), model.predict(table_from_records(records)))


def _axis(column: dict[str, Any], steps: int) -> tuple[Floats, list[Any], list[str] | None]:
    """The positions, the column's value at each, and its categories."""
    if categories := column.get("categories", [])[:MOST_CATEGORIES]:
        positions = np.linspace(-0.5, len(categories) - 0.5, steps)
        codes = np.floor(positions + 0.5).astype(int).clip(max=len(categories) - 1)
        return positions, [categories[code] for code in codes], categories
    margin = MARGIN * (column["max"] - column["min"])
    positions = np.linspace(column["min"] - margin, column["max"] + margin, steps)
    return positions, positions.tolist(), None
