"""Each limit is refused as a LimitError, and before the memory is spent."""

import gzip
import io
import json
import tracemalloc
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

from tests.tables.samples import saved, workbook
from wsvm.errors import LimitError
from wsvm.options import Limits
from wsvm.tables import as_table, dataset_from_arrays, dataset_from_table, read_table

FRAME = pd.DataFrame({"a": np.arange(30) % 7 + 0.5, "b": np.arange(30) % 5, "y": np.arange(30) % 3})
EXACT = Limits(rows=30, columns=3, cells=90, classes=3)
FILES = {
    "csv": FRAME.to_csv(index=False).encode() + b"\n\n",
    "json": FRAME.to_json(orient="records").encode(),
    "xlsx": saved(lambda file: FRAME.to_excel(file, index=False)),
    "parquet": saved(pl.DataFrame(FRAME.to_dict("list")).write_parquet),
    "arff": b"@relation r\n@attribute a real\n@attribute b real\n@attribute y real\n@data\n"
    + FRAME.to_csv(index=False, header=False).encode(),
}
OTHERS = {"frame": FRAME, "array": FRAME.to_numpy(), "rows": FRAME.to_numpy().tolist()}


def train(source, limits):
    table = (
        read_table(FILES[source], limits=limits)
        if source in FILES
        else as_table(OTHERS[source], limits=limits)
    )
    return dataset_from_table(table, limits=limits)


@pytest.mark.parametrize("source", [*FILES, *OTHERS])
def test_a_table_may_reach_each_limit_but_not_pass_it(source):
    assert train(source, EXACT).X.shape == (30, 2)
    for limit in ("rows", "columns", "cells", "classes"):
        with pytest.raises(LimitError, match=limit):
            train(source, replace(EXACT, **{limit: getattr(EXACT, limit) - 1}))


def test_cells_are_counted_again_with_a_column_for_each_category():
    rows, labels, limits = [[f"kind {row % 20}"] for row in range(60)], [0, 1] * 30, Limits(cells=1199)
    with pytest.raises(LimitError, match="each category"):
        dataset_from_arrays(rows, labels, limits=limits)
    with pytest.raises(LimitError, match="each category"):
        dataset_from_arrays(rows, labels).encoding.transform(as_table(rows, limits=limits))


def test_a_sparse_matrix_is_judged_by_its_dense_size():
    with pytest.raises(LimitError, match="cells"):
        dataset_from_arrays(sparse.eye(20_000), np.arange(20_000) % 2)


def far_cell(place):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active[place] = 1
    return saved(book.save)


def with_part(name, content):
    file = io.BytesIO(workbook(Sheet=[[1]]))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return file.getvalue()


SMALL = Limits(body_bytes=4_000_000, rows=50_000, cells=200_000)
OVERSIZE = {
    "body": (lambda: b"x" * 4_000_001, "larger than"),
    "gzip": (lambda: gzip.compress(b"1,a\n" * 10_000_000, 1), "unpacks"),
    "workbook": (lambda: with_part("xl/media/big", b"0" * 40_000_000), "unpacks"),
    "workbook with a far cell": (lambda: far_cell("XFD1000000"), "rows"),
    "workbook with a long shared text": (lambda: shared_text(), "unpacks"),
    "parquet of long rows": (lambda: saved(pl.DataFrame({"a": ["x" * 5_000_000]}).write_parquet), "unpacks"),
    "parquet of one text repeated": (
        lambda: saved(pl.select(pl.repeat("x" * 1000, 20_000)).write_parquet),
        "unpacks",
    ),
    "parquet of many rows": (lambda: saved(pl.select(pl.repeat(1, 1_000_000)).write_parquet), "rows"),
    "parquet of long lists": (lambda: saved(pl.DataFrame({"a": [[1] * 300_000]}).write_parquet), "cells"),
    "libsvm index": (lambda: b"1 2000000000:1\n2 1:1\n", "columns"),
    "libsvm index past any integer": (lambda: b"1 " + b"9" * 30 + b":1\n", "columns"),
    "deep json": (lambda: b"[" * 1_000_000, "nested deeper"),
    "json of many rows": (lambda: b"[" + b"[]," * 1_300_000 + b"[]]", "rows|cells"),
    "many lines": (lambda: b"1,a\n" * 900_000, "rows"),
    "many columns": (lambda: b"1," * 200_000, "columns"),
}


def shared_text():
    strings = f"<sst><si><t>{'x' * 30_000}</t></si></sst>"
    cells = '<row><c t="s"><v>0</v></c></row>' * 5000
    return with_part("xl/worksheets/sheet9.xml", f"<worksheet>{cells}<x>{strings}</x></worksheet>")


@pytest.mark.parametrize("case", OVERSIZE)
def test_a_small_file_cannot_ask_for_much_memory(case):
    make, message = OVERSIZE[case]
    content = make()
    read_table(b"1 1:1\n")  # Imports the readers' libraries, so that they are not counted.
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match=message):
            read_table(content, limits=SMALL)
        assert tracemalloc.get_traced_memory()[1] < 36_000_000
    finally:
        tracemalloc.stop()


def test_a_workbook_of_empty_space_is_refused_within_the_limits_too():
    with pytest.raises(LimitError, match="nearly all of them empty"):
        read_table(far_cell("BZ1000000"))


def test_brackets_in_strings_are_not_nesting():
    content = json.dumps([{"a": '\\"' + "[" * 99, "b": {"c": 1}}]).encode()
    assert read_table(content, limits=Limits(json_depth=3)).names == ("a", "b.c")
    with pytest.raises(LimitError, match="nested"):
        read_table(content, limits=Limits(json_depth=2))
