"""The warning for a column that looks like numbers, and could not be read as such."""

import re

import numpy as np

from wsvm.base.arrays import Bools
from wsvm.tables.values.cells import Cell, Cells
from wsvm.tables.values.spelling import MISSING_AMONG_NUMBERS, fold
from wsvm.tables.values.wording import quoted

# A short word may come first, as in "ca. 12" and "CAD 500". A12 is a code.
_OPENING = re.compile(r"\W*(?:[^\W\d]{1,6}[.:]? \W*|[^\W\d]{1,2}\$)?[0-9]")
_LONGEST_UNIT = 5
_NEARLY_ALL = 0.8
_SAMPLE = 1000


def digits_warnings(cells: Cells, unread: Bools | None, name: str) -> list[str]:
    """`unread` marks the values that are no numbers, if that is known."""
    step = len(cells.values) // _SAMPLE + 1
    texts = [fold(value) for value in cells.values[::step]]
    counts = cells.counts()[::step] * [text not in MISSING_AMONG_NUMBERS for text in texts]
    is_digits = np.array(list(map(_is_mostly_digits, texts)))
    if counts[is_digits].sum() <= _NEARLY_ALL * counts.sum():
        return []
    example: Cell = cells.values[step * int(is_digits.argmax())]
    if unread is not None and unread.any():
        example = cells.first(unread)[1]
    return [
        f"Column {quoted(name)} is nearly all digits, but could not be read as numbers or dates: it holds "
        f"{quoted(example)}. Write one number in each cell, in one unit; or if these are codes, name the "
        "column in categorical."
    ]


def _is_mostly_digits(text: str) -> bool:
    n_digits, n_letters = sum(map(str.isdigit, text)), sum(map(str.isalpha, text))
    is_short = n_letters <= max(n_digits, _LONGEST_UNIT)
    return (is_short and _OPENING.match(text) is not None) or n_digits > _NEARLY_ALL * len(text)
