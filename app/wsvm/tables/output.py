"""Predictions as CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Sequence

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.options import Label, label_text

_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@\uff1d\uff0b\uff0d\uff20]")
# A spreadsheet set to another separator starts a new cell there, whatever the quotes say.
_LATER_FORMULA = re.compile(r"""(?<=[;\t\r\n])(?=[ "]*[-=+@])""")
_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]+)?")
_BLOCK_ROWS = 10_000


def write_predictions(
    classes: Sequence[Label],
    probabilities: Floats,
    predictions: Ints,
    sets: Bools | None = None,
    unfamiliar: Bools | None = None,
) -> bytes:
    """Columns: prediction, p_CLASS for each class, then set and unfamiliar if they are given.

    `predictions` are indices into `classes`.
    """
    names = [label_text(label) for label in classes]
    inert_names = [_inert(name) for name in names]
    header = ["prediction", *(_inert(f"p_{name}") for name in names)]
    header += ["set"] * (sets is not None) + ["unfamiliar"] * (unfamiliar is not None)
    blocks = [_lines([header])]
    for start in range(0, len(predictions), _BLOCK_ROWS):
        span = slice(start, start + _BLOCK_ROWS)
        chosen = [inert_names[code] for code in predictions[span].tolist()]
        columns = [chosen, *probabilities[span].T.tolist()]
        if sets is not None:
            columns.append([_inert("|".join(names[at] for at in row.nonzero()[0])) for row in sets[span]])
        if unfamiliar is not None:
            columns.append([label_text(flag) for flag in unfamiliar[span].tolist()])
        blocks.append(_lines(list(zip(*columns, strict=True))))
    return b"".join(blocks)


def _lines(rows: Sequence[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def _inert(text: str) -> str:
    text = _LATER_FORMULA.sub("'", text.replace("\r\n", "\n").replace("\r", "\n"))
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
