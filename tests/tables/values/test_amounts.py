"""Quantities as people type them: with magnitudes, and in several units."""

import numpy as np
import pytest

from tests.tables.samples import column_file, encode, learn, warned
from wsvm.errors import InputError
from wsvm.tables.columns.encoding import Encoding

POUND, INCH = 0.45359237, 2.54
AMOUNTS = [
    {"$56.7M": 56.7e6, "$850K": 850e3, "$1.2B": 1.2e9, "$2T": 2e12, "$950": 950, "$1,200": 1200},
    {"850k": 850e3, "1.2m": 1.2e6, "3bn": 3e9, "920": 920},
    {"850": 850, "920": 920, "1K": 1e3, "12K": 12e3},
    {"£5m": 5e6, "£12m": 12e6},
    {"$5MM": 5e6, "$1.5 mm": 1.5e6, "$2 bn": 2e9},
    {"-$1.2M": -1.2e6, "($3.4M)": -3.4e6, "$(5K)": -5e3, "$(1.5)M": -1.5e6, "+$2K": 2e3, "$-7K": -7e3},
    {"5 million": 5e6, "1.5 Billion": 1.5e9, "20 thousand": 2e4, "7": 7},
    {"1,2 Mio. €": 1.2e6, "850 Tsd. €": 850e3, "2,5 Mrd. €": 2.5e9, "1.200 €": 1200, "120 T€": 120e3},
    {"1,5 M€": 1.5e6, "300 k€": 3e5},
    {"₹5 lakh": 5e5, "₹1.2 crore": 1.2e7, "₹85 L": 85e5, "₹2 Cr": 2e7, "₹1,50,000": 15e4},
    {"Rs. 45 Lac": 45e5, "Rs 1.1 Cr": 1.1e7},
    {"1.2M views": 1.2e6, "15K views": 15e3, "312 views": 312},
    {"3.5万": 35e3, "1.2亿": 1.2e8},
    {"512B": 512, "4.0K": 4e3, "1.2G": 1.2e9},
    {"$1.5M": 1.5e6, "$20K": 2e4, "$3K": 3e3, "$1B+": 1e9 + 0.5},
    {"1.2 kg": 1.2, "3kg": 3, "2 Kgs": 2, "500g": 0.5, "2 lbs": 2 * POUND, "7 lb 8 oz": 7.5 * POUND},
    {"1KG": 1, "2 KG": 2, "500G": 0.5},
    {"1,5 kg": 1.5, "2 kg": 2, "250 g": 0.25},
    {"180 cm": 180, "172cm": 172, "165 cm": 165, "1.75 m": 175, "1m80": 180, "5'11\"": 71 * INCH},
    {
        "5'11\"": 71 / 12,
        "6'": 6,
        "5' 6''": 5.5,
        "5 ft 3 in": 5.25,
        "5'9": 5.75,
        "6\N{PRIME}3\N{DOUBLE PRIME}": 6.25,
    },
    {"11st 7": 11.5, "12 st 0 lb": 12, "10st": 10},
    {"512 MB": 0.512, "2 GB": 2, "4gb": 4, "1 TB": 1000},
    {"500m": 500, "800m": 800, "1.5km": 1500},
    {"1.5m": 1.5, "2m": 2, "12m": 12},
    {"2h": 2, "3h": 3, "45min": 0.75, "30m": 0.5, "1h30": 1.5},
    {"1h 30m": 5400, "5m": 300, "2 hours and 5 minutes": 7500},
    {"2y 6m": 2.5, "3m": 0.25, "4y": 4},
    {"37 °C": 37, "-5°C": -5, "212 °F": 100},
    {"750 ml": 750, "330ml": 330, "1.5 L": 1500},
    {"1,200 sq ft": 1200, "900 sq. ft.": 900, "1 acre": 43560},
    {"300 K": 300, "273.5 K": 273.5},
    {"5 m": 5, "7.5 m": 7.5},
]


@pytest.mark.parametrize("amounts", AMOUNTS, ids=lambda amounts: next(iter(amounts)))
def test_amounts_are_numbers_in_training_and_one_by_one(amounts):
    dataset = learn(column_file([*amounts] * 2))
    np.testing.assert_allclose(dataset.X[:, 0], [*amounts.values()] * 2)
    stored = Encoding.from_json(dataset.encoding.to_json())
    assert stored.readers == dataset.encoding.readers
    for text, number in amounts.items():
        np.testing.assert_allclose(encode(dataset, column_file([text]))[0], [[number]])


@pytest.mark.parametrize(
    "cells",
    [
        ["3A", "3B", "4B", "5B"],
        ["32B", "34B", "36B"],
        ["3M", "6M", "2T", "3T"],
        ["25M", "31M", "40F"],
        ["3g", "4g", "5g"],
        ["256M", "512M", "2G"],
        ["1980s", "1990s"],
        ["800m", "1500m", "5k", "10k"],
        ["5m", "2d", "3w"],
        ["1st", "2nd", "3rd"],
        ["5 kg", "3 m", "2 h"],
    ],
    ids=" ".join,
)
def test_codes_and_unclear_letters_stay_categories(cells):
    assert set(learn(column_file(cells * 4)).encoding.describe()[0]["categories"]) == set(cells)


def test_a_credit_is_no_crore_and_a_height_no_million():
    for cells in (["1,200.00 Cr", "300.00 Cr", "50.00"], ["1.75M", "1.80", "1.62"]):
        assert learn(column_file(cells * 2)).X.max() <= 1200


def test_a_warning_shows_how_they_were_read():
    assert warned(learn(column_file(["$1.5M", "$20K"])), "magnitudes", "'$1.5M' as 1500000")
    assert warned(learn(column_file(["1 kg", "2 kg", "500 g", "3"])), "'500 g' as 0.5", "without a unit")


def test_a_first_row_of_amounts_is_data_and_such_names_are_names():
    rows = "1.2K,3.4M,a\n" + "".join(f"{n},{n}000,{'ab'[n % 2]}\n" for n in range(1, 30)) + "5K,2.1M,b\n"
    assert learn("likes,views,label\n" + rows).X[0].tolist() == [1200, 3.4e6]
    assert learn("100m,5K,label\n11.2,900,a\n10.9,950,b\n").encoding.features == ["100m", "5K"]


def test_a_long_column_of_amounts_is_read():
    dataset = learn(column_file(f"${n / 100:.2f}M" for n in range(1, 5200)))
    assert dataset.X[-1, 0] == 51.99e6


def test_a_magnitude_that_training_lacked_is_read_if_it_is_of_that_size():
    X, warnings = encode(learn(column_file(["$1,900,000", "$20,000"])), "x\n$1.2M\n")
    assert X.tolist() == [[1.2e6]]
    assert warned(warnings, "magnitudes")
    with pytest.raises(InputError, match="'850K', which is not a number"):
        encode(learn(column_file([900, 20])), "x\n850K\n")


def test_a_model_that_took_a_magnitude_for_its_unit_reads_as_it_learnt():
    stored = learn(column_file(["5 kg", "7 kg"])).encoding.to_json()
    stored["quantities"] = {"0": {"unit": "million"}}
    dataset = type("Trained", (), {"encoding": Encoding.from_json(stored)})
    assert encode(dataset, column_file(["6 million"]))[0].tolist() == [[6]]


@pytest.mark.parametrize(
    ("spell", "n_rows"),
    [
        (lambda n: f"{100 + n}/{60 + n % 30}", 40),
        (lambda n: f"{100 + n % 15}/80", 60),
        (lambda n: f"{'$€£'[n % 3]}{n}.5M", 40),
        (lambda n: f"ca. {n}0", 40),
        (lambda n: f"{n * 7}x{n % 90}", 5200),
    ],
)
def test_digits_that_cannot_be_read_are_warned_of(spell, n_rows):
    assert warned(learn(column_file(map(spell, range(1, n_rows)))), "'x' is nearly all digits")


def test_words_and_a_few_codes_get_no_such_warning():
    for cells in ([f"{n} Baker Street" for n in range(40)], ["1/2", "3/4"] * 20):
        assert not warned(learn(column_file(cells)), "digits")
