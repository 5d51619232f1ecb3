"""A row's values depend neither on the other rows nor on the way that it came in."""

import csv
import io
import json

import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.tables.samples import column_file, encode, learn, read, warned, workbook
from wsvm.errors import InputError
from wsvm.tables import Encoding, as_table, dataset_from_arrays, dataset_from_table

# For each kind of column, its cells and what they mean. Those that mean little by themselves come first.
KINDS = {
    "thousands points": {"2.500": 2500, "1,250": 1.25, "7": 7, "10,50": 10.5, "1.000,25": 1000.25},
    "thousands commas": {"2,500": 2500, "1.250": 1.25, "7": 7, "10.50": 10.5, "1,000.25": 1000.25},
    "decimal commas": {"1,250": 1.25, "2,125": 2.125, "0,5": 0.5},
    "money": {"2.500 €": 2500, "3": 3, "9,99 €": 9.99},
    "percent": {"1,250%": 1.25, "40": 40, "12,5%": 12.5},
    "bands": {">1.000": 1000.5, "1,250": 1.25, "<0,5": 0.45, "10-20": 15},
    "day first": {"01/02/1970": 31, "02/01/1970": 1, "13/01/1970": 12},
    "month first": {"01/02/1970": 1, "02/01/1970": 31, "01/13/1970": 12},
    "month first with points": {"01.02.1970": 1, "02.01.1970": 31, "01.13.1970": 12},
    "century": {"01-Jan-68": -731, "01-Jan-70": 0, "01-Jan-60": -3653},
    "zone": {"1970-02-01 06:00": 31, "1970-02-02T06:00+06:00": 32, "1970-02-03T06:00+06:00": 33},
    "time of day": {"06:00": 0.25, "6:00 PM": 0.75},
    "duration": {"12:30": 750, "59:00": 3540, "1:02:03": 3723},
    "boolean": {"yes": 1, "No": 0},
    "category": {"NA": 2, "EU": 1, "APAC": 0},
}


def delimited(separator):
    def way(name, cells, expected):
        text = io.StringIO()
        csv.writer(text, delimiter=separator).writerows(rows_of(name, cells))
        return read(text.getvalue(), expected)

    return way


def rows_of(name, cells):
    return [[name, "label"], *([cell, "ab"[row % 2]] for row, cell in enumerate(cells))]


def in_memory(make):
    return lambda name, cells, _: as_table(make({name: cells, "label": (["a", "b"] * 20)[: len(cells)]}))


WAYS = {
    "commas": delimited(","),
    "semicolons": delimited(";"),
    "tabs": delimited("\t"),
    "workbook": lambda name, cells, expected: read(workbook(Sheet=rows_of(name, cells)), expected),
    "json": lambda name, cells, expected: read(json.dumps(in_records(name, cells)), expected),
    "records": lambda name, cells, _: as_table(in_records(name, cells)),
    "columns": in_memory(dict),
    "pandas": in_memory(pd.DataFrame),
    "polars": in_memory(pl.DataFrame),
}


def in_records(name, cells):
    header, *rows = rows_of(name, cells)
    return [dict(zip(header, row, strict=True)) for row in rows]


def trained(kind, way="records"):
    dataset = dataset_from_table(WAYS[way]("x", list(KINDS[kind]) * 2, None))
    assert dataset.values[:, 0].tolist() == list(KINDS[kind].values()) * 2
    return Encoding.from_json(json.loads(json.dumps(dataset.encoding.to_json())))


def answers(encoding, cells, way="records"):
    values, warnings = encoding.read(WAYS[way]("x", cells, encoding))
    return values[:, 0].tolist(), warnings


@pytest.mark.parametrize("kind", KINDS)
def test_a_cell_alone_means_what_it_meant_in_training(kind):
    for encoding in (trained(kind, "semicolons"), trained(kind)):
        for way in WAYS:
            for cell, meaning in list(KINDS[kind].items())[:2]:
                assert answers(encoding, [cell], way)[0] == [meaning], (way, cell)


@settings(max_examples=120, derandomize=True, deadline=None)
@given(st.data(), st.sampled_from(list(KINDS)), st.sampled_from(list(WAYS)), st.sampled_from(list(WAYS)))
def test_no_company_changes_a_cells_meaning_in_silence(data, kind, training_way, way):
    encoding, meanings = trained(kind, training_way), KINDS[kind]
    cells = data.draw(st.lists(st.sampled_from(list(meanings)), min_size=1, max_size=4))
    assert answers(encoding, cells, way)[0] == [meanings[cell] for cell in cells]
    strangers = data.draw(st.lists(st.sampled_from(["0,25", "0.25", "25/12/1970", "12/25/1970"]), max_size=2))
    try:
        values, warnings = answers(encoding, cells + strangers, way)
    except InputError:
        assert strangers
    else:
        is_same = values[: len(cells)] == [meanings[cell] for cell in cells]
        assert is_same or (kind == "decimal commas" and warned(warnings, "decimal point"))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("kind", "cell", "meaning", "option"),
    [
        ("thousands points", "10.5", 10.5, "decimal"),
        ("thousands commas", "10,5", 10.5, "decimal"),
        ("day first", "01/13/1970", 12, "date_order"),
        ("month first", "13/01/1970", 12, "date_order"),
    ],
)
def test_another_convention_is_warned_of_or_refused(kind, cell, meaning, option, way):
    encoding, doubtful = trained(kind), next(iter(KINDS[kind]))
    values, warnings = answers(encoding, [cell], way)
    assert values == [meaning]
    assert warned(warnings, "'x'", repr(cell))
    with pytest.raises(InputError, match=f"'{doubtful}', which can be read two ways.*'{cell}'.*{option}"):
        answers(encoding, [doubtful, cell], way)


def test_an_option_overrules_training():
    for kind, cell, options, meaning in (
        ("thousands points", "2.500", {"decimal": "point"}, 2.5),
        ("day first", "01/02/1970", {"date_order": "month-first"}, 1),
    ):
        encoding = trained(kind)
        assert encoding.read(read(f"x\n{cell}\n", encoding, **options))[0].tolist() == [[meaning]]


def test_a_typed_number_follows_no_convention():
    encoding = trained("thousands points")
    for way in ("workbook", "json", "records"):
        assert answers(encoding, [2.125, "2.500", 10.5], way) == ([2.125, 2500, 10.5], [])


@pytest.mark.parametrize("way", WAYS)
def test_thousands_that_training_lacked_are_a_guess(way):
    amounts, densities = (
        learn(column_file(cells)).encoding for cells in (["10,5", "900,25"], ["0,998", "1,004"])
    )
    for encoding, cell, meaning in ((amounts, "2.500", 2500), (densities, "1.001", 1.001)):
        values, warnings = answers(encoding, [cell], way)
        assert values == [meaning]
        assert warned(warnings, "thousands", repr(cell))


def test_a_file_with_the_other_mark_is_read_with_a_warning():
    X, warnings = encode(learn(column_file([0.5, 1.5])), "x;note\n1,250;a\n0,5;b\n")
    assert X.tolist() == [[1.25], [0.5]]
    assert warned(warnings, "decimal commas")


def test_a_model_of_the_first_release_still_follows_the_table():
    stored = trained("day first").to_json()
    del stored["n_rows"]
    stored["quantities"] = {"0": {"kind": "date", "unit": "", "order": "day-first", "lenient": False}}
    values, warnings = answers(Encoding.from_json(stored), ["01/02/1970", "01/13/1970"])
    assert values == [1, 12]
    assert warned(warnings, "month-first")


def test_a_column_that_shows_no_mark_takes_that_of_the_others_or_is_warned_of():
    columns = {"a": ["2.500", "1.200"], "b": ["0,5", "1,5"]}
    assert dataset_from_arrays(columns, [0, 1]).values.tolist() == [[2500, 0.5], [1200, 1.5]]
    assert warned(dataset_from_arrays({"a": ["2,500", "1,200"]}, [0, 1]), "'2,500'", "thousands")


def test_truths_may_stand_for_ones_and_zeros_in_a_file_as_in_memory():
    assert encode(learn(column_file([0, 1])), "x\nTrue\nFalse\n")[0].tolist() == [[1], [0]]


@pytest.mark.parametrize("cells", [[1.5, 2.5], ["red", "blue"], ["2024-01-01", "2024-05-01"], [True, False]])
def test_a_column_far_emptier_than_in_training_is_warned_of(cells):
    def warnings(training, rows):
        encoding = dataset_from_arrays({"x": training}, [0, 1] * (len(training) // 2)).encoding
        return encoding.read(as_table({"x": rows}))[1]

    assert warned(warnings(cells * 20, [None] * 200), "'x' is empty in 200 of 200 rows", "0% in training")
    assert warned(warnings([*cells * 19, None, None], [None] * 120 + cells * 40), "120 of 200", "5%")
    assert not warnings(cells * 20, [None])
    assert not warnings(cells * 20, [None] * 6 + cells * 97)
    assert not warnings([*cells, None, None] * 10, [None] * 110 + cells * 45)
