"""The generated table that every sample is trained on."""

import csv
import io

import numpy as np

_KINDS = ("auk", "gull", "tern")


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


def birds_csv():
    """The default table, with its labels in the last column."""
    rows = [record | {"kind": label} for record, label in zip(*birds(), strict=True)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([rows[0], *(row.values() for row in rows)])
    return text.getvalue()
