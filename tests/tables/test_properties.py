"""Whatever comes in, the result is a sound matrix or an InputError, and what is a table is read as it is.

Most noise is no table and may be refused, so each property also says which of its inputs must be read.
"""

import contextlib
import csv
import gzip
import io
import json
import math
import re

import numpy as np
import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.tables.samples import customers, learn, read, saved
from wsvm.errors import InputError
from wsvm.tables import Dataset, Encoding, as_table, dataset_from_table, preview

FRAME = customers(12)
TRAINED = learn(FRAME.to_csv(index=False)).encoding
CUSTOMERS = {
    "csv": FRAME.to_csv(index=False).encode(),
    "european": FRAME.to_csv(sep=";", decimal=",", header=False).encode("cp1252"),
    "json": FRAME.to_json(orient="records").encode(),
    "gzip": gzip.compress(FRAME.to_csv().encode("utf-16"), mtime=0),
    "xlsx": saved(FRAME.to_excel),
}
ARFF = b"@relation r\n@attribute a real\n@attribute c {p,'q r'}\n@data\n1,p\n{0 2,1 'q r'}\n"
LIBSVM = b"1 1:0.5 3:2\n2 2:1\n"
SHORT_CSV, SHORT_JSON = b"x,y\n1,p\n2,q\n", b'[[1, "p"], [2, "q"]]'
VALID = CUSTOMERS | {"arff": ARFF, "libsvm": LIBSVM}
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


def grids(values, min_rows=0):
    return st.integers(1, 4).flatmap(
        lambda n: st.lists(st.lists(values, min_size=n, max_size=n), min_size=min_rows, max_size=8)
    )


def columns_of(table):
    return [column.tolist() for column in table.cells(range(table.n_columns))]


def check_table(table):
    """The dataset, which must be sound."""
    json.dumps(preview(table), allow_nan=False, ensure_ascii=False).encode()
    dataset = Dataset.from_bytes(dataset_from_table(table).to_bytes())
    assert np.isfinite(dataset.X).all()
    assert set(dataset.y) == set(range(len(dataset.classes)))
    assert dataset.X.shape == (len(dataset.y), len(dataset.encoding.sources))
    return dataset


def check_file(content, **options):
    """The table, or None if the file is refused. Training and prediction may refuse a table too."""
    with contextlib.suppress(InputError):
        assert np.isfinite(TRAINED.transform(read(content, TRAINED, **options))[0]).all()
    try:
        table = read(content, **options)
    except InputError:
        return None
    with contextlib.suppress(InputError):
        check_table(table)
    return table


def labelled(rows):
    """Between a measure and a label, so that only the rows' own cells can stand in the way of training."""
    return [[at + 0.5, *row, "pq"[at % 2]] for at, row in enumerate(rows)]


def is_plain_number(cell):
    return cell in ("", "1", "2", None) or (type(cell) in (int, float) and not abs(cell) > 1e15)


def is_plain_word(cell):
    return cell in ("", "a", "A", "b", "é", "city", "spend", None)


def check_labelled(table, rows):
    """It is learned whole, or refused for a cell in a column that is not just numbers or just words."""
    try:
        dataset = check_table(table)
    except InputError as error:
        refusal = str(error)
    else:
        assert [dataset.classes[code] for code in dataset.y] == ["pq"[at % 2] for at in range(len(rows))]
        return
    place = re.match(r"row (\d+).*?, column (?:'c)?(\d+)'? (?:holds|is infinite)", refusal)
    assert place, refusal
    column = [row[int(place[2]) - 1] for row in labelled(rows)]
    assert column[int(place[1]) - 1] not in ("", None), refusal
    assert not all(map(is_plain_number, column)), refusal
    assert not all(map(is_plain_word, column)), refusal


def check_cells(table, rows):
    """Numbers are the same as floats, and all else is the same as it stands."""
    assert (table.n_rows, table.n_columns) == (len(rows), len(rows[0]))
    for found, given_ in zip(columns_of(table), zip(*rows, strict=True), strict=True):
        for cell, own in zip(found, given_, strict=True):
            if isinstance(own, str):
                assert cell == own
            elif own is None or math.isnan(own):
                assert cell is None
            else:
                assert float(cell) == float(own)


@given(
    st.lists(st.sampled_from(WORDS) | st.sampled_from(MARKS), max_size=30).map("".join),
    st.sampled_from([{}, {}, {}, {"header": True}, {"header": False}, {"separator": " "}, {"decimal": ","}]),
)
def test_any_text(text, options):
    check_file(text, **options)
    # In quotes it is one cell of a table, whatever it would be as a file.
    note, file = "<" + text.replace("\0", "") + ">", io.StringIO()
    csv.writer(file).writerows([("x", "note", "y"), (1, "plain", "p"), (2, note, "q"), (3, "plain", "p")])
    notes = columns_of(read(file.getvalue()))[1]
    assert [each.splitlines() for each in notes] == [["plain"], note.splitlines(), ["plain"]]


@pytest.mark.slow
@given(st.binary(max_size=60), st.sampled_from([None, "xlsx", "parquet", "json", "arff", "libsvm"]))
@example(SHORT_CSV, None)
@example(SHORT_JSON, "json")
@example(ARFF, "arff")
@example(LIBSVM, "libsvm")
def test_any_bytes(content, form):
    table = check_file(content, format=form)
    if content in (SHORT_CSV, SHORT_JSON, ARFF, LIBSVM):
        assert list(map(int, columns_of(table)[0])) == [1, 2]
    elif form in ("xlsx", "parquet", "arff"):
        assert table is None, "no such file is so short"


@given(grids(st.sampled_from(WORDS)), st.sampled_from(",;\t "), st.sampled_from(",;\t|"))
def test_any_grid_of_words(rows, bare_separator, separator):
    check_file("\n".join(map(bare_separator.join, rows)))
    if len(rows) < 2:
        return
    # Under a header, and quoted where need be, it is read cell for cell.
    names, file = tuple(f"c{at + 1}" for at in range(len(rows[0]) + 2)), io.StringIO()
    csv.writer(file, delimiter=separator).writerows([names, *labelled(rows)])
    table = read(file.getvalue(), decimal=".")
    assert table.names == names
    assert columns_of(table)[1:-1] == [list(column) for column in zip(*rows, strict=True)]
    check_labelled(table, rows)


@pytest.mark.parametrize("content", [*CUSTOMERS.values(), PARQUET], ids=[*CUSTOMERS, "parquet"])
def test_a_file_with_no_damage_is_read_whole(content):
    dataset = check_table(read(content))
    assert [dataset.classes[code] for code in dataset.y] == FRAME["tier"].tolist()
    # Some have the frame's index as one more column, in front.
    np.testing.assert_array_equal(
        dataset.X[:, -len(TRAINED.sources) :], TRAINED.transform(as_table(FRAME))[0]
    )


@given(
    st.sampled_from(list(VALID)),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 2), st.binary(max_size=2)), max_size=3),
)
def test_any_damage_to_a_valid_file(kind, edits):
    content, whole = VALID[kind], read(VALID[kind])
    for place, length, patch in edits:
        at = int(place * len(content))
        content = content[:at] + patch + content[at + length :]
    table = check_file(content)
    # A packed file has checksums, so damage cannot pass as other values.
    is_packed = kind in ("gzip", "xlsx") and content[:4] == VALID[kind][:4]
    if content == VALID[kind] or (is_packed and table):
        assert columns_of(table) == columns_of(whole)


@given(st.sampled_from(["csv", "european", "json"]), st.data())
def test_a_changed_digit_changes_one_cell(kind, data):
    content = VALID[kind]
    at = data.draw(st.sampled_from([found.end() - 1 for found in re.finditer(rb"\d[.,]\d", content)]))
    digit = data.draw(st.sampled_from(b"123456789").filter(content[at].__ne__))
    before, after = (
        columns_of(read(each)) for each in (content, content[:at] + bytes([digit]) + content[at + 1 :])
    )
    assert (np.array(before, object) != np.array(after, object)).sum() == 1


@pytest.mark.slow
@settings(max_examples=5)
@given(st.integers(4, len(PARQUET) - 1), st.binary(min_size=1, max_size=1))
# The name of the program that wrote it, on which no cell depends.
@example(PARQUET.rindex(b"Polars"), b"M")
def test_any_damage_to_a_parquet_file(at, patch):
    content = PARQUET[:at] + patch + PARQUET[at + 1 :]
    if at == PARQUET.rindex(b"Polars") and patch.isalpha():
        assert len(check_table(read(content)).y) == len(FRAME)
    else:
        with contextlib.suppress(InputError):
            check_table(read(content))


@given(documents)
def test_any_json(document):
    table = check_file(json.dumps(document), format="json")
    if not isinstance(document, list | dict) or not document:
        assert table is None
    elif isinstance(document, list) and not any(isinstance(each, list | dict) for each in document):
        # As a row of its own, a list of values is a table.
        check_cells(read(json.dumps([document]), format="json"), [document])


@given(grids(cells, min_rows=2))
def test_any_json_records_are_read_cell_for_cell(rows):
    records = [{f"c{at + 1}": cell for at, cell in enumerate(row)} for row in labelled(rows)]
    table = read(json.dumps(records))
    check_cells(table, labelled(rows))
    check_labelled(table, rows)


@given(grids(cells))
def test_any_rows_in_memory(rows):
    if not rows:
        with pytest.raises(InputError, match="no rows"):
            as_table(rows)
        return
    check_cells(table := as_table(rows), rows)
    # Their last column may be no label.
    with contextlib.suppress(InputError):
        check_table(table)
    if len(rows) > 1:
        check_labelled(as_table(labelled(rows)), rows)


@given(st.sampled_from(list(TRAINED.to_json())), documents)
@example("target", "another name")
def test_any_damage_to_a_stored_encoding(key, value):
    stored = TRAINED.to_json() | {key: value}
    if key == "target" and isinstance(value, str):
        found, expected = (
            each.transform(as_table(FRAME))[0] for each in (Encoding.from_json(stored), TRAINED)
        )
        np.testing.assert_array_equal(found, expected)
    with contextlib.suppress(InputError):
        encoding = Encoding.from_json(stored)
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
