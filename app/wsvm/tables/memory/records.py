"""Tables from Python and JSON values: lists of rows, records, and named columns."""

import contextlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, chain
from typing import Any

import numpy as np

from wsvm.errors import InputError, LimitError
from wsvm.options import DEFAULT_LIMITS, Limits
from wsvm.tables.sizes import check_size
from wsvm.tables.table import Table, distinct_names
from wsvm.tables.values.cells import Cells, cells_of
from wsvm.tables.values.spelling import name_key
from wsvm.tables.values.wording import counted, listed, quoted

_PLAIN = frozenset((float, int, type(None), np.float64, np.float32, np.int64, np.int32))
_DEEPEST_NULL = 8


def table_from_records(records: Iterable[Mapping[str, Any]], *, limits: Limits = DEFAULT_LIMITS) -> Table:
    """A key that a record lacks is a missing value. Nested values become columns such as address.city."""
    flat: list[Mapping[Any, Any]] = []
    keys: dict[Any, Any] = {}
    nested: dict[Any, int] = {}
    for record in records:
        if not isinstance(record, Mapping):
            raise InputError(f"record {len(flat) + 1} should be an object of column names and values")
        if not {dict, list}.isdisjoint(map(type, record.values())):
            nested.update((key, len(flat)) for key, value in record.items() if isinstance(value, dict | list))
            record = dict(_flatten(record.items(), "", limits.json_depth))
        flat.append(record)
        keys.update(record)
        check_size(len(flat), len(keys), limits)
    for key in [key for key in nested if key in keys]:
        if any(record.get(key) is not None for record in flat):
            raise InputError(
                f"record {nested[key] + 1} has several values under {quoted(key)}, where others have one"
            )
        del keys[key]
    if not flat or not keys:
        raise InputError("the records hold no values" if flat else "there are no records")
    if all(record.keys() == keys.keys() for record in flat):
        return _tabulate(flat, list(keys), limits)
    return _from_uneven_records(flat, list(keys), limits)


def table_from_columns(columns: Mapping[Any, Collection[Any]], limits: Limits) -> Table:
    first, length = next((name, len(column)) for name, column in columns.items())
    for name, column in columns.items():
        if len(column) != length:
            raise InputError(
                f"the columns differ in length: {quoted(name)} has {counted(len(column), 'value')}, "
                f"but {quoted(first)} has {length:,}"
            )
    check_size(length, len(columns), limits)
    return table_from_rows(list(zip(*columns.values(), strict=True)), list(columns), limits)


def table_from_rows(rows: Sequence[Any], header: Sequence[object] | None, limits: Limits) -> Table:
    width = _common_width(rows)
    check_size(len(rows), width, limits)

    def spell(columns: Sequence[int]) -> list[Cells]:
        return [
            cells_of([row[j] for row in rows], f", column {quoted(header[j]) if header else j + 1}")
            for j in columns
        ]

    check_header(header, width)
    if _PLAIN.issuperset(map(type, chain.from_iterable(rows))):
        with contextlib.suppress(OverflowError):
            return with_header(Table(np.array(rows, np.float64), spell, limits), header)
    numbers = np.zeros((len(rows), width))
    worded = []
    for j, column in enumerate(zip(*rows, strict=True)):
        if _PLAIN.issuperset(map(type, column)):
            with contextlib.suppress(OverflowError):
                numbers[:, j] = column
                continue
        worded.append(j)
    return with_header(
        Table(numbers, spell, limits, texts=dict(zip(worded, spell(worded), strict=True))), header
    )


def check_header(header: Sequence[object] | None, width: int) -> None:
    if header is not None and len(header) != width:
        raise InputError(
            f"feature_names has {counted(len(header), 'name')}, but X has {counted(width, 'column')}"
        )


def with_header(table: Table, header: Sequence[object] | None) -> Table:
    if header is None:
        return table
    check_header(header, table.n_columns)
    names, warnings = distinct_names(header)
    return replace(table, names=names, warnings=table.warnings + warnings)


def _tabulate(records: Sequence[Mapping[Any, Any]], keys: list[Any], limits: Limits) -> Table:
    return table_from_rows([list(map(record.get, keys)) for record in records], keys, limits)


def _from_uneven_records(records: list[Mapping[Any, Any]], keys: list[Any], limits: Limits) -> Table:
    groups = _spellings_of_one_name(records, keys)
    usual = {other: first for first, *others in groups for other in others}
    if usual:
        records = [{usual.get(key, key): value for key, value in record.items()} for record in records]
        keys = [key for key in keys if key not in usual]
    table = _tabulate(records, keys, limits)
    lacking = {at: row for at, key in enumerate(keys) if (row := _first_lacking(records, key)) is not None}
    merged = [
        f"The keys {listed(group)} are spelled almost alike, and count as one." for group in groups[:10]
    ]
    return replace(table, lacking=lacking, warnings=(*table.warnings, *merged))


def _spellings_of_one_name(records: list[Mapping[Any, Any]], keys: list[Any]) -> list[list[Any]]:
    """Keys that some record holds side by side are different columns, however alike they look."""
    alike: dict[str, list[Any]] = {}
    for key in keys:
        alike.setdefault(name_key(str(key)), []).append(key)
    return [
        group
        for group in alike.values()
        if len(group) > 1 and all(sum(key in record for key in group) <= 1 for record in records)
    ]


def _first_lacking(records: list[Mapping[Any, Any]], key: Any) -> int | None:
    """A null under address is a null under address.city too."""
    holders = {key, *accumulate(str(key).split(".", _DEEPEST_NULL), "{}.{}".format)}
    return next((row for row, record in enumerate(records) if record.keys().isdisjoint(holders)), None)


def _common_width(rows: Sequence[Any]) -> int:
    if len(rows) == 0:
        raise InputError("X has no rows: 0 sample(s), while a minimum of 1 is required")
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list | tuple) and getattr(row, "ndim", 0) != 1:
            raise InputError(
                f"X should be a list of rows, but row {number} is not a list. "
                "Reshape your data: one row is written [[1, 2, 3]]"
            )
        if len(row) != len(rows[0]):
            raise InputError(f"row {number} has {counted(len(row), 'value')}, but row 1 has {len(rows[0]):,}")
    if len(rows[0]) == 0:
        raise InputError("the rows of X hold no values")
    return len(rows[0])


def _flatten(items: Iterable[tuple[Any, Any]], prefix: str, depth: int) -> Iterable[tuple[str, Any]]:
    if depth == 0:
        raise LimitError(f"the value at {quoted(prefix)} is nested deeper than the limit")
    for key, value in items:
        if isinstance(value, dict):
            yield from _flatten(value.items(), f"{prefix}{key}.", depth - 1)
        elif isinstance(value, list):
            yield from _flatten(enumerate(value, 1), f"{prefix}{key}.", depth - 1)
        else:
            yield f"{prefix}{key}", value
