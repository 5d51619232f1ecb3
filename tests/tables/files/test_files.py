"""Files whose reading takes a decision, and files that must be refused."""

import gzip
import json

import numpy as np
import polars as pl
import pytest

from tests.tables.samples import column_file, encode, learn, read, saved, warned, workbook
from wsvm.errors import InputError
from wsvm.tables import ReadOptions

BODY = "".join(
    f"{row * 0.37 % 5:.2f},{row * 0.91 % 3:.2f},{row * 1.3 % 7:.1f},{'ab'[row % 2]}\n" for row in range(12)
)


@pytest.mark.parametrize(
    "header",
    ["0,1,2,label", "400,410.5,421,class", "2019,2020,2021,y", "#,b,c,d", "x,2020,2021,y", "0,1,2,3"],
)
def test_headers_of_numbers_and_signs_are_headers(header):
    table = read(f"{header}\n{BODY}")
    assert table.names == tuple(header.split(","))
    assert table.n_rows == 12


@pytest.mark.parametrize(
    "first", ["0,1,2,a", "1.5,0.2,3,rare", "?,?,?,a", ",,,b", "1,oops,3,a", "#N/A,1,2,a"]
)
def test_an_odd_first_row_is_still_data(first):
    table = read(f"{first}\n{BODY}")
    assert (table.names, table.n_rows) == (None, 13)


def test_the_header_option_overrules_the_guess():
    assert read(f"3,1,2,a\n{BODY}", header="true").names == ("3", "1", "2", "a")
    assert read(f"w,x,y,z\n{BODY}", header="false").n_rows == 13


def test_a_table_of_words_has_a_header_only_if_its_first_row_is_unlike_the_rest():
    body = "red,big,yes\nblue,small,no\n" * 6
    assert read(body).names is None
    assert read("colour,size,sold\n" + body).names == ("colour", "size", "sold")


def test_blank_and_repeated_names_are_told_apart():
    table = read(f"a,,a,a.1\n{BODY}")
    assert table.names == ("a", "Unnamed: 1", "a.2", "a.1")
    assert warned(table, "repeat", "'a.2'")


def test_a_name_may_hold_a_line_end():
    dataset = learn(f'"length\n(mm)",b,c,d\n{BODY}')
    assert dataset.encoding.features[0] == "length (mm)"
    np.testing.assert_array_equal(encode(dataset, '"length\n(mm)",b,c\n1,2,3\n')[0], [[1, 2, 3]])


@pytest.mark.parametrize("separator", ",\t")
@pytest.mark.parametrize("later", ['"so so', "fine"])
def test_a_stray_quote_swallows_no_rows(separator, later):
    notes = ["good", '"bad', "ok", later, "good"]
    content = "note,x,y\n" + "".join(f"{note},{row},a\n" for row, note in enumerate(notes))
    assert read(content.replace(",", separator)).cells([0])[0].tolist() == notes


@pytest.mark.parametrize(
    "preamble", ["Made by A, B, C, and D\n\n", "Station,Paris\nRows,12\n\n", '# it is 5" long, "or so\n']
)
def test_what_stands_above_the_header_is_not_taken_for_it(preamble):
    table = read(f"{preamble}w,x,y,z\n{BODY}")
    assert (table.names, table.n_rows) == (("w", "x", "y", "z"), 12)


def test_skipped_lines_are_reported():
    table = read(f"My data\nk,x,y,z\n{BODY}Total,17.5,40,\n")
    assert table.n_rows == 12
    assert warned(table, "above", "'My data'")
    assert warned(table, "below", "line 15", "'Total'")


def test_a_last_row_that_only_resembles_a_total_is_kept():
    assert read("name,x,y\nAnn,1,2\nBo,2,3\nAnn,3,1\nCy van Dam,,\n").n_rows == 4
    assert read("grade,x,y\nGood,1,2\nPoor,2,3\nGood,3,1\nAverage,2,2\n").n_rows == 4
    assert read("kind,x,y\nTotal,1,2\nPartial,2,3\nPartial,3,1\nTotal,2,2\n").n_rows == 4


def test_rows_that_start_with_a_hash_are_data():
    assert read("item,x,y\n# 1,1,a\n# 2,2,b\n# 3,3,a\n# 4,3,a\n").n_rows == 4
    assert read("colour,x,y\n#ff0000,1,a\n#00ff00,2,b\n#0000ff,3,a\n").n_rows == 3


def test_a_separator_inside_every_row_does_not_mislead():
    assert read("tags,x,y\na|b,1,p\nc|d,2,q\ne|f,3,p\n").names == ("tags", "x", "y")
    np.testing.assert_array_equal(learn("1,5;2,25;a\n3,5;4,75;b\n").X, [[1.5, 2.25], [3.5, 4.75]])


def test_doubled_tabs_are_padding_but_an_even_gap_is_a_missing_value():
    padded = "1\t2\ta b\n" * 500 + "3\t\t4\tc d\n"
    np.testing.assert_array_equal(learn(padded).X[-1], [3, 4])
    np.testing.assert_array_equal(learn("1\t2\ta\n3\t\tb\n5\t4\ta\n").X[1], [3, 3])


def test_a_row_of_missing_values_keeps_its_place_at_prediction():
    dataset = learn("x,y,label\n1,10,a\n2,20,b\n3,30,a\n")
    np.testing.assert_array_equal(
        encode(dataset, "x,y\n,\n1,1\n,\n\n3,3\n,\n")[0], [[2, 20], [1, 1], [2, 20], [3, 3]]
    )
    np.testing.assert_array_equal(encode(dataset, "7,\n")[0], [[7, 20]])


def test_one_column_for_prediction_is_not_split():
    dataset = learn(column_file([1.5, 2.5, 4], "dose in mg"))
    np.testing.assert_array_equal(encode(dataset, "dose in mg\n1,5\n2,25\n")[0], [[1.5], [2.25]])


def test_a_comma_that_could_mark_either_needs_the_decimal_option():
    content = "x;label\n1,234;a\n5,678;b\n"
    with pytest.raises(InputError, match=r"line 2.*'x'.*'1,234'.*set decimal"):
        learn(content)
    assert learn(content, decimal="comma").X[0, 0] == 1.234
    assert learn(content, decimal="point").X[0, 0] == 1234
    assert warned(learn(content.replace(",", ".")), "'1.234'", "decimal=comma")
    assert warned(learn("x;y;z;label\n1,5;2.5;1.234;a\n2,5;3.5;999;b\n"), "both decimal marks", "'1.234'")


def test_training_settles_the_decimal_mark_and_the_date_order_for_one_row():
    dataset = learn("x;day;label\n1,5;31/01/1970;a\n2,25;01/02/1970;b\n")
    np.testing.assert_array_equal(encode(dataset, "x;day\n1,234;02/01/1970\n")[0][0, :2], [1.234, 1])


def test_dates_that_could_run_either_way_need_the_date_order_option():
    content = column_file(["01/02/1970", "02/01/1970"])
    with pytest.raises(InputError, match=r"'01/02/1970'.*date_order"):
        learn(content)
    assert learn(content, date_order="day-first").X[:, 0].tolist() == [31, 1]
    assert learn(content, date_order="Month-First").X[:, 0].tolist() == [1, 31]


@pytest.mark.parametrize(
    ("page", "labels"),
    [
        ("cp1252", ("Größe m²", "Variété")),
        ("cp1250", ("mały żółty", "średni błękitny")),
        ("cp1251", ("большой дом", "маленькая квартира")),
        ("cp932", ("とても大きい家です", "小さいアパートです")),
    ],
)
def test_code_pages_are_found_and_reported(page, labels):
    dataset = learn(f"x,y\n1,{labels[0]}\n2,{labels[1]}\n".encode(page))
    assert dataset.classes == labels
    assert warned(dataset, page, "set encoding")


def test_the_encoding_option_and_the_models_words_settle_the_code_page():
    content = column_file(["čaj", "pivo"] * 2)
    assert read(content.encode("cp1250"), encoding="Windows-1250").texts[0].values[0] == "čaj"
    dataset = learn(content)
    np.testing.assert_array_equal(encode(dataset, content.encode("cp1250"))[0], dataset.X)


def test_sheets_are_chosen_by_name_or_position():
    content = workbook(Train=[["x", "y"], [1, "a"], [2, "b"]], Test=[["x", "y"], [3, "a"]])
    assert warned(read(content), "'Train'", "'Test'", "set sheet")
    assert read(content, sheet="test").n_rows == read(content, sheet=2).n_rows == 1
    with pytest.raises(InputError, match="the sheets are 'Train', 'Test'"):
        read(content, sheet="3")


def test_nested_json_becomes_columns():
    records = [{"at": {"x": n, "y": [n, -n]}, "label": n} for n in (1, 2)] + [{"at": None, "label": 1}]
    dataset = learn(json.dumps(records), target="label")
    assert dataset.encoding.features == ["at.x", "at.y.1", "at.y.2"]
    np.testing.assert_array_equal(dataset.X, [[1, 1, -1], [2, 2, -2], [1.5, 1.5, -1.5]])


def test_parquet_that_makes_polars_abort_is_refused():
    frame = pl.DataFrame({"x": [1.5, 2, 3]})
    content = saved(lambda file: frame.write_parquet(file, compression="uncompressed"))
    three_values, minus_64_values = b"\x15<,\x15\x06", b"\x15<,\x15\x7f"
    with pytest.raises(InputError, match="damaged"):
        read(content.replace(three_values, minus_64_values))


def test_a_request_body_is_a_table():
    dataset = learn(json.dumps({"X": [[1, 2], [3, 4]], "y": ["1", "01"], "feature_names": ["a", "b"]}))
    assert (dataset.encoding.features, dataset.classes) == (["a", "b"], ("01", "1"))


def test_sparse_arff_and_its_nominal_numbers():
    head = "@relation r\n@attribute 'a b' real\n@attribute k {1,2,3}\n@attribute c {no,'it\\'s'}\n@data\n"
    dataset = learn(head + "{0 1.5, 1 3}\n{1 2, 2 'it\\'s'}\n{0 2}\n")
    assert dataset.classes == ("it's", "no")
    np.testing.assert_array_equal(dataset.X, [[1.5, 0, 0, 1], [0, 0, 1, 0], [2, 1, 0, 0]])


def test_libsvm_rows_keep_their_columns_at_prediction():
    dataset = learn("+1 1:0.5 3:2 # note\n-1 2:1\n-1\n")
    assert dataset.classes == (-1, 1)
    np.testing.assert_array_equal(dataset.X, [[0.5, 0, 2], [0, 1, 0], [0, 0, 0]])
    np.testing.assert_array_equal(encode(dataset, "2:7\n")[0], [[0, 7, 0]])
    X, warnings = encode(dataset, "1 1:1 9:1\n")
    assert X.tolist() == [[1, 0, 0]]
    assert warned(warnings, "beyond the training columns")
    np.testing.assert_array_equal(encode(learn("1 0:1\n2 1:1\n"), "1 1:5\n")[0], [[0, 5]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\n" * 20_000 + BODY, "no values in its first 10,000 lines"),
        ("1e999,1,2,b\n" + BODY, "row 1 .line 1., column 1 is infinite"),
        ("x,y,label\n", "a header, but no rows"),
        (f"w,x,y,z\n{BODY}1,2\n", "line 14 has 2 values, but the header has 4"),
        (f"w,x,y,z\n1,2,3,4,a\n{BODY}", "line 2 has 5 values, but the header has 4"),
        (f'w,x,y,z\n1,2,3,"a, b\n{BODY}', "line 2.*never closed"),
        ("x\n1\n2\n", "one column.*set separator"),
        ('[{"x": 1},\n{"x": }]', "line 2, column 7"),
        ('[{"x": 1, "y": 1}, {"x": [1, 2], "y": 2}]', "record 2 has several values under 'x'"),
        ("<!DOCTYPE html><html>", "web page"),
        (b"%PDF-1.7", "PDF"),
        (b"\x80\x04\x95abc", "pickle"),
        (bytes(range(256)) * 4, "not text"),
        (gzip.compress(BODY.encode())[:-9], "cut short"),
        (workbook(Sheet=[[1, 2]])[:-40], "damaged"),
        (b"PAR1\0\0\0", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_what_cannot_be_read_is_refused_with_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        learn(content)


@pytest.mark.parametrize(
    "options",
    [{"separator": "ab"}, {"encoding": "rot13"}, {"header": "maybe"}, {"decimal": ";"}, {"quote": "'"}],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))}: "):
        ReadOptions.parse(options)
