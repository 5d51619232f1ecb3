"""Tables from what is already in memory: arrays, sparse matrices, and whatever has named columns."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from io import IOBase
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsvm.errors import InputError
from wsvm.options import DEFAULT_LIMITS, Limits
from wsvm.tables.memory.arrow import arrow_table, cursor_table, is_cursor
from wsvm.tables.memory.records import table_from_columns, table_from_records, table_from_rows, with_header
from wsvm.tables.sizes import check_shape, check_size
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cells, cells_of, declared_order, unmasked
from wsvm.tables.values.wording import quoted


def as_table(X: Any, names: Sequence[str] | None = None, *, limits: Limits = DEFAULT_LIMITS) -> Table:
    """A float64 array is used as it is, without a copy."""
    if isinstance(X, Table):
        return with_header(X, names)
    X = _computed(X, limits)
    if isinstance(X, list | tuple):
        if X and isinstance(X[0], Mapping):
            return with_header(table_from_records(X, limits=limits), names)
        if names is None and X and all(map(_row_names, X)):
            return table_from_records(
                (dict(zip(_row_names(row), row, strict=False)) for row in X), limits=limits
            )
        return table_from_rows(X, names, limits)
    if hasattr(X, "tocsc"):
        table = sparse_table(X, limits)
    elif hasattr(X, "iloc") and X.ndim == 2:
        table = _from_pandas(_in_numbered_order(X) if names is None else X, limits)
    elif isinstance(X, Mapping):
        table = _from_mapping(X, limits)
    elif hasattr(X, "__arrow_c_stream__") and not _is_one_column(X):
        table = arrow_table(X, limits)
    elif is_cursor(X):
        table = cursor_table(X, limits)
    else:
        table = _from_array(unmasked(X), limits)
        if names is None and hasattr(X, "columns"):
            names = list(X.columns)
    return with_header(table, names)


def _is_one_column(X: Any) -> bool:
    return not hasattr(X, "columns") and (hasattr(X, "dtype") or hasattr(X, "type"))


def _computed(X: Any, limits: Limits) -> Any:
    """A lazy frame's rows, or an iterator's."""
    if X is None or isinstance(X, bytes | IOBase):
        raise InputError(f"X should be a table, such as a frame or a list of dicts, not a {type(X).__name__}")
    if isinstance(X, Iterator) and not (is_cursor(X) or hasattr(X, "__arrow_c_stream__")):
        return list(islice(X, limits.rows + 1))
    kind = type(X)
    if hasattr(kind, "collect_schema") and hasattr(kind, "collect"):
        return X.head(limits.rows + 1).collect()
    # To Polars, the periods and intervals of pandas are just the numbers that store them.
    types = getattr(getattr(X, "schema", None), "types", ()) if hasattr(kind, "to_pandas") else ()
    if any(getattr(each, "extension_name", "").startswith("pandas.") for each in types):
        return X.to_pandas()
    if hasattr(kind, "scanner"):  # An Arrow dataset.
        return X.scanner().to_reader()
    return X.compute() if hasattr(kind, "__dask_graph__") else X


def _row_names(row: Any) -> Sequence[str]:
    """Those of a named tuple, a database's row or a series. A tuple calls a field _1 if it lost its name."""
    names = row.keys() if hasattr(row, "keys") else getattr(row, "_fields", ())
    return list(names) if all(isinstance(name, str) and not name.startswith("_") for name in names) else ()


def sparse_table(X: Any, limits: Limits) -> Table:
    """The limit on cells is applied later, to the columns that are made dense."""
    check_shape(X.shape, X.dtype.kind)
    check_size(X.shape[0], 1, limits)
    check_size(1, X.shape[1], limits)
    matrix = X.tocsc()
    return Table(
        matrix, lambda columns: [cells_of(matrix[:, [j]].toarray().ravel()) for j in columns], limits
    )


def _from_mapping(columns: Mapping[Any, Any], limits: Limits) -> Table:
    if not columns:
        raise InputError("X is a dict with no columns")
    columns = {
        name: column.to_pylist() if hasattr(column, "to_pylist") else column
        for name, column in columns.items()
    }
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
    check_shape(frame.shape, "c" if "c" in kinds else "")
    check_size(len(frame), len(kinds), limits)

    def spell(columns: Sequence[int]) -> list[Cells]:
        return [_cells_of_series(frame.iloc[:, j], f", column {quoted(frame.columns[j])}") for j in columns]

    plain = [j for j, kind in enumerate(kinds) if kind in "iuf"]
    worded = [j for j, kind in enumerate(kinds) if kind not in "iuf"]
    if worded:
        numbers = np.zeros(frame.shape)
        numbers[:, plain] = frame.iloc[:, plain].to_numpy(np.float64, na_value=np.nan)
    else:
        numbers = frame.to_numpy(np.float64, na_value=np.nan)
    declared = {j: dtype for j, dtype in enumerate(frame.dtypes) if dtype.name == "category"}
    table = Table(
        numbers,
        spell,
        limits,
        texts=dict(zip(worded, spell(worded), strict=True)),
        categorical=frozenset(declared),
        ordered={j: declared_order(frame.iloc[:, j]) for j, dtype in declared.items() if dtype.ordered},
    )
    labels = list(frame.columns)
    if labels == list(range(len(labels))):
        return table
    return with_header(
        table, [".".join(map(str, name)) if isinstance(name, tuple) else name for name in labels]
    )


def _cells_of_series(series: Any, where: str) -> Cells:
    """pandas finds the distinct values faster, except among mixed objects, where it takes True for 1."""
    is_text = sys.modules["pandas"].api.types.infer_dtype(series) == "string"
    if not is_text and series.dtype.name != "category":
        return cells_of(series.to_numpy(object), where)
    codes, distinct = series.factorize(use_na_sentinel=False)
    cells = cells_of(distinct.tolist(), where)
    return Cells(cells.values, cells.codes[codes])


def _from_array(array: NDArray[Any], limits: Limits) -> Table:
    if array.dtype.names and array.ndim == 1:
        return table_from_rows(array.tolist(), array.dtype.names, limits)
    check_shape(array.shape, array.dtype.kind)
    check_size(array.shape[0], array.shape[1], limits)
    if array.dtype.kind not in "biuf":
        return table_from_rows([list(row) for row in array], None, limits)
    return Table(array, lambda columns: [cells_of(array[:, j]) for j in columns], limits)
