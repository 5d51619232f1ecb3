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


FRUITS = ["Apple", "Pear", "Plum", "Fig"]
GRID_NAMES = ("ID", "Do you cook?", *(f"Rank these - {fruit}" for fruit in FRUITS))
GRID_ROWS = [
    [70 + row * row, ("Yes", "No")[row % 3 == 0], *np.roll([1, 2, 3, 4], row), ("Yes", "No")[row % 2]]
    for row in range(24)
]
QUESTIONS = ["ID", "Do you cook?", "Rank these", "", "", "", "Again?"]


@pytest.mark.parametrize(
    "header",
    [
        [QUESTIONS, ["", "Response", *FRUITS, "Response"]],
        [["Spring survey"], QUESTIONS, ["", "Open-Ended Response", *FRUITS, "Response"]],
        [QUESTIONS, ["", "", *FRUITS, ""]],
        [QUESTIONS, ["", "Risposta", *FRUITS, "Risposta"]],
        [[question or "Rank these" for question in QUESTIONS], ["", "Response", *FRUITS, "Response"]],
    ],
    ids=["responses", "title", "merged cells", "another language", "repeated question"],
)
def test_questions_and_their_items_name_the_columns(header):
    clean = learn(as_text([[*GRID_NAMES, "Again?"], *GRID_ROWS]))
    for content in (as_text(header + GRID_ROWS), workbook(Sheet=header + GRID_ROWS)):
        dataset = learn(content, target="Again?")
        assert dataset.encoding.input_names == GRID_NAMES
        np.testing.assert_array_equal(dataset.X, clean.X)
        assert warned(dataset, "second header")
    np.testing.assert_array_equal(encode(clean, as_text(header + GRID_ROWS[:1]))[0], clean.X[:1])


def test_ticked_boxes_repeat_their_items():
    header = [["ID", "Which?", "", "", "Again?"], ["", *FRUITS[:3], "Response"]]
    rows = [
        [n * n, *(fruit * (n % at == 0) for at, fruit in enumerate(FRUITS[:3], 2)), n % 2] for n in range(24)
    ]
    dataset = learn(as_text(header + rows))
    assert dataset.encoding.input_names == ("ID", "Which? - Apple", "Which? - Pear", "Which? - Plum")
    assert len(dataset.y) == 24


@pytest.mark.parametrize("known", [0, 1])
def test_a_model_that_knows_one_header_row_finds_its_columns(known):
    header = [QUESTIONS, ["", "Response", *FRUITS, "Response"]]
    dataset = learn(as_text([header[known], *GRID_ROWS]), header=True)
    np.testing.assert_array_equal(encode(dataset, as_text(header + GRID_ROWS))[0], dataset.X)


def test_groups_above_a_column_called_response_are_passed_over():
    header = [["Patient", "", "Outcome", ""], ["age", "dose", "days", "Response"]]
    rows = [[30 + n % 7, n % 5, n % 9, "ab"[n % 2]] for n in range(24)]
    assert learn(as_text(header + rows)).encoding.input_names == ("age", "dose", "days")
