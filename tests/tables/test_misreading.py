"""Input that could be misread in silence is read rightly, warned of, or refused."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tests.tables.samples import encode, learn, read, warned
from wsvm.errors import InputError
from wsvm.tables import ColumnOptions, as_table, column_weights, dataset_from_arrays

X, Y = np.array([[0.1, 10.5], [0.5, 20.5], [0.9, 30.5]]), [0, 1, 0]
NAMED, UNNAMED = dataset_from_arrays(X, Y, feature_names=["x1", "x2"]), dataset_from_arrays(X, Y)


def transform(rows, dataset=NAMED):
    matrix, warnings = dataset.encoding.transform(as_table(rows))
    return matrix.tolist(), warnings


@pytest.mark.parametrize("step", [1, -1])
def test_spellings_of_a_key_land_in_one_column(step):
    records = [{"x1": 1, "x2": 2}, {"x1": 3, "X2": 4}, {"X 1": 5, "x_2": 6}][::step]
    matrix, warnings = transform(records)
    assert matrix == [[1, 2], [3, 4], [5, 6]][::step] == [transform([one])[0][0] for one in records]
    assert warned(warnings, "'x2'", "'X2'", "count as one")
    assert not warned(warnings, "no key")


def test_keys_that_share_a_record_stay_apart():
    assert as_table([{"a": 1, "A": 2}, {"A": 3}]).names == ("a", "A")


def test_a_lacking_key_is_warned_of_if_the_model_needs_it():
    matrix, warnings = transform([{"x1": 1, "x2": 2, "note": 0}, {"x1": 1, "x2": None}, {"x1": 1}, {"x1": 1}])
    assert matrix == [[1, 2], *[[1, 20.5]] * 3]
    assert len(warnings) == 1
    assert warned(warnings, "Record 3", "'x2'")


def test_a_null_above_a_nested_key_is_no_lack():
    records = [{"at": {"x": 0.5}}, {"at": {"x": 2.5}}, {"at": None}]
    assert transform(records, dataset_from_arrays(records, Y)) == ([[0.5], [2.5], [1.5]], [])


@pytest.mark.parametrize(
    ("rows", "answers", "skipped"),
    [
        ("0.5,-1\n,\n", 1, "1 row with no values, from line 3"),
        ('0.5,-1\r\n,\r\n1,2\r\n"",""\r\n\r\n,', 3, "2 rows with no values, from line 5"),
        ("0.5,-1\n" + ",\n" * 2000, 1, "2,000 rows"),
        ("0.5,-1\nNA,NA\n\n\n", 2, None),
    ],
    ids=["last", "several", "padding", "none"],
)
def test_rows_that_get_no_answer_are_counted(rows, answers, skipped):
    matrix, warnings = encode(NAMED, f"x1,x2\n{rows}")
    assert len(matrix) == answers
    assert warned(warnings, skipped) if skipped else not warnings


def test_numbered_columns_are_put_in_order():
    frame = pd.DataFrame(np.column_stack([X, -X]))
    shuffled = frame[[1, 2, 3, 0]]
    for training in (frame, shuffled):
        dataset = dataset_from_arrays(training, Y)
        np.testing.assert_array_equal(dataset.X, frame)
        for rows in (frame, shuffled, shuffled.to_dict("records")):
            assert transform(rows, dataset) == (frame.to_numpy().tolist(), [])


def test_names_that_an_unnamed_model_cannot_use_are_warned_of():
    matrix, warnings = transform([{"b": 1, "a": 2}], UNNAMED)
    assert matrix == [[1, 2]]
    assert warned(warnings, "without column names", "'b', 'a'")
    assert transform([{"x2": 1, "x1": 2}], UNNAMED) == ([[2, 1]], [])


@pytest.mark.parametrize("cell", ["0.5 kg", "3cm", "2 years"])
@pytest.mark.parametrize("before", [0, 3])
def test_a_unit_that_training_lacked_is_refused(cell, before):
    with pytest.raises(InputError, match=rf"row {before + 1}, column 2 holds .*no unit"):
        transform([*X[:before].tolist(), [1, cell]])


@pytest.mark.parametrize("cell", ["$-1", "-1 €", "-1 USD"])
def test_a_currency_that_training_lacked_is_warned_of(cell):
    matrix, warnings = transform([*X.tolist(), [1, cell]])
    assert matrix[-1] == [1, -1]
    assert warned(warnings, "no currency", "row 4, column 2", cell)


def test_a_percent_sign_is_read_cell_by_cell_with_a_warning():
    matrix, warnings = transform([["50%", "7%"], ["25%", 8], [0.75, 9]])
    assert matrix == [[0.5, 7], [0.25, 8], [0.75, 9]]
    assert warned(warnings, "0.07")
    assert warned(warnings, "read as 7.")


def test_labels_may_be_a_tuple_a_column_or_masked():
    assert repr(dataset_from_arrays(X, (1, "a", 2.5)).classes) == "(1, 2.5, 'a')"
    assert dataset_from_arrays(X, [[0], [1], [0]]).y.tolist() == Y
    assert learn(json.dumps({"X": X.tolist(), "y": [[0], [1], [0]]})).y.tolist() == Y
    assert dataset_from_arrays(X, np.ma.masked_equal([0, 1, 9], 9)).classes == (0, 1)


@pytest.mark.parametrize("label", [2**63, -(2**70), float(2**70)])
def test_a_label_that_could_not_be_given_back_is_refused(label):
    with pytest.raises(InputError, match=r"too large.*as text"):
        dataset_from_arrays(X, [0, label, 0])
    for fine in (str(label), 2**63 - 1):
        assert fine in dataset_from_arrays(X, [0, fine, 0]).classes


def test_too_few_classes_are_explained_by_the_missing_labels():
    with pytest.raises(InputError, match=r"only one class.*2 rows with no label. '\?', '-'"):
        dataset_from_arrays(X, ["unknown", "?", "-"])


@pytest.mark.parametrize(
    ("name", "values", "labels", "used", "warning"),
    [
        ("age", np.arange(60) * 7 % 60 + 18, [0] * 30 + [1] * 30, True, None),
        ("age", np.arange(18, 78), [0] * 30 + [1] * 30, True, None),
        ("dose", np.arange(60), [0, 1] * 30, True, "is used"),
        ("dose", np.arange(60), [0] * 30 + [1] * 30, False, "is left out"),
        ("row_no", np.arange(60) * 7 % 60, [0, 1] * 30, False, "is left out"),
    ],
)
def test_a_run_of_whole_numbers_is_left_out_only_on_strong_evidence(name, values, labels, used, warning):
    frame = pd.DataFrame({name: values, "size": np.arange(60) % 7})
    dataset = dataset_from_arrays(frame, labels)
    assert (name in dataset.encoding.features) == used
    assert warned(dataset, name, warning) if warning else not dataset.warnings
    kept = dataset_from_arrays(frame, labels, columns=ColumnOptions(keep=[name]))
    assert (kept.encoding.features, kept.warnings) == ([name, "size"], ())


@pytest.mark.parametrize(
    "rows",
    [
        {"x2": [2, None], "x1": (1, 3)},
        {"x2": np.ma.masked_equal([2, 9], 9), "x1": pd.Series([1, 3], index=[5, 0])},
        {"x2": pl.Series([2, None]), "x1": np.array([1.0, 3.0])},
        pl.LazyFrame({"x2": [2, None], "x1": [1, 3]}),
        np.ma.masked_equal([[1, 2], [3, 9]], 9),
        np.ma.masked_equal([[1.0, 2], [3, 9]], 9),
    ],
)
def test_dicts_lazy_frames_and_masked_arrays_are_tables(rows):
    assert transform(rows) == ([[1, 2], [3, 20.5]], [])


@pytest.mark.parametrize(
    ("columns", "cause"),
    [({}, "no columns"), ({"a": 1}, "'a' should hold a column"), ({"a": [1], "b": []}, "'b' has 0 values")],
)
def test_a_dict_that_is_not_columns_is_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        as_table(columns)


def test_only_labelled_rows_need_a_weight_in_evaluation():
    table = read("x,w\n1,2.5\n2,\n3,1\n")
    assert column_weights(table, "w", [0, None, 1], (0, 1)).tolist() == [2.5, 0, 1]
    with pytest.raises(InputError, match="row 2 of the weight column 'w' is missing"):
        column_weights(table, "w", [0, 1, 1], (0, 1))
