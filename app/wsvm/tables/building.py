"""From a table and its labels to a Dataset."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.errors import InputError
from wsvm.options import (
    DEFAULT_COLUMNS,
    DEFAULT_LIMITS,
    WORKBOOKS,
    Choices,
    Column,
    ColumnOptions,
    DecimalMark,
    Label,
    Limits,
)
from wsvm.tables.columns.contents import check_decodable, with_items
from wsvm.tables.columns.fitting import fit_encoding
from wsvm.tables.columns.labels import Labels, fit_labels, match_labels, vector_cells
from wsvm.tables.columns.naming import Roles, assign_roles, find_column
from wsvm.tables.columns.quantities import LARGEST
from wsvm.tables.columns.relations import possible_subjects, read_groups, read_times
from wsvm.tables.dataset import Dataset
from wsvm.tables.declaring import with_declarations
from wsvm.tables.memory.frames import as_table
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cells, declared_order
from wsvm.tables.values.measures import read_numerals
from wsvm.tables.values.wording import counted, quoted

_UNTYPED_FORMATS = ("csv", "arff", "libsvm", *WORKBOOKS)


def dataset_from_table(
    table: Table, columns: ColumnOptions = DEFAULT_COLUMNS, *, limits: Limits = DEFAULT_LIMITS
) -> Dataset:
    """For a table that holds its own labels."""
    if table.n_columns < 2 and table.picture_columns:
        raise InputError(
            "the pictures have no labels; put each class in a folder of its own, or add a table that names"
            " each picture and its label"
        )
    if table.n_columns < 2:
        hint = "; if the file has more, set separator" if table.reading.get("format") == "csv" else ""
        raise InputError(
            f"the table has one column, and training needs a label and at least one feature{hint}"
        )
    roles = assign_roles(table, columns, has_target=True)
    assert roles.target is not None
    is_assumed = columns.target is None and table.default_target == -1
    try:
        labels = column_labels(table, roles.target, limits, exact=roles.target in roles.keep)
    except InputError as error:
        if table.cause_of_gaps:
            raise type(error)(f"{error} ({table.cause_of_gaps})") from None
        if not is_assumed:
            raise
        raise type(error)(f"{error} (no target was given, so the last column was taken)") from None
    dataset = replace(_build(table, roles, labels, None, limits), target_assumed=is_assumed)
    return with_declarations(dataset, table, columns, table.ordered.get(roles.target, ()))


def column_labels(table: Table, column: int, limits: Limits, *, exact: bool) -> Labels:
    return fit_labels(
        table.cells([column])[0],
        f"the target column {quoted(table.names[column]) if table.names else column + 1}",
        limits,
        from_text=table.reading.get("format") in _UNTYPED_FORMATS,
        exact=exact,
    )


def dataset_from_arrays(
    X: Any,
    y: Any,
    *,
    feature_names: Sequence[str] | None = None,
    sample_weight: Any = None,
    groups: Any = None,
    times: Any = None,
    X_tune: Any = None,
    y_tune: Any = None,
    true_probabilities: Any = None,
    true_probabilities_tune: Any = None,
    columns: ColumnOptions = DEFAULT_COLUMNS,
    limits: Limits = DEFAULT_LIMITS,
) -> Dataset:
    """For features and labels that come apart. X and X_tune are whatever `as_table` takes."""
    if y is None:
        raise InputError("training requires y to be passed, but the target y is None")
    table = as_table(X, feature_names, limits=limits)
    roles = assign_roles(table, columns, has_target=False)
    labels = fit_labels(_one_a_row(y, "y", table, "X"), "y", limits)
    weights = None
    if sample_weight is not None:
        if roles.weight is not None:
            raise InputError("give either sample_weight or a weight column, not both")
        if np.isscalar(sample_weight):
            sample_weight = [sample_weight] * table.n_rows
        weights = _one_a_row(sample_weight, "sample_weight", table, "X")
    dataset = _with_relations(_build(table, roles, labels, weights, limits), table, labels, groups, times)
    dataset = with_declarations(dataset, table, columns, declared_order(y))
    truth = _probabilities(true_probabilities, "true_probabilities", labels.codes, len(labels.classes))
    beside = {"sample_weight": sample_weight, "groups": groups, "times": times, "X_tune": X_tune}
    arrays = [name for name, array in beside.items() if array is not None]
    dataset = replace(dataset, true_probabilities=truth).choosing(arrays=arrays)
    if X_tune is None and y_tune is None:
        if true_probabilities_tune is not None:
            raise InputError("true_probabilities_tune needs X_tune and y_tune")
        return dataset
    if X_tune is None or y_tune is None:
        raise InputError("X_tune and y_tune go together; give both or neither")
    if dataset.groups is not None or dataset.times is not None:
        raise InputError("tuning rows are held out in place of groups or times; give one or the other")
    if dataset.segments:
        raise InputError("by: needs held-out training rows; with tuning rows, give it to evaluate instead")
    return _with_tuning_rows(dataset, X_tune, y_tune, true_probabilities_tune, limits)


def column_weights(table: Table, weight: Column, labels: Any, classes: Sequence[Label]) -> Floats:
    """The weight column of a table that is to be evaluated. A row with no label needs no weight."""
    cells, what = _weight_column(table, find_column(table, weight, "weight"))
    codes = match_labels(_one_a_row(labels, "y", table, "the table").tolist(), classes)
    weights = np.zeros(table.n_rows)
    weights[codes >= 0] = _weights(cells, what, codes, table.decimal)
    return weights


def _weight_column(table: Table, column: int) -> tuple[Cells, str]:
    return table.cells([column])[0], f"the weight column {quoted(table.name(column))}"


def _build(table: Table, roles: Roles, labels: Labels, weights: Cells | None, limits: Limits) -> Dataset:
    rows = None if (labels.codes >= 0).all() else np.flatnonzero(labels.codes >= 0)
    what = "sample_weight"
    if roles.weight is not None:
        weights, what = _weight_column(table, roles.weight)
    checked = None if weights is None else _weights(weights, what, labels.codes, table.decimal)
    y = labels.codes if rows is None else labels.codes[rows]
    encoding, columns, warnings = fit_encoding(table, roles, rows, y, limits)
    values, reading_warnings = encoding.encode(table, columns, rows)
    encoding, values = with_items(encoding, table, values, rows, columns)
    check_decodable(encoding)
    if values.shape[1] == 0:
        warnings.append("No column is left to learn from, so every answer will be the class shares.")
    groups = times = None
    if roles.group is not None:
        cells = table.cells([roles.group])[0]
        what = f"the group column {quoted(table.name(roles.group))}"
        groups, notes = read_groups(cells if rows is None else cells.take(rows), what)
        warnings += notes
    if roles.time is not None:
        times = read_times(
            table, roles.time, roles, rows, f"the time column {quoted(table.name(roles.time))}"
        )
    return Dataset(
        values=values,
        y=y,
        classes=labels.classes,
        weights=checked,
        tuning_values=None,
        y_tune=None,
        encoding=encoding,
        warnings=(*reading_warnings, *labels.warnings, *warnings),
        groups=groups,
        times=times,
        group_column=None if roles.group is None else table.name(roles.group),
        time_column=None if roles.time is None else table.name(roles.time),
        possible_subjects=possible_subjects(table, roles, encoding, rows) if groups is None else {},
        choices=Choices(columns=roles.by_name(table), reading={}, arrays=[]),
        given_rows=rows,
        n_given=table.n_rows,
    )


def _with_relations(dataset: Dataset, table: Table, labels: Labels, groups: Any, times: Any) -> Dataset:
    """Groups and times that come apart from the table."""
    rows = np.flatnonzero(labels.codes >= 0)
    if groups is not None:
        if dataset.groups is not None:
            raise InputError("give either groups or a group column, not both")
        codes, warnings = read_groups(_one_a_row(groups, "groups", table, "X").take(rows), "groups")
        dataset = replace(
            dataset, groups=codes, possible_subjects={}, warnings=(*dataset.warnings, *warnings)
        )
    if times is not None:
        if dataset.times is not None:
            raise InputError("give either times or a time column, not both")
        alone = as_table({"times": _one_a_row(times, "times", table, "X").tolist()}, limits=table.limits)
        roles = assign_roles(alone, DEFAULT_COLUMNS, has_target=False)
        dataset = replace(dataset, times=read_times(alone, 0, roles, rows, "times"))
    return dataset


def _with_tuning_rows(dataset: Dataset, X: Any, y: Any, truth: Any, limits: Limits) -> Dataset:
    try:
        table = as_table(X, limits=limits)
        values, warnings = dataset.encoding.read(table)
        encoding, values = with_items(dataset.encoding, table, values)
    except InputError as error:
        raise type(error)(f"X_tune: {error}") from None
    labels = _one_a_row(y, "y_tune", table, "X_tune").tolist()
    try:
        codes = match_labels(labels, dataset.classes)
    except InputError as error:
        raise InputError(f"y_tune: {error}") from None
    labelled = codes >= 0
    if not labelled.any():
        raise InputError("y_tune holds no labels")
    if not labelled.all():
        warnings.append(f"Left out {counted(int((~labelled).sum()), 'tuning row')} with no label.")
    return replace(
        dataset,
        encoding=encoding,
        tuning_values=values[labelled],
        y_tune=codes[labelled],
        true_probabilities_tune=_probabilities(truth, "true_probabilities_tune", codes, len(dataset.classes)),
        warnings=(*dataset.warnings, *warnings),
    )


def _one_a_row(values: Any, name: str, table: Table, table_name: str) -> Cells:
    cells = vector_cells(values, name)
    if len(cells.codes) != table.n_rows:
        raise InputError(
            f"{table_name} has {counted(table.n_rows, 'row')}, but {name} has "
            f"{counted(len(cells.codes), 'value')}; their lengths must be the same"
        )
    return cells


def _weights(cells: Cells, what: str, codes: Ints, decimal: DecimalMark | None) -> Floats:
    weights = read_numerals(cells.values, decimal).numbers[cells.codes]
    if (bad := ~((weights >= 0) & (weights <= LARGEST)) & (codes >= 0)).any():
        row = int(bad.argmax())
        value = cells.values[cells.codes[row]]
        found = "is missing" if value in (None, "") else f"holds {quoted(value)}"
        raise InputError(f"row {row + 1} of {what} {found}; a weight is a finite number, zero or more")
    weights = weights[codes >= 0]
    if not weights.any():
        raise InputError(f"{what} is zero in every row; at least one weight must be above zero")
    return weights


def _probabilities(values: Any, name: str, codes: Ints, n_classes: int) -> Floats | None:
    if values is None:
        return None
    try:
        matrix = np.array(values, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} should be a table of numbers") from None
    if matrix.shape != (len(codes), n_classes):
        raise InputError(
            f"{name} should have {len(codes):,} rows of {n_classes} classes, but its shape is {matrix.shape}"
        )
    if not ((matrix >= 0) & (matrix <= 1)).all():
        raise InputError(f"{name} should hold numbers from 0 to 1")
    return matrix[codes >= 0]
