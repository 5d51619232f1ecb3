"""Input columns on their way, unchanged, into an answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from wsvm.base.arrays import Ints
from wsvm.options import Column
from wsvm.tables.columns.naming import find_columns
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cell, untyped


@dataclass(frozen=True)
class Carried:
    values: list[Cell]
    series: Any = None
    """The same as a Polars series, where the source had types, so that Parquet keeps them."""


def carried_columns(table: Table, columns: Sequence[Column]) -> dict[str, Callable[[Ints], Carried]]:
    """By name, a reader of some rows of each column. A missing column is refused before any work."""
    return {table.name(at): partial(_carried, table, at) for at in find_columns(table, columns, "carry")}


def _carried(table: Table, column: int, rows: Ints) -> Carried:
    cells = table.cells([column])[0]
    values = list(map(untyped, cells.values))
    series = table.series[column].gather(rows) if table.series else None
    return Carried([values[code] for code in cells.codes[rows].tolist()], series)
