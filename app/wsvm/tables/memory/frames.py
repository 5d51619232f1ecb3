"""Tables from what is already in memory: arrays, sparse matrices and data frames."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsvm.errors import InputError
from wsvm.options import DEFAULT_LIMITS, Limits
from wsvm.tables.memory.records import table_from_columns, table_from_records, table_from_rows, with_header
from wsvm.tables.sizes import check_size
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cells, cells_of, unmasked
from wsvm.tables.values.wording import quoted


def as_table(X: Any, names: Sequence[str] | None = None, *, limits: Limits = DEFAULT_LIMITS) -> Table:
    """A float64 array is used as it is, without a copy."""
    if isinstance(X, Table):
        return with_header(X, names)
    if isinstance(X, list | tuple):
        if X and isinstance(X[0], Mapping):
            return with_header(table_from_records(X, limits=limits), names)
        return table_from_rows(X, names, limits)
    if hasattr(X, "tocsc"):
        table = sparse_table(X, limits)
    elif hasattr(X, "iloc") and X.ndim == 2:
        table = _from_pandas(_in_numbered_order(X) if names is None else X, limits)
    elif isinstance(X, Mapping):
        table = _from_mapping(X, limits)
    elif hasattr(X, "collect_schema") and hasattr(X, "collect"):
        table = polars_table(X.collect(), limits)
    elif hasattr(X, "to_struct") and hasattr(X, "schema"):
        table = polars_table(X, limits)
    else:
        table = _from_array(unmasked(X), limits)
    return with_header(table, names)


def sparse_table(X: Any, limits: Limits) -> Table:
    """The limit on cells is applied later, to the columns that are made dense."""
    _check_shape(X.shape, X.dtype.kind)
    check_size(X.shape[0], 1, limits)
    check_size(1, X.shape[1], limits)
    matrix = X.tocsc()
    return Table(
        matrix, lambda columns: [cells_of(matrix[:, [j]].toarray().ravel()) for j in columns], limits
    )


def polars_table(frame: Any, limits: Limits) -> Table:
    _check_shape(frame.shape)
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
    return with_header(Table(numbers, spell, limits, texts=texts), frame.columns)


def _from_mapping(columns: Mapping[Any, Any], limits: Limits) -> Table:
    if not columns:
        raise InputError("X is a dict with no columns")
    for name, column in columns.items():
        if not isinstance(column, list | tuple | range) and len(getattr(column, "shape", ())) != 1:
            raise InputError(
                f"X is a dict, so {quoted(name)} should hold a column: a list, an array or a series. "
                "One record is written [{...}]"
            )
    return table_from_columns(
        {
            name: unmasked(column) if np.ma.isMaskedArray(column) else column
            for name, column in columns.items()
        },
        limits,
    )


def _in_numbered_order(frame: Any) -> Any:
    """The labels 0, 1, 2 ... that pandas gives to an array's columns are their positions in that array."""
    labels = list(frame.columns)
    positions = list(range(len(labels)))
    is_shuffled = labels != positions and set(labels) == set(positions)
    return frame.iloc[:, np.argsort(labels)] if is_shuffled else frame


def _from_pandas(frame: Any, limits: Limits) -> Table:
    kinds = [dtype.kind for dtype in frame.dtypes]
    _check_shape(frame.shape, "c" if "c" in kinds else "")
    check_size(len(frame), len(kinds), limits)

    def spell(columns: Sequence[int]) -> list[Cells]:
        return [
            cells_of(frame.iloc[:, j].to_numpy(object), f", column {quoted(frame.columns[j])}")
            for j in columns
        ]

    plain = [j for j, kind in enumerate(kinds) if kind in "iuf"]
    worded = [j for j, kind in enumerate(kinds) if kind not in "iuf"]
    if worded:
        numbers = np.zeros(frame.shape)
        numbers[:, plain] = frame.iloc[:, plain].to_numpy(np.float64, na_value=np.nan)
    else:
        numbers = frame.to_numpy(np.float64, na_value=np.nan)
    table = Table(
        numbers,
        spell,
        limits,
        texts=dict(zip(worded, spell(worded), strict=True)),
        categorical=frozenset(j for j, dtype in enumerate(frame.dtypes) if dtype.name == "category"),
    )
    labels = list(frame.columns)
    if labels == list(range(len(labels))):
        return table
    return with_header(
        table, [".".join(map(str, name)) if isinstance(name, tuple) else name for name in labels]
    )


def _from_array(array: NDArray[Any], limits: Limits) -> Table:
    if array.dtype.names and array.ndim == 1:
        return table_from_rows(array.tolist(), array.dtype.names, limits)
    _check_shape(array.shape, array.dtype.kind)
    check_size(array.shape[0], array.shape[1], limits)
    if array.dtype.kind not in "biuf":
        return table_from_rows([list(row) for row in array], None, limits)
    return Table(array, lambda columns: [cells_of(array[:, j]) for j in columns], limits)


def _check_shape(shape: tuple[int, ...], kind: str = "") -> None:
    """The wording is what scikit-learn's users, and its checks, know."""
    if kind == "c":
        raise InputError("Complex data not supported: give the real and imaginary parts as columns")
    if len(shape) != 2:
        raise InputError(
            f"X should be a table of rows and columns, but its shape is {shape}. Reshape your data: "
            "X.reshape(1, -1) is one row, and X.reshape(-1, 1) one column"
        )
    if 0 in shape:
        what = "sample" if shape[0] == 0 else "feature"
        raise InputError(f"X has 0 {what}(s) (shape={shape}) while a minimum of 1 is required.")
