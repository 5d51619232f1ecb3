"""Ordinary values that resemble amounts or a statement's balances."""

import pytest

from wsvm.tables import dataset_from_table, read_table


def table_of(lines, **keywords):
    return read_table("\n".join(lines).encode(), filename="rows.csv", **keywords)


@pytest.mark.parametrize(
    "codes",
    [
        "2.0T 1.8T 2.0L 3.5L",
        "401k 403b 457b",
        "3L 4M 5K",
        "1B 2B 1M 2K",
        "5K 10K 100M",
        "Rs429358 Rs7412",
        " ".join(f"10{at}{wing}" for at in range(9) for wing in "BM"),
    ],
)
def test_codes_stay_categories(codes):
    values = codes.split() * 20
    dataset = dataset_from_table(
        table_of(["code,y", *(f"{code},{at % 7 < 3}" for at, code in enumerate(values))])
    )
    assert dataset.encoding.describe()[0]["categories"] == sorted(codes.split())


@pytest.mark.parametrize("day", ["2024-01-05", "17"])
@pytest.mark.parametrize("gaps", [3, 4])
def test_a_category_named_like_a_balance_keeps_its_rows(day, gaps):
    kinds = ["Opening balance", "Payment", "Refund", "Transfer"]
    rows = [f"{day},{kinds[at % 4]},{at}.5,{at % 7 if at % gaps else ''},{at % 5 % 2}" for at in range(200)]
    dataset = dataset_from_table(table_of(["day,kind,amount,fee,y", *rows]))
    assert len(dataset.y) == 200
    asked = table_of(["day,kind,amount,fee,y", *rows[1:4], rows[0], *rows[5:7]], expected=dataset.encoding)
    assert asked.n_rows == 6
