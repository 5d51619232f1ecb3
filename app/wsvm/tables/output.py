"""Predictions as a table: CSV that is safe to open in a spreadsheet, or a frame for Parquet."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.options import Label, label_text
from wsvm.tables.carrying import Carried

if TYPE_CHECKING:
    import polars as pl

_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@\uff1d\uff0b\uff0d\uff20]")
# A spreadsheet set to another separator starts a new cell there, whatever the quotes say.
_LATER_FORMULA = re.compile(r"""(?<=[;\t\r\n])(?=[ "]*[-=+@])""")
_NUMBER = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+([eE][-+]?[0-9]+)?")
_BLOCK_ROWS = 10_000
NO_REASON: Mapping[str, Any] = {"column": "", "value": None, "effect": 0.0}
"""Fills the places of a row that has fewer reasons than others."""


@dataclass(frozen=True)
class PredictionTable:
    """Columns: those carried, row, prediction, probabilities, at_least, set, unfamiliar and reasons.

    `predictions` and `explained` are indices into `classes`. What is None has no column.
    """

    classes: Sequence[Label]
    probabilities: Floats
    predictions: Ints
    sets: Bools | None = None
    unfamiliar: Bools | None = None
    rows: Ints | None = None
    carried: Mapping[str, Carried] | None = None
    reasons: Sequence[Sequence[Mapping[str, Any]]] | None = None
    explained: Ints | None = None
    n_reasons: int | None = None
    top_classes: Ints | None = None
    at_least: Floats | None = None
    order: Ints | None = None

    def to_csv(self, *, header: bool = True) -> bytes:
        blocks = [_lines([[_inert(name) for name, _ in self._columns(slice(0))]])] if header else []
        for start in range(0, len(self.predictions), _BLOCK_ROWS):
            columns = [_csv_cells(own) for _, own in self._columns(slice(start, start + _BLOCK_ROWS))]
            blocks.append(_lines(list(zip(*columns, strict=True))))
        return b"".join(blocks)

    def to_frame(self) -> "pl.DataFrame":
        import polars as pl

        series = {name: _series(own) for name, own in self._columns(slice(None))}
        return pl.DataFrame(series)

    def _columns(self, span: slice) -> list[tuple[str, Any]]:
        """Each is an array, a list of cells, or carried."""
        own = list(self._own_columns(span))
        taken, carried = {name for name, _ in own}, []
        for name, column in (self.carried or {}).items():
            while name in taken:
                name = f"input_{name}"
            taken.add(name)
            carried.append((name, Carried(column.values[span], column.series)))
        return carried + own

    def _own_columns(self, span: slice) -> Iterator[tuple[str, Any]]:
        names = [label_text(label) for label in self.classes]
        if self.rows is not None:
            yield "row", self.rows[span]
        labels = self.classes if len(set(map(type, self.classes))) == 1 else names
        yield "prediction", [labels[code] for code in self.predictions[span].tolist()]
        order = np.arange(len(names)) if self.order is None else self.order
        if self.top_classes is None:
            yield from zip((f"p_{name}" for name in names), self.probabilities[span].T, strict=True)
        else:
            for at, codes in enumerate(self.top_classes[span].T, 1):
                yield f"class_{at}", [labels[code] for code in codes.tolist()]
                yield f"probability_{at}", self.probabilities[span][np.arange(len(codes)), codes]
        if self.at_least is not None:
            yield from zip((f"at_least_{names[code]}" for code in order), self.at_least[span].T, strict=True)
        if self.sets is not None:
            yield "set", ["|".join(names[code] for code in order[row]) for row in self.sets[span][:, order]]
        if self.unfamiliar is not None:
            yield "unfamiliar", self.unfamiliar[span].tolist()
        for at in range(self.n_reasons or (len(self.reasons[0]) if self.reasons else 0)):
            reasons = [row[at] if at < len(row) else NO_REASON for row in (self.reasons or ())[span]]
            yield f"reason_{at + 1}", [each["column"] for each in reasons]
            yield f"value_{at + 1}", [cell_text(each["value"]) for each in reasons]
            yield f"effect_{at + 1}", np.array([each["effect"] for each in reasons])
        if self.explained is not None:
            yield "reasons_for", [labels[code] for code in self.explained[span].tolist()]


def write_predictions(
    classes: Sequence[Label],
    probabilities: Floats,
    predictions: Ints,
    sets: Bools | None = None,
    unfamiliar: Bools | None = None,
) -> bytes:
    return PredictionTable(classes, probabilities, predictions, sets, unfamiliar).to_csv()


def cell_text(cell: Label | None) -> str:
    """For a column that mixes numbers with words."""
    return "" if cell is None else label_text(cell).removesuffix(".0" * isinstance(cell, float))


def _series(column: Any) -> "pl.Series":
    import polars as pl

    if not isinstance(column, Carried):
        return pl.Series(column, strict=False)
    return pl.Series(column.values, strict=False) if column.series is None else pl.Series(column.series)


def _csv_cells(column: Any) -> list[Any]:
    if isinstance(column, np.ndarray):
        return list(column.tolist())
    cells = column.values if isinstance(column, Carried) else column
    # The type is part of each key, because True == 1 == 1.0.
    keys = list(zip(map(type, cells), cells, strict=True))
    written = {key: "" if key[1] is None else _inert(label_text(key[1])) for key in set(keys)}
    return [written[key] for key in keys]


def _lines(rows: Sequence[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def _inert(text: str) -> str:
    text = _LATER_FORMULA.sub("'", text.replace("\r\n", "\n").replace("\r", "\n"))
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
