"""The generated tables that the samples are trained on."""

import csv
import io

import numpy as np

_KINDS = ("auk", "gull", "tern")
# Each way of hashing a term is a part of the format.
_NOTES = ("Dives, then DIVES again!", "Möwe über dem Meer 🌊", "海の上を飛ぶ", "кричит на берегу")  # noqa: RUF001
_CALLS = ("a low growl", "a harsh laugh", "a low, harsh cry", None)


def birds(n_rows=36, n_classes=3, seed=0):
    """Records with a column of each kind and missing values, and their labels.

    `wing` and `tail` tell the classes apart only by their difference, which favours a whitened kernel.
    """
    rng = np.random.default_rng(seed)
    records, labels = [], []
    for row in range(n_rows):
        code, size = row % n_classes, rng.normal(0, 4)
        records.append(
            {
                "length": round(rng.normal(code, 0.9), 2),
                "width": None if row % 11 == 0 else round(rng.normal(code % 2, 0.9), 2),
                "wing": round(rng.normal(size + code % 3, 0.4), 2),
                "tail": round(size, 2),
                "shore": None if row % 13 == 5 else str(rng.choice(["north", "south", "süd"])),
                "ringed": bool(rng.random() < 0.2 + 0.3 * (code % 3)),
                "seen": f"2024-{rng.integers(1, 13):02}-{rng.integers(1, 29):02}",
            }
        )
        labels.append(_KINDS[code] if code < len(_KINDS) else f"kind {code}")
    return records, labels


def questions():
    """New rows. One has a category that training never saw, and one lies far from all others."""
    records, _ = birds(6, seed=1)
    records[-2]["shore"] = "east"
    records[-1]["length"] = 90.0
    return records


def noted(table, *, calls=False):
    """Birds of two classes with a text, `note`, and perhaps a second one with gaps, `call`."""
    records, labels = table
    for row, record in enumerate(records):
        record["note"] = _NOTES[row % 2 + row % 3]
        if calls:
            record["call"] = _CALLS[row % 2 if row % 5 > 1 else 2 + row % 5]
    return records, labels


def noted_questions(*, calls=False):
    """Each note begins with a word that training never saw."""
    return [
        record | {"note": _NOTES[row % 4][2:]} | ({"call": _CALLS[row % 4]} if calls else {})
        for row, record in enumerate(questions())
    ]


def flocked(table):
    """With the `flock` of each bird, by which rows are held out."""
    records, labels = table
    return [record | {"flock": f"flock {row // 5}"} for row, record in enumerate(records)], labels


def colonies(n_rows=400, seed=0):
    """Birds of two classes with categories of many values, and gaps in those and in the dates.

    A `colony` tells the class only together with the `shore`, so trees need the rates of that pair.
    """
    rng, (records, labels) = np.random.default_rng(seed), birds(n_rows, 2, seed)
    for row, record in enumerate(records):
        side = (row + (record["shore"] == "north") + (rng.random() < 0.1)) % 2
        record["colony"] = None if row % 17 == 3 else f"colony {2 * rng.integers(10) + side}"
        record["observer"] = f"observer {rng.integers(16) + 4 * (row % 2)}"
        if row % 7 == 2:
            record["seen"] = None
    return records, labels


def colony_questions():
    records, _ = colonies(12, seed=1)
    records[-3]["colony"] = "a new colony"
    records[-2]["shore"] = "east"
    records[-1]["length"] = 90.0
    return records


def birds_csv(table=None):
    """A table, or the default one, with its labels in the last column."""
    rows = [record | {"kind": label} for record, label in zip(*(table or birds()), strict=True)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([rows[0], *(row.values() for row in rows)])
    return text.getvalue()
