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
    from wsvm.model import Model, Prediction

MARGIN = 0.04
MOST_CELLS = 2_000_000


@dataclass(frozen=True)
class Grid:
    """The prediction's rows run along `x` first, from the bottom left."""

    names: tuple[str, str]
    x: Floats
    y: Floats
    prediction: Prediction


def numeric_columns(model: Model) -> dict[str, dict[str, Any]]:
    """The columns that can be an axis, by name."""
    return {
        column["name"]: column
        for column in model.encoding.describe()
        if column["used"] and column["kind"] == "number" and column["min"] < column["max"]
    }


def probability_grid(model: Model, features: Sequence[str] | None, steps: int) -> Grid:
    """Over `features`, by default the first two numeric ones. The others are held at typical values."""
    numeric = numeric_columns(model)
    names = list(numeric)[:2] if features is None else list(features)
    if len(names) != 2 or names[0] == names[1] or not numeric.keys() >= set(names):
        choices = ", ".join(list(numeric)[:10]) or "none"
        raise InputError(
            f"a probability map needs two different numeric features; the model's are: {choices}"
        )
    typical = {column["name"]: column["typical"] for column in model.encoding.describe() if column["used"]}
    steps = min(steps, max(12, int((MOST_CELLS / (len(typical) + len(model.classes))) ** 0.5)))
    x, y = (_axis(numeric[name], steps) for name in names)
    records = [typical | {names[0]: across, names[1]: up} for up in y.tolist() for across in x.tolist()]
    return Grid((names[0], names[1]), x, y, model.predict(table_from_records(records)))


def _axis(column: dict[str, Any], steps: int) -> Floats:
    margin = MARGIN * (column["max"] - column["min"])
    return np.linspace(column["min"] - margin, column["max"] + margin, steps)
