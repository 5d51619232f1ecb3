"""Polars frames, and through them whatever offers Arrow's stream interface."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from wsvm.errors import InputError
from wsvm.options import Limits
from wsvm.tables.memory.arrow_times import allowing_offsets, is_offset, readable_times
from wsvm.tables.memory.records import table_from_records, table_from_rows, with_header
from wsvm.tables.sizes import check_shape, check_size
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cells, cells_of, declared_order
from wsvm.tables.values.durations import interval_seconds
from wsvm.tables.values.wording import quoted

_NOT_IN_POLARS = ("month_day_nano_interval", "run_end_encoded")


def arrow_table(source: Any, limits: Limits) -> Table:
    import polars as pl

    if isinstance(source, pl.DataFrame):
        return polars_table(source, limits)
    # Polars unpacks a dictionary of numbers, so it is asked for here.
    types = getattr(getattr(source, "schema", None), "types", ())
    declared = [j for j, kind in enumerate(types) if hasattr(kind, "index_type")]
    if hasattr(source, "to_pylist") and any(str(kind).startswith(_NOT_IN_POLARS) for kind in types):
        check_size(len(source), len(types), limits)
        columns = [list(map(_without_interval, column.to_pylist())) for column in source.columns]
        return table_from_rows(list(zip(*columns, strict=True)), source.schema.names, limits)
    bounded = source.limit(limits.rows + 1) if hasattr(type(source), "limit") else source
    try:
        with allowing_offsets():
            frame = pl.DataFrame(bounded)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        # Polars takes neither SQL's intervals nor repeated names.
        if hasattr(type(bounded), "fetchall"):
            return table_from_rows(bounded.fetchall(), bounded.columns, limits)
        raise InputError(f"X cannot be read as an Arrow table ({str(error)[:200]})") from None
    table = polars_table(frame, limits, declared)
    ordered = {
        j: declared_order(source.column(j))
        for j in declared
        if types[j].ordered and hasattr(source, "column")
    }
    return replace(table, ordered=ordered) if ordered and table.n_columns == len(types) else table


def _without_interval(value: Any) -> Any:
    if type(value).__name__ != "MonthDayNano":
        return value
    return timedelta(seconds=interval_seconds(value.months, value.days, value.nanoseconds / 1e9))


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
    series = list(map(readable_times, frame.get_columns()))
    if any(column.dtype.is_nested() for column in series):
        rows = zip(*(column.to_list() for column in series), strict=True)
        return table_from_records((dict(zip(frame.columns, row, strict=True)) for row in rows), limits=limits)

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
    # Polars could not write a bare offset again.
    portable = [
        column.dt.convert_time_zone("UTC") if is_offset(column.dtype) else column for column in series
    ]
    ordered = {j: declared_order(series[j]) for j in worded if series[j].dtype == pl.Enum}
    table = Table(numbers, spell, limits, texts=texts, categorical=declared, ordered=ordered, series=portable)
    return with_header(table, frame.columns)
