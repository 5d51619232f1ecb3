"""A table as it came, before anything is decided about its columns."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.options import DateOrder, DecimalMark, Limits
from wsvm.tables.picture import Picture
from wsvm.tables.values.cells import Cell, Cells
from wsvm.tables.values.spelling import tidy
from wsvm.tables.values.wording import quoted


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of plain numbers share one matrix, so that a wide table costs no work per column."""

    numbers: Any
    """A float array, or a SciPy CSC matrix, of the table's shape. NaN is a missing value."""
    spell: Callable[[Sequence[int]], list[Cells]]
    """Gives columns of `numbers` as they were written: 01 is not 1 when it is a label."""
    limits: Limits
    """Those it was read under, which hold for the matrix that is made of it too."""
    names: tuple[str, ...] | None = None
    texts: Mapping[int, Cells] = field(default_factory=dict)
    """The columns that hold more than plain numbers. Their place in `numbers` means nothing."""
    decimal: DecimalMark | None = None
    """The mark that a file's plain numbers were read with. The next two say why, unless it was assumed."""
    given_decimal: DecimalMark | None = None
    shown_decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    lines: Ints | None = None
    """For each row, its line in the file."""
    categorical: frozenset[int] = frozenset()
    """The columns that the source declares to be categories."""
    ordered: Mapping[int, Sequence[Cell]] = field(default_factory=dict)
    """For those that it declares to be ordered, their categories from the lowest."""
    lacking: Mapping[int, int] = field(default_factory=dict)
    """For a column whose key some records lack, the first of those rows."""
    default_target: int = -1
    reading: Mapping[str, Any] = field(default_factory=dict)
    """How the file was read, in the terms of ReadOptions. Empty if there was no file."""
    warnings: tuple[str, ...] = ()
    cause_of_gaps: str = ""
    """Why some cells are empty that a user sees values in. An error about missing values quotes it."""
    series: Sequence[Any] = ()
    """Each column as a Polars series, if that is how it came."""
    first_row: int = 0
    """How many rows came before, if this is a block of a longer file."""
    find_picture: Callable[[str], Picture | None] | None = None
    """The picture that a cell names, among those that came with the table. Nothing else is ever opened."""
    picture_columns: frozenset[int] = frozenset()
    """The columns that the source shows to be pictures."""

    @property
    def n_rows(self) -> int:
        return int(self.numbers.shape[0])

    @property
    def n_columns(self) -> int:
        return int(self.numbers.shape[1])

    @property
    def is_sparse(self) -> bool:
        return not isinstance(self.numbers, np.ndarray)

    def name(self, column: int) -> str:
        return self.names[column] if self.names else f"x{column + 1}"

    def all_names(self) -> tuple[str, ...]:
        return self.names or default_names(self.n_columns)

    def place(self, row: int, column: int) -> str:
        """Where a cell is, for a message."""
        line = "" if self.lines is None else f" (line {self.lines[row]})"
        name = quoted(self.names[column]) if self.names else column + 1
        return f"row {self.first_row + row + 1}{line}, column {name}"

    def cells(self, columns: Sequence[int]) -> list[Cells]:
        plain = [column for column in columns if column not in self.texts]
        spelled = dict(zip(plain, self.spell(plain), strict=True)) if plain else {}
        return [spelled[column] if column in spelled else self.texts[column] for column in columns]

    def is_matrix_of(self, columns: Ints) -> bool:
        """Whether `numbers`, as it is, holds just these columns in the form that compiled code takes."""
        if self.texts or self.is_sparse or len(columns) != self.n_columns:
            return False
        is_ready = self.numbers.dtype == np.float64 and self.numbers.flags.carray
        return bool(is_ready and (columns == np.arange(len(columns))).all())

    def dense(self, columns: Ints, rows: Ints | None = None) -> Floats:
        """A fresh C-ordered copy of part of `numbers`."""
        if self.is_sparse:
            part = self.numbers[:, columns]
            block = (part if rows is None else part[rows]).toarray(order="C")
        else:
            block = (
                self.numbers.take(columns, axis=1) if rows is None else self.numbers[np.ix_(rows, columns)]
            )
        return np.ascontiguousarray(block, np.float64)


def default_names(count: int) -> tuple[str, ...]:
    return tuple(f"x{position}" for position in range(1, count + 1))


def distinct_names(header: Iterable[object]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Names for a header's columns, and warnings. Blanks and repeats are named as pandas names them."""
    given = [tidy(str(name)) or f"Unnamed: {position}" for position, name in enumerate(header)]
    taken = set(given)
    if len(taken) == len(given):
        return tuple(given), ()
    seen: Counter[str] = Counter()
    names, renamed = [], []
    for name in given:
        fresh = name
        if seen[name]:
            while (fresh := f"{name}.{seen[name]}") in taken:
                seen[name] += 1
            taken.add(fresh)
            renamed.append((name, fresh))
        seen[name] += 1
        names.append(fresh)
    name, fresh = renamed[0]
    return tuple(names), (f"Column names repeat, so the second {quoted(name)} is called {quoted(fresh)}.",)
