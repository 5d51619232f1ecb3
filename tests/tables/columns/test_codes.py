"""Codes that look like numbers stay apart, and text that is left out gets the true reason."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from tests.tables.samples import column_file, encode, learn, read, warned, workbook
from wsvm.tables import as_table, dataset_from_arrays, dataset_from_table

LONG = [2**53, 2**53 + 1, 2**53 + 2]


def kept_apart(dataset, codes):
    """Whether each code, sent alone, gets the value of its own that it had in training."""
    alone = [dataset.encoding.read(as_table({"x": [code]}))[0][0, 0] for code in codes]
    return len(set(alone)) == len(codes) and alone == dataset.values[: len(codes), 0].tolist()


@pytest.mark.parametrize(
    "codes",
    [
        ["3.1", "3.10", "3.100"],
        ["7", "07", "007"],
        ["250", "250.0", "250.00"],
        ["1", "1,000", "+1", "1e0"],
        [*(f"3.{minor}" for minor in range(14)), "other"],
        LONG,
    ],
)
def test_declared_categories_keep_their_spelling(codes):
    labels = [0, 1] * len(codes)
    assert kept_apart(learn(column_file(codes * 2), categorical="x", decimal="point"), codes)
    for frame in (
        pd.DataFrame({"x": pd.Categorical([*codes * 2, None])}),
        pa.table({"x": pa.array([*codes * 2, None]).dictionary_encode()}),
        pl.DataFrame({"x": pl.Series([*map(str, codes * 2), None], dtype=pl.Categorical)}),
    ):
        assert kept_apart(dataset_from_arrays(frame, [*labels, 0]), codes)


@pytest.mark.parametrize(
    "codes", [["3.1", "3.9", "3.10", "3.11"], ["7", "007", "8"], LONG, [10**25, 10**25 + 1]]
)
def test_codes_that_would_merge_as_numbers_are_categories_unasked(codes):
    columns = {"x": codes * 2, "y": [0, 1] * len(codes)}
    rows = [["x", "y"], *([str(code), label] for code, label in zip(*columns.values(), strict=True))]
    tables = [read(column_file(codes * 2)), read(workbook(Sheet=rows)), as_table(pd.DataFrame(columns))]
    if isinstance(codes[0], int):
        tables.append(as_table(columns | {"x": list(map(Decimal, codes * 2))}))
    for dataset in map(dataset_from_table, tables):
        assert kept_apart(dataset, codes)
        assert warned(dataset, "'x' is read as categories", "numeric")
    assert learn(column_file(codes * 2), numeric="x").encoding.kinds == "n"


def test_prices_that_are_spelled_two_ways_stay_numbers_with_a_warning():
    dataset = learn(column_file(["2.5", "2.50", "3.99", "3"] * 2))
    assert dataset.values[:4, 0].tolist() == [2.5, 2.5, 3.99, 3]
    assert warned(dataset, "'2.5', '2.50' count as one number", "categorical")
    assert not learn(column_file(["1", "1.0", "2", "3.5"] * 2)).warnings


def test_another_spelling_of_a_code_matches_only_where_spelling_never_counted():
    plain = learn(column_file(["01", "02", "3.1"] * 2), categorical="x")
    assert plain.encoding.read(as_table({"x": [1, 2.0, "01.0"]}))[0][:, 0].tolist() == [0, 1, 0]
    assert warned(encode(plain, "x\n3.10\n")[1], "'3.10' was taken for '3.1'")
    spelled = learn(column_file(["3.1", "3.10", "3.2"] * 2))
    assert warned(encode(spelled, "x\n3.20\n")[1], "unseen", "'3.20'")
    assert warned(spelled.encoding.read(as_table({"x": [3.1]}))[1], "could be any of '3.1', '3.10'")


@pytest.mark.parametrize("values", [pd.date_range("2024-01-01", periods=3), pd.to_timedelta([1, 2, 30], "h")])
def test_times_as_categories_match_between_a_frame_and_its_file(values):
    frame = pd.DataFrame({"x": values.repeat(2), "y": [0, 1] * 3})
    dataset = learn(frame.to_csv(index=False), categorical="x")
    np.testing.assert_array_equal(dataset.encoding.read(as_table(frame))[0], dataset.values)


@pytest.mark.parametrize("n", [40, 8000])
@pytest.mark.parametrize(
    ("name", "spell", "reason"),
    [
        ("cabin", lambda row: f"{'ABC'[row % 3]}{row}", "hardly repeats"),
        ("home town", lambda row: "".join(chr(97 + int(digit)) for digit in f"{row:04}"), "hardly repeats"),
        ("patient_id", lambda row: f"p{row * 4 // 5}", "hardly repeats"),
        ("patient_id", lambda row: f"p{row * 37}", "row identifier"),
        ("ticket", lambda row: f"T-{row + 100}", "row identifier"),
    ],
)
def test_only_an_identifier_is_called_one(name, spell, reason, n):
    dataset = dataset_from_arrays({name: list(map(spell, range(n))), "z": np.arange(n) % 3}, np.arange(n) % 2)
    assert dataset.encoding.describe()[0]["reason"] == reason
    assert warned(dataset, repr(name), reason, "keep")
