"""How a table was read, for someone who is about to choose its target."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wsvm.errors import InputError
from wsvm.options import DEFAULT_COLUMNS, DEFAULT_LIMITS, ColumnOptions, Limits
from wsvm.tables.building import column_labels
from wsvm.tables.columns.fitting import fit_encoding
from wsvm.tables.columns.naming import Roles, assign_roles
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cell, Cells, untyped

_SHOWN_ROWS = 8
_SHOWN_AT_EACH_END = 100


def preview(
    table: Table, columns: ColumnOptions = DEFAULT_COLUMNS, *, limits: Limits = DEFAULT_LIMITS
) -> dict[str, Any]:
    """Plain JSON. What would stop training is given as `problem`, so that the table can still be shown.

    Of a wide table, `columns` and `rows` hold the two ends and the target.
    """
    roles = assign_roles(table, columns, has_target=True)
    assert roles.target is not None
    everything = range(table.n_columns)
    shown = sorted({*everything[:_SHOWN_AT_EACH_END], *everything[-_SHOWN_AT_EACH_END:], roles.target})
    distinct = {column: _count_distinct(table, column) for column in shown}
    few = [j for j in shown if j in table.texts or j == roles.target or distinct[j] <= limits.classes + 1]
    cells = dict(zip(few, table.cells(few), strict=True))

    def spell(wanted: Sequence[int]) -> list[Cells]:
        return [cells[j] for j in wanted] if cells.keys() >= set(wanted) else table.spell(wanted)

    spelled = replace(table, spell=spell)
    classes, described, warnings, problem = _try_training(spelled, roles, limits)
    first_rows = table.dense(np.array(shown), np.arange(min(_SHOWN_ROWS, table.n_rows))).tolist()
    entries = [
        {
            "name": table.name(column),
            "position": column + 1,
            "kind": "text" if column in table.texts else "number",
            "used": column != roles.target and column not in roles.ignore,
            "reason": "target" if column == roles.target else None,
            "distinct": distinct[column],
            "can_be_target": distinct[column] <= 2 * limits.classes
            and column in cells
            and _can_be_target(spelled, column, limits),
        }
        | described.get(table.name(column), {})
        for column in shown
    ]
    return {
        "n_rows": table.n_rows,
        "n_columns": table.n_columns,
        "reading": dict(table.reading),
        "columns": entries,
        "rows": [
            [
                _shown(cells[j].values[cells[j].codes[row]] if j in cells else number)
                for j, number in zip(shown, numbers, strict=True)
            ]
            for row, numbers in enumerate(first_rows)
        ],
        "target": table.name(roles.target),
        "targets": [entry["name"] for entry in entries if entry["can_be_target"]],
        "classes": classes,
        "warnings": [*table.warnings, *warnings],
        "problem": problem,
    }


def _try_training(
    table: Table, roles: Roles, limits: Limits
) -> tuple[list[dict[str, Any]], dict[str, dict[str, Any]], list[str], str | None]:
    """The classes, the inputs' descriptions by name, warnings, and the first fault."""
    assert roles.target is not None
    classes: list[dict[str, Any]] = []
    warnings: list[str] = []
    rows = y = problem = None
    try:
        labels = column_labels(table, roles.target, limits, exact=roles.target in roles.keep)
    except InputError as error:
        problem = str(error)
    else:
        rows, warnings = np.flatnonzero(labels.codes >= 0), labels.warnings
        y = labels.codes[rows]
        sizes = np.bincount(y).tolist()
        classes = [{"label": label, "rows": size} for label, size in zip(labels.classes, sizes, strict=True)]
    try:
        encoding, _, column_warnings = fit_encoding(table, roles, rows, y, limits)
    except InputError as error:
        return classes, {}, warnings, problem or str(error)
    return (
        classes,
        {entry["name"]: entry for entry in encoding.describe()},
        warnings + column_warnings,
        problem,
    )


def _count_distinct(table: Table, column: int) -> int:
    if column in table.texts:
        return len(table.texts[column].values)
    return len(np.unique(table.dense(np.array([column]))))


def _can_be_target(table: Table, column: int, limits: Limits) -> bool:
    try:
        column_labels(table, column, limits, exact=False)
    except InputError:
        return False
    return True


def _shown(value: Cell) -> Cell:
    value = untyped(value)
    if isinstance(value, str):
        return value[:200]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
