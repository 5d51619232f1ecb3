"""Whatever has named columns is read by name and type."""

import collections
import contextlib
import sqlite3

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset
import pytest

import wsvm
from tests.tables.samples import customers
from wsvm.errors import InputError, LimitError
from wsvm.options import Limits
from wsvm.tables import as_table, dataset_from_arrays

FRAME = customers().astype({"joined": "datetime64[us]"})
LABELS = FRAME.pop("tier")
CLEAN = dataset_from_arrays(FRAME, LABELS)


def arrow(frame):
    return pa.table(frame).replace_schema_metadata()


class OnlyAStream:
    def __init__(self, frame):
        self.__arrow_c_stream__ = arrow(frame).__arrow_c_stream__


class OnlyAnArray:
    def __init__(self, frame):
        self.columns, self.values = list(frame), frame.to_numpy(object)

    def __array__(self, dtype=None, copy=None):
        return self.values


SOURCES = {
    "arrow table": arrow,
    "arrow table from pandas": lambda frame: pa.table(frame.set_axis(frame.index * 3)),
    "arrow batch": lambda frame: arrow(frame).to_batches()[0],
    "arrow reader": lambda frame: arrow(frame).to_reader(max_chunksize=7),
    "arrow dataset": lambda frame: pyarrow.dataset.dataset(arrow(frame)),
    "arrow columns": lambda frame: dict(zip(frame, arrow(frame).columns, strict=True)),
    "any stream": OnlyAStream,
    "array with names": OnlyAnArray,
    "duckdb relation": lambda frame: duckdb.from_arrow(arrow(frame)),
    "duckdb result": lambda frame: duckdb.connect().register("t", arrow(frame)).execute("from t"),
    "lazy frame": lambda frame: pl.from_pandas(frame).lazy(),
    "named tuples": lambda frame: list(frame.itertuples(index=False)),
    "series": lambda frame: [row for _, row in frame.iterrows()],
}


@pytest.mark.parametrize("source", SOURCES)
def test_columns_keep_their_names_and_types(source):
    dataset = dataset_from_arrays(SOURCES[source](FRAME), pa.array(LABELS))
    assert (dataset.encoding.input_names, dataset.classes) == (tuple(FRAME), CLEAN.classes)
    np.testing.assert_array_equal(dataset.X, CLEAN.X)
    swapped = as_table(SOURCES[source](FRAME.iloc[:, ::-1]))
    np.testing.assert_array_equal(CLEAN.encoding.transform(swapped)[0], CLEAN.X)


def test_the_estimator_reads_a_stream_once_and_by_name():
    model = wsvm.WSVMClassifier(kernel="linear", n_jobs=1).fit(
        SOURCES["arrow reader"](FRAME), LABELS == "gold"
    )
    assert list(model.feature_names_in_) == list(FRAME)
    for source in SOURCES.values():
        np.testing.assert_array_equal(
            model.predict_proba(source(FRAME.iloc[:, ::-1])), model.predict_proba(FRAME)
        )


def test_a_databases_cursor_is_a_table():
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        table = as_table(database.execute("select 1.5 as a, 2 as b"))
        with pytest.raises(InputError, match="execute a query"):
            as_table(database.cursor())
    assert (table.names, table.numbers.tolist()) == (("a", "b"), [[1.5, 2]])


def test_types_that_only_some_libraries_know():
    waits = duckdb.sql("select to_hours(n) as wait from range(1, 3) t(n)")
    assert dataset_from_arrays(waits, [0, 1]).values.tolist() == [[3600], [7200]]
    quarters = pa.table(pd.DataFrame({"q": pd.period_range("1970", periods=2, freq="Q")}))
    assert dataset_from_arrays(quarters, [0, 1]).values.tolist() == [[0], [90]]


def test_tuples_that_lost_their_names_go_by_position():
    assert as_table([collections.namedtuple("Row", ["a b", "c"], rename=True)(1, 2)]).names is None


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (pa.chunked_array([[1, 2]]), "Reshape your data"),
        (pa.table({"a": pa.array([], pa.int8())}), "0 sample"),
        (pa.table([[1], [2]], names=["a", "a"]), "more than once"),
    ],
)
def test_arrow_that_is_no_table_is_refused(source, cause):
    with pytest.raises(InputError, match=cause):
        as_table(source)


def test_an_endless_result_is_refused_at_the_limit():
    with pytest.raises(LimitError, match="rows"):
        as_table(duckdb.sql("from range(1000000000000)"), limits=Limits(rows=10))
