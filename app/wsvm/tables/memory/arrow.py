"""Polars frames, and through them whatever offers Arrow's stream interface."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from wsvm.errors import InputError
from wsvm.options import Limits
from wsvm.tables.memory.records import table_from_records, table_from_rows, with_header
from wsvm.tables.sizes import check_shape, check_size
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cells, cells_of
from wsvm.tables.values.wording import quoted


def arrow_table(source: Any, limits: Limits) -> Table:
    import polars as pl

    if isinstance(source, pl.DataFrame):
        return polars_table(source, limits)
    # Polars unpacks a dictionary of numbers, so it is asked for here.
    types = getattr(getattr(source, "schema", None), "types", ())
    declared = [j for j, kind in enumerate(types) if hasattr(kind, "index_type")]
    bounded = source.limit(limits.rows + 1) if hasattr(type(source), "limit") else source
    try:
        frame = pl.DataFrame(bounded)
    except pl.exceptions.PolarsError as error:
        # Polars takes neither SQL's intervals nor repeated names.
        if hasattr(type(bounded), "fetchall"):
            return table_from_rows(bounded.fetchall(), bounded.columns, limits)
        raise InputError(f"X cannot be read as an Arrow table ({str(error)[:200]})") from None
    return polars_table(frame, limits, declared)


def is_cursor(source: Any) -> bool:
    return hasattr(type(source), "fetchmany") and hasattr(source, "description")


def cursor_table(cursor: Any, limits: Limits) -> Table:
    """The result of a query, as any database's driver gives it."""
    if not cursor.description:
        raise InputError("X is a database cursor with no result; execute a query first")
    names = [column[0] for column in cursor.description]
    rows: list[tuple[Any, ...]] = []
    while batch := cursor.fetchmany(10_000):
        rows += (tuple(row.values() if isinstance(row, dict) else row) for row in batch)
        check_size(len(rows), len(names), limits)
    return table_from_rows(rows, names, limits)


def polars_table(frame: Any, limits: Limits, categorical: Collection[int] = ()) -> Table:
    import polars as pl

    check_shape(frame.shape)
    check_size(frame.height, frame.width, limits)
    if any(dtype.is_nested() for dtype in frame.dtypes):
        return table_from_records(frame.iter_rows(named=True), limits=limits)
    series = frame.get_columns()

    def spell(columns: Sequence[int]) -> list[Cells]:
        return [cells_of(series[j].to_list(), f", column {quoted(series[j].name)}") for j in columns]

    numbers = np.zeros(frame.shape, order="F")
    worded = []
    for j, column in enumerate(series):
        if column.dtype.is_float() or (column.dtype.is_integer() and "128" not in str(column.dtype)):
            numbers[:, j] = column.to_numpy()
        else:
            worded.append(j)
    texts = dict(zip(worded, spell(worded), strict=True))
    declared = frozenset(categorical).union(j for j in worded if series[j].dtype in (pl.Categorical, pl.Enum))
    table = Table(numbers, spell, limits, texts=texts, categorical=declared, series=series)
    return with_header(table, frame.columns)
