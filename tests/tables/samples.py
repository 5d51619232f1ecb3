"""A small table with a column of every kind, and ways to read it."""

import io

import numpy as np
import openpyxl
import pandas as pd

from wsvm.tables import ColumnOptions, ReadOptions, dataset_from_table, read_table


def customers(n=48):
    random = np.random.default_rng(0)
    tier = np.resize(["gold", "silver", "bronzé"], n)
    frame = pd.DataFrame(
        {
            "city": random.choice(["New York", "Zürich", "Rome, Italy"], n),
            "spend": (random.normal(3000, 900, n) + 1500 * (tier == "gold")).round(2),
            "change": random.normal(tier == "silver", 1, n).round(3),
            "visits": random.integers(0, 9, n),
            "active": random.random(n) < 0.5,
            "joined": (np.datetime64("2020-01-01") + random.integers(0, 1500, n)).astype(str),
            "tier": tier,
        }
    )
    frame.loc[[4, 9], "spend"] = np.nan
    return frame


def read(content, expected=None, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table(content, options=ReadOptions.parse(options), expected=expected)


def learn(content, **options):
    reading = {name: options.pop(name) for name in ReadOptions.model_fields if name in options}
    return dataset_from_table(read(content, **reading), ColumnOptions.parse(options))


def column_file(values, name="x"):
    """One column beside alternating labels."""
    return f"{name}\tlabel\n" + "".join(f"{value}\t{'ab'[row % 2]}\n" for row, value in enumerate(values))


def encode(dataset, content, **options):
    return dataset.encoding.transform(read(content, dataset.encoding, **options))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def warned(result, *words):
    warnings = result if isinstance(result, list) else result.warnings
    return any(all(word in warning for word in words) for warning in warnings)
