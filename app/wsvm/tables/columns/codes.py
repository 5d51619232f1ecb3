"""Codes that look like numbers, and that would lose their difference as numbers: 3.1 and 3.10, 7 and 007."""

import re

import numpy as np

from wsvm.tables.values.cells import Cell, Cells
from wsvm.tables.values.measures import Measures
from wsvm.tables.values.spelling import fold

EXACT_INTEGERS = 2**53
"""From here on, neighbouring whole numbers are one float."""
MOST_CODES = 100
_FEW = 10
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_VERSION = re.compile(r"[0-9]{1,9}(?:\.(0|[1-9][0-9]{0,2}))?")


def twins(cells: Cells, measures: Measures) -> list[Cell]:
    """Some values that differ, though they are one number. 1 and 1.0 do not differ."""
    numbers = measures.numbers
    is_long = np.abs(numbers) >= EXACT_INTEGERS
    groups: dict[float, dict[str, Cell]] = {}
    for at in np.flatnonzero(is_long | (len(numbers) <= MOST_CODES)).tolist():
        if _PLAIN.fullmatch(text := fold(cells.values[at])):
            groups.setdefault(numbers[at], {})[text] = cells.values[at]
    return next(
        (sorted(group.values(), key=str) for _, group in sorted(groups.items()) if len(group) > 1), []
    )


def are_codes(cells: Cells, measures: Measures, alike: list[Cell]) -> bool:
    """Prices, too, are written both as 2.5 and as 2.50, so the twins `alike` are not proof enough."""
    if abs(measures.numbers[cells.values.index(alike[0])]) >= EXACT_INTEGERS:
        return True
    texts = [str(cells.values[at]) for at in np.flatnonzero(~np.isnan(measures.numbers))]
    if all(map(str.isdecimal, texts)):
        return len(texts) <= _FEW
    # The part after a version's point counts up from 0, so it has no leading zero and stays small.
    versions = list(map(_VERSION.fullmatch, texts))
    return all(version and int(version[1] or 0) <= min(len(texts), 2 * _FEW) + _FEW for version in versions)
