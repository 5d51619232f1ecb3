"""Numbers with open ends, and bands, are read in their order."""

import pandas as pd
import pytest

from tests.tables.samples import column_file, encode, learn, warned
from wsvm.errors import InputError
from wsvm.tables import dataset_from_arrays

YEARS = ["<1", *range(1, 21), ">20"]


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (YEARS, [0.5, *range(1, 21), 20.5]),
        (["<0.01", "0.01", "0.3", "> 2.5"], [0.005, 0.01, 0.3, 2.55]),
        (["<10", "10-49", "50 – 99", "100 to 500", "500+"], [9.5, 29.5, 74.5, 300, 500.5]),
        (["<6 months", "1-2 years", ">2 years"], [5.5 / 12, 1.5, 2.5]),
        (["≤5", "6-9", ">=10"], [5, 7.5, 10]),
        (["< 1 year", "1 year", "2 years", "10+ years"], [0.5, 1, 2, 10.5]),
        (["Less than 1 year", 1, 2, 3, 50, "More than 50 years"], [0.5, 1, 2, 3, 50, 50.5]),
        (["Under 18 years old", "18-24 years old", "65 years or older"], [17.5, 21, 65.5]),
        (["4 or fewer", "5 to 9", "10 plus", "20 and over"], [4, 7, 10.5, 20.5]),
        (["Up to $9,999", "$10,000 - $19,999", "$20-30k", "$30K+"], [9999, 14999.5, 25000, 30000.5]),
        (["<0,5", "0,5-1,5", "1.000,5+"], [0.45, 1, 1000.55]),
        (["<-5", "-5--1", "-1 to 1", "1-5%"], [-5.5, -3, 0, 3]),
        (["(-inf, 0.0]", "(0.0, 2.5]", "[2.5,10)", "(10, Inf]"], [-0.5, 1.25, 6.25, 10.5]),
    ],
)
def test_bands_become_numbers_in_their_order(cells, numbers):
    dataset = learn(column_file(cells))
    assert dataset.values[:, 0].tolist() == pytest.approx(numbers)
    assert warned(dataset, "'x'", "in their order", repr(cells[0]))
    for cell, number in zip(cells, numbers, strict=True):
        assert encode(dataset, column_file([cell]))[0][0, 0] == pytest.approx(number)


def test_a_frames_intervals_are_bands():
    frame = pd.DataFrame({"age": pd.cut([5, 30, 70, 40], [0, 18, 65, 99])})
    assert dataset_from_arrays(frame, [0, 1, 0, 1]).values[:, 0].tolist() == [9, 41.5, 82, 41.5]


def test_a_band_is_warned_of_at_prediction_only_if_training_had_none():
    assert encode(learn(column_file(YEARS)), "x\n>20\n")[1] == []
    X, warnings = encode(learn(column_file([1, 7, 30])), "x\n>20\n")
    assert X.tolist() == [[20.5]]
    assert warned(warnings, "'>20' as 20.5")


def test_a_new_answer_to_a_question_in_bands_counts_as_missing():
    X, warnings = encode(learn(column_file(["1", "2-10", "11-100", "Over 100", "2-10"])), "x\nNot sure\n")
    assert X.tolist() == [[6]]
    assert warned(warnings, "counted as missing", "'Not sure'")
    with pytest.raises(InputError, match="'lots', which is not a number"):
        encode(learn(column_file(YEARS)), "x\nlots\n")


def test_a_stray_word_beside_open_ends_is_refused():
    with pytest.raises(InputError, match="'lots' among numbers"):
        learn(column_file([*YEARS, "lots"]))


@pytest.mark.parametrize(
    "cells",
    [
        ["0-1", "1-3", "0-2"],
        ["1+", "1", "1-", "2+"],
        ["None", "1-2", "3+"],
        ["<500 g", "1-2 kg", ">2 kg"],
        [*(f"{n}0-{n}9" for n in range(1, 14)), "Prefer not to say"],
        [*map(str, YEARS), "never", "never"],
    ],
    ids=["scores", "grades", "none", "two units", "an answer in words", "a common word"],
)
def test_what_is_not_one_scale_stays_categories(cells):
    assert set(learn(column_file(cells * 2)).encoding.describe()[0]["categories"]) == set(cells)
