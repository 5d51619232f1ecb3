"""What to do when a table writes its decimal marks, or its days and months, the other way than training."""

from dataclasses import dataclass

from wsvm.base.arrays import Bools
from wsvm.errors import InputError
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cells
from wsvm.tables.values.measures import Measures
from wsvm.tables.values.wording import quoted


@dataclass(frozen=True)
class Readings:
    """A column's values, read by the expected convention and by the other."""

    expected: Measures
    other: Measures
    names: tuple[str, str]
    """Of the two conventions, to follow "written"."""
    option: str
    doubtful: Bools
    """Those that both read, but differently."""
    settled: Bools
    """Those of them whose like were in training."""
    is_other_suggested: bool
    """By something else than the column's own values."""


def reconcile(
    readings: Readings, cells: Cells, table: Table, column: int, *, lenient: bool
) -> tuple[Measures, list[str]]:
    """A value that only the other convention reads is read by it. A settled value never changes its meaning.

    Any other doubtful value goes with its column, if all of that follows the other convention.
    """
    expected, other, doubtful = readings.expected, readings.other, readings.doubtful
    foreign, native = expected.words & ~other.words, other.words & ~expected.words
    follows_other = not native.any() and (foreign.any() or readings.is_other_suggested)
    taken = foreign | (doubtful & follows_other)
    if not taken.any():
        return expected, []
    usual, unusual = readings.names
    contested = readings.settled if follows_other else doubtful & (not lenient)
    if contested.any():
        row, value = cells.first(contested)
        sign = quoted(cells.first(foreign)[1]) if foreign.any() else "the rest of the file"
        raise InputError(
            f"{table.place(row, column)} holds {quoted(value)}, which can be read two ways: the model "
            f"expects it written {usual}, but {sign} is written {unusual}; write all values as in training, "
            f"or for a file set {readings.option}"
        )
    example = quoted(cells.first(taken)[1])
    warning = f"Column {quoted(table.name(column))} is expected {usual}, but {example} was read {unusual}."
    return expected.replacing(taken, other), [warning]
