"""Exports with several header rows give the table that one header row gives."""

import csv
import io
import json

import numpy as np
import pytest

from tests.tables.samples import encode, learn, warned, workbook

COLUMNS = {
    "StartDate": ("Start Date", "date", lambda row: f"2024-03-{1 + row % 28:02} 10:00:00"),
    "Q1": ("How old are you?\nIn years, please", "integer", lambda row: 18 + row * 7 % 50),
    "Q2": ("2024", "integer", lambda row: row % 7),
    "Q3": ("Where do you live?", "string", lambda row: ("Town", "City", "Farm")[row % 3]),
    "Q4": ("Do you drive?", "string", lambda row: ("Often", "Never")[row % 5 == 0]),
    "Q5": ("Would you buy it?", "string", lambda row: ("Yes", "No")[row % 2]),
}


def export(names, extra, n_rows=40):
    rows = {
        "questions": [COLUMNS[name][0] for name in names],
        "types": [COLUMNS[name][1] for name in names],
        "ids": [json.dumps({"ImportId": name, "timeZone": "UTC"}) for name in names],
        "old ids": [str({"ImportId": name}) for name in names],
    }
    return [
        names,
        *map(rows.get, extra),
        *([COLUMNS[name][2](row) for name in names] for row in range(n_rows)),
    ]


def as_text(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize(
    "extra",
    [("questions", "ids"), ("questions", "old ids"), ("ids",), ("questions",), ("questions", "types")],
    ids=" ".join,
)
@pytest.mark.parametrize(
    "names", [["StartDate", "Q1", "Q3", "Q5"], ["Q1", "Q3", "Q5"], ["Q3", "Q4", "Q5"]], ids=" ".join
)
def test_rows_below_the_names_are_passed_over(names, extra):
    clean, rows = learn(as_text(export(names, ()))), export(names, extra)
    for content in (
        as_text(rows),
        as_text([["Spring survey"], *rows], "\t").encode("utf-16"),
        workbook(Sheet=rows),
    ):
        dataset = learn(content)
        assert (dataset.encoding.input_names, dataset.classes) == (tuple(names[:-1]), ("No", "Yes"))
        np.testing.assert_array_equal(dataset.X, clean.X)
        assert warned(dataset, "Skipped line", "second header")
        np.testing.assert_array_equal(encode(clean, content)[0], clean.X)


@pytest.mark.parametrize("names", [list(COLUMNS), ["Q3", "Q4", "Q5"]], ids=" ".join)
def test_an_export_of_one_answer_gets_one_answer(names):
    dataset = learn(as_text(export(names, ("questions", "ids"))))
    np.testing.assert_array_equal(
        encode(dataset, as_text(export(names, ("questions", "ids"), 1)))[0], dataset.X[:1]
    )


def test_a_first_row_with_one_rare_answer_is_data():
    names, *rows = export(["Q3", "Q4", "Q5"], ())
    assert len(learn(as_text([names, ["Boat", "Often", "Yes"], *rows])).y) == 41
