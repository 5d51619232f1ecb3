"""Whatever comes in, the result is a sound matrix or an InputError."""

import contextlib
import csv
import gzip
import io
import json

import numpy as np
import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.tables.samples import customers, learn, read, saved
from wsvm.errors import InputError
from wsvm.tables import Dataset, Encoding, as_table, dataset_from_table, preview

FRAME = customers(12)
TRAINED = learn(FRAME.to_csv(index=False)).encoding
VALID = [
    FRAME.to_csv(index=False).encode(),
    FRAME.to_csv(sep=";", decimal=",", header=False).encode("cp1252"),
    FRAME.to_json(orient="records").encode(),
    gzip.compress(FRAME.to_csv().encode("utf-16"), mtime=0),
    saved(FRAME.to_excel),
    b"@relation r\n@attribute a real\n@attribute c {p,'q r'}\n@data\n1,p\n{0 2,1 'q r'}\n",
    b"1 1:0.5 3:2\n2 2:1\n",
]
PARQUET = saved(pl.DataFrame(FRAME.to_dict("list")).write_parquet)
WORDS = [
    *[
        "",
        "1",
        "2",
        "01",
        "1,5",
        "1.234",
        "1,234",
        "-1e308",
        "1e999",
        "inf",
        "nan",
        "NA",
        "7%",
        "$3",
        "a",
        "A",
        "b",
    ],
    *[
        "true",
        "no",
        "2024-01-31",
        "01/02/2024",
        "0001-01-01",
        "12:30",
        "Total",
        "# a b",
        "é",
        "city",
        "spend",
        "-",
    ],
]
MARKS = [",", ",", ";", "\t", " ", "\n", "\n", "\r", '"', "|", "sep=", "1:2", "\0", "[", "{", "```", "@data"]

cells = st.one_of(
    st.sampled_from(WORDS), st.none(), st.booleans(), st.integers(), st.floats(), st.text(max_size=3)
)
documents = st.recursive(
    cells,
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["X", "y", "data", "columns", "0", "", "city"]), inner, max_size=4)
    ),
    max_leaves=15,
)


def grids(values):
    return st.integers(1, 4).flatmap(lambda n: st.lists(st.lists(values, min_size=n, max_size=n), max_size=8))


def check_table(table):
    json.dumps(preview(table), allow_nan=False, ensure_ascii=False).encode()
    dataset = Dataset.from_bytes(dataset_from_table(table).to_bytes())
    assert np.isfinite(dataset.X).all()
    assert set(dataset.y) == set(range(len(dataset.classes)))
    assert dataset.X.shape == (len(dataset.y), len(dataset.encoding.sources))


def check_file(content, **options):
    with contextlib.suppress(InputError):
        check_table(read(content, **options))
    with contextlib.suppress(InputError):
        assert np.isfinite(TRAINED.transform(read(content, TRAINED, **options))[0]).all()


@given(
    st.lists(st.sampled_from(WORDS) | st.sampled_from(MARKS), max_size=30).map("".join),
    st.sampled_from([{}, {}, {}, {"header": True}, {"header": False}, {"separator": " "}, {"decimal": ","}]),
)
def test_any_text(text, options):
    check_file(text, **options)


@given(st.binary(max_size=60), st.sampled_from([None, "xlsx", "parquet", "json", "arff", "libsvm"]))
def test_any_bytes(content, form):
    check_file(content, format=form)


@given(grids(st.sampled_from(WORDS)), st.sampled_from(",;\t "))
def test_any_grid_of_words(rows, separator):
    check_file("\n".join(map(separator.join, rows)))


@given(
    st.sampled_from(VALID),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 2), st.binary(max_size=2)), max_size=3),
)
def test_any_damage_to_a_valid_file(content, edits):
    for place, length, patch in edits:
        at = int(place * len(content))
        content = content[:at] + patch + content[at + length :]
    check_file(content)


@settings(max_examples=5)
@given(st.integers(4, len(PARQUET) - 1), st.binary(min_size=1, max_size=1))
def test_any_damage_to_a_parquet_file(at, patch):
    with contextlib.suppress(InputError):
        check_table(read(PARQUET[:at] + patch + PARQUET[at + 1 :]))


@given(documents)
def test_any_json(document):
    check_file(json.dumps(document), format="json")


@given(grids(cells))
def test_any_rows_in_memory(rows):
    with contextlib.suppress(InputError):
        check_table(as_table(rows))


@given(st.sampled_from(list(TRAINED.to_json())), documents)
def test_any_damage_to_a_stored_encoding(key, value):
    with contextlib.suppress(InputError):
        encoding = Encoding.from_json(TRAINED.to_json() | {key: value})
        json.dumps(encoding.describe(), allow_nan=False)
        assert np.isfinite(encoding.transform(as_table(FRAME))[0]).all()


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.floats(-1e100, 1e100), st.text('ab ,;"\n\t|', max_size=6)), min_size=3, max_size=8),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
)
def test_what_a_csv_writer_wrote_is_read_back(rows, separator, quoting):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting).writerows([("x", "note"), *rows])
    table = read(text.getvalue())
    assert table.names == ("x", "note")
    assert table.numbers[:, 0].tolist() == [number for number, _ in rows]
    assert table.cells([1])[0].tolist() == [note.strip() for _, note in rows]
