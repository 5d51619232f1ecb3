"""A statement's balances and totals are not among its transactions."""

import numpy as np
import pytest

from tests.tables.samples import encode, learn, warned, workbook

HEADER = "Date;Text;Amount;Currency;Balance;Kind"
ROWS = [
    f"{1 + n % 28}.3.2024;Shop {'ABC'[n % 3]};-{n + 5}.25;EUR;{900 - 7 * n};{('card', 'debit')[n % 2]}"
    for n in range(30)
]
CLEAN = learn("\n".join([HEADER, *ROWS]))


@pytest.mark.parametrize(
    "lines",
    [
        [HEADER, *ROWS, "Kontostand;30.3.2024;;EUR;812.40;"],
        [HEADER, *ROWS, "28.3.2024;Closing Balance;;;812.40;"],
        [HEADER, *ROWS, "Ending balance as of 03/31/2024;812.40"],
        [HEADER, *ROWS, "Solde au 31/03/2024;;;;812.40;"],
        [HEADER, *ROWS, "Loppusaldo;;;;812.40;"],
        [HEADER, *ROWS, "Total;;-812.40;EUR;;"],
        [
            HEADER,
            *ROWS,
            "",
            ";Total debits;-812.40;;;",
            ";Total credits;0;;;",
            "Number of transactions;30;;;;",
        ],
        [HEADER, *ROWS, "1.3.2024;Anfangssaldo;;;900;", "28.3.2024;Endsaldo;;;812.40;"],
        [HEADER, "1.3.2024;Opening balance;;EUR;900;", *ROWS],
        [HEADER, "BALANCE B/F;;;;900 CR;", *ROWS, "BALANCE C/F;;;;812.40 CR;"],
        [HEADER, *ROWS[:9], ";Carried forward;;;830;", ";Brought forward;;;830;", *ROWS[9:]],
        [HEADER, *ROWS[:9], "Subtotal;;-80;;;", *ROWS[9:], "Subtotal;;-9;;;", "Grand total;;-89;;;"],
        [HEADER, "Alkusaldo;;;;900;", *ROWS[:9], "Total March;;-80;;;", *ROWS[9:], "Total;;-9;;;"],
        [HEADER, *ROWS, "Closing balance;Checking account;;;812.40;", "Total debits;5;Total credits;2;;"],
        ["Account;DE12", "Kontostand vom 31.03.2024:;812.40 EUR", "", HEADER, *ROWS],
    ],
    ids=lambda lines: next(line for line in lines if line not in (HEADER, "", *ROWS)),
)
def test_summaries_are_passed_over_with_a_warning(lines):
    for content in ("\n".join(lines), workbook(Sheet=[line.split(";") for line in lines if line])):
        dataset = learn(content)
        np.testing.assert_array_equal(dataset.X, CLEAN.X)
        assert warned(dataset, "Skipped")
        assert not warned(dataset, "no label")
        np.testing.assert_array_equal(encode(CLEAN, content)[0], CLEAN.X)


@pytest.mark.parametrize(
    "line",
    [
        "2.3.2024;New Balance;-80;EUR;;card",
        "2.3.2024;Total;-60;;;card",
        "2.3.2024;Balance transfer;5;;;debit",
    ],
)
def test_a_transaction_with_such_a_word_is_data(line):
    assert len(learn("\n".join([HEADER, line, *ROWS, line])).y) == 32
    assert len(learn("\n".join([HEADER, *ROWS, line])).y) == 31


def test_a_row_to_predict_is_not_lost_for_its_shops_name():
    lines = [HEADER, *ROWS[:5], "2.3.2024;New Balance;-80;EUR;700;", *ROWS[5:]]
    assert len(encode(CLEAN, "\n".join(lines))[0]) == 31
