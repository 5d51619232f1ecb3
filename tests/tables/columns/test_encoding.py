"""Arrays for training, and what a stored Encoding does with later tables."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from tests.tables.samples import customers, encode, learn, read, warned
from wsvm.errors import InputError, ModelFileError
from wsvm.tables import ColumnOptions, Dataset, Encoding, as_table, dataset_from_arrays, preview

FRAME = customers()
X, Y = [[1, 2], [3, 5]], [0, 1]


@pytest.fixture(scope="module")
def dataset():
    return learn(FRAME.to_csv(index=False))


def test_columns_match_by_name_in_any_order_and_case(dataset):
    frame = FRAME.iloc[:, ::-1].rename(columns=str.upper).assign(extra=np.inf)
    np.testing.assert_array_equal(dataset.encoding.transform(as_table(frame))[0], dataset.X)


def test_a_missing_column_is_named(dataset):
    with pytest.raises(InputError, match="missing: 'spend'; the table has 'city'"):
        encode(dataset, FRAME.drop(columns="spend").to_csv(index=False))


def test_a_column_never_stands_in_for_one_of_a_similar_name():
    encoding = dataset_from_arrays(X, Y, feature_names=["a", "A"]).encoding
    with pytest.raises(InputError, match="missing: 'a'"):
        encoding.restrict([0]).transform(as_table([{"A": 1}]))


def test_a_word_in_a_numeric_column_is_named_at_prediction(dataset):
    with pytest.raises(InputError, match="row 1, column 'visits' holds 'many'"):
        dataset.encoding.transform(as_table(FRAME.assign(visits="many")))


@pytest.mark.parametrize("row", [[1], [1, 2, 3]])
def test_rows_of_the_wrong_width_are_refused(row):
    with pytest.raises(InputError, match="expecting 2 features"):
        learn("a,b,y\n1,2,p\n3,4,q\n").encoding.transform(as_table([row]))


def test_a_restricted_encoding_needs_only_its_own_columns(dataset):
    narrow = Encoding.from_json(json.loads(json.dumps(dataset.encoding.restrict([1, 3, 9]).to_json())))
    assert narrow.features == ["city", "spend", "joined"]
    assert [column["reason"] for column in narrow.describe()][1:3] == [None, "not selected"]
    for frame in (FRAME, FRAME[["joined", "spend", "city"]]):
        np.testing.assert_array_equal(narrow.transform(as_table(frame))[0], dataset.X[:, [1, 3, 9]])


def test_a_wide_encoding_is_stored_small_once_restricted():
    wide = np.random.default_rng(0).normal(size=(4, 20_000))
    narrow = dataset_from_arrays(wide, [0, 1, 0, 1]).encoding.restrict([5, 19_000])
    assert len(json.dumps(narrow.to_json())) < 21_000
    np.testing.assert_array_equal(
        Encoding.from_json(narrow.to_json()).transform(as_table(wide))[0], wide[:, [5, 19_000]]
    )


@pytest.mark.parametrize(
    "damage",
    [
        {"sources": [99] * 10},
        {"parts": [9] * 10},
        {"summary": []},
        {"kinds": "nnnnnn"},
        {"names": ["a"]},
        {"more": 1},
    ],
)
def test_a_damaged_encoding_is_refused(dataset, damage):
    with pytest.raises(ModelFileError, match="damaged"):
        Encoding.from_json(dataset.encoding.to_json() | damage)


def test_a_dataset_survives_its_bytes():
    original = dataset_from_arrays(
        X,
        Y,
        sample_weight=[1, 2],
        X_tune=[[None, 1], [0, 0]],
        y_tune=["1", None],
        true_probabilities=np.eye(2),
    )
    stored = Dataset.from_bytes(original.to_bytes())
    assert (stored.X.tolist(), stored.weights.tolist()) == (X, [1, 2])
    assert (stored.X_tune.tolist(), stored.y_tune.tolist()) == ([[2, 1]], [1])
    assert stored.true_probabilities.tolist() == [[1, 0], [0, 1]]
    assert stored.to_bytes() == original.to_bytes()


def test_a_matrix_is_imputed_without_being_changed_and_keeps_its_counting_column():
    matrix = np.column_stack([np.arange(30.0), np.r_[np.nan, np.arange(29.0) % 3]])
    assert dataset_from_arrays(matrix, np.arange(30) % 2).X[0].tolist() == [0, 1]
    assert np.isnan(matrix[0, 1])


def test_a_ready_matrix_is_not_copied_for_prediction():
    matrix = np.array(X, float)
    encoding = dataset_from_arrays(matrix, Y, feature_names=["a", "b"]).encoding
    assert encoding.transform(as_table(matrix))[0] is matrix
    assert encoding.transform(as_table(matrix, ["b", "a"]))[0].tolist() == [[2, 1], [5, 3]]


def test_constant_columns_leave_a_matrix_of_none():
    dataset = Dataset.from_bytes(dataset_from_arrays(np.ones((2, 3)), Y).to_bytes())
    assert dataset.X.shape == dataset.encoding.transform(as_table(np.zeros((2, 3))))[0].shape == (2, 0)
    assert warned(dataset, "class shares")


def test_a_sparse_matrix_is_made_dense_only_where_it_holds_values():
    rows = np.arange(20_000)
    matrix = sparse.csr_array((rows + 1.0, (rows, rows % 3 * 40_000)), shape=(20_000, 100_000))
    dataset = dataset_from_arrays(matrix, rows % 2)
    assert dataset.encoding.sources.tolist() == [0, 40_000, 80_000]
    np.testing.assert_array_equal(dataset.X[:2], [[1, 0, 0], [0, 2, 0]])
    np.testing.assert_array_equal(dataset.encoding.transform(as_table(matrix.tocoo()))[0], dataset.X)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"X": [[1, 2], [3, np.inf]]}, r"row 2, column 2 is infinite \(inf\)"),
        ({"X": [[1, 2], [1e200, 3]]}, "row 2, column 1 holds 1e"),
        ({"X": [[1, 2], [10**400, 3]]}, "row 2, column 1 is infinite"),
        ({"X": [[1, 2], [3]]}, "row 2 has 1 value, but row 1 has 2"),
        ({"X": [[1, 2], [3, [4]]]}, "row 2, column 2 holds a list"),
        ({"X": [1, 2]}, "Reshape your data"),
        ({"X": np.ones((2, 0))}, r"0 feature\(s\)"),
        ({"X": np.ones((2, 2), complex)}, "Complex"),
        ({"X": [[1]], "y": [0]}, "one class, 0, in 1 sample"),
        ({"y": [0, 1, 0]}, "X has 2 rows, but y has 3 values"),
        ({"y": [0, np.inf]}, "inf"),
        ({"y": np.eye(2)}, "1d array"),
        ({"feature_names": ["a"]}, "feature_names has 1 name"),
        ({"sample_weight": [1, -1]}, "row 2 of sample_weight holds -1"),
        ({"sample_weight": [0, 0]}, "zero in every row"),
        ({"X_tune": X}, "both or neither"),
        ({"X_tune": [[1]], "y_tune": [0]}, "X_tune: .*expecting 2"),
        ({"X_tune": X, "y_tune": [0, 7]}, "y_tune: row 2 has the label 7"),
        ({"true_probabilities": [[1, 0]]}, "2 rows of 2 classes"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        dataset_from_arrays(**{"X": X, "y": Y} | arguments)


def test_numeric_arrays_never_import_polars():
    code = "import sys, wsvm.tables as t\nt.dataset_from_arrays([[1], [2]], [0, 1])\n"
    code += "sys.exit('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_preview_shows_how_the_file_was_read():
    shown = preview(read(FRAME.to_csv(sep=";", decimal=",")))
    assert json.loads(json.dumps(shown, allow_nan=False)) == shown
    assert (shown["reading"]["separator"], shown["reading"]["decimal"], shown["problem"]) == (";", ",", None)
    assert [column["kind"] for column in shown["columns"][1:7]] == [
        "category",
        *["number"] * 3,
        "boolean",
        "date",
    ]
    assert shown["columns"][0]["reason"] == "row identifier"
    assert shown["targets"] == ["city", "visits", "active", "tier"]
    assert shown["classes"][0] == {"label": "bronzé", "rows": 16}
    assert shown["rows"][0][1] == FRAME["city"][0]


def test_the_preview_gives_a_bad_target_as_its_problem():
    shown = preview(as_table(pd.concat([FRAME] * 2)), ColumnOptions(target="change"))
    assert "continuous" in shown["problem"]
    assert len(shown["rows"]) == 8
