"""Whether a row is data or names, judged by the rows below it."""

from collections import Counter
from collections.abc import Iterable
from itertools import islice
from statistics import median

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.tables.columns.categories import Categories
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.columns.naming import match_names
from wsvm.tables.values.dates import is_date
from wsvm.tables.values.durations import is_duration
from wsvm.tables.values.measures import is_amount, read_numerals
from wsvm.tables.values.numerals import is_numeral
from wsvm.tables.values.spelling import MISSING_AMONG_NUMBERS, fold, tidy

_AT_EACH_END = 30
_SAMPLED_ROWS = 40
_SAMPLED_AMOUNTS = 100


def is_value(cell: str) -> bool:
    return is_numeral(cell) or is_date(cell) or is_duration(cell)


def names_model_columns(cells: list[str], expected: Encoding | None) -> bool:
    """All of them, if the names are numbers that a row of data might hold by chance."""
    if expected is None or not (wanted := expected.features or list(expected.input_names)):
        return False
    found = match_names([tidy(cell) for cell in cells], wanted)
    matched = [name for name, at in zip(wanted, found, strict=True) if at is not None]
    return len(matched) == len(wanted) or (2 * len(matched) > len(wanted) and not all(map(is_value, matched)))


class Body:
    """A sample of a table's rows, all of one length. The first may be its header."""

    def __init__(self, rows: list[list[str]], expected: Encoding | None) -> None:
        self._width, self._expected, self._is_alone = len(rows[0]), expected, len(rows) == 1
        everything = range(self._width)
        self._columns = sorted({*everything[:_AT_EACH_END], *everything[-_AT_EACH_END:]})
        self._later = rows[min(len(rows) - 1, (len(rows) + 1) // 2) :][-_SAMPLED_ROWS:]
        self._counts = {j: Counter(row[j] for row in rows) for j in self._columns}
        # 100m and 3M are names too, so they count as values only in a column that has more of them.
        self._amounts = {j for j in self._columns if _has_amounts(self._counts[j])}
        self._valued = [j for j in self._columns if self._has_mostly_values(j)]
        self._numeric = {j for j in self._valued if any(is_numeral(row[j]) for row in self._later)}
        self._worded = [j for j in self._columns if j not in self._valued]
        self.usual_filled = median(len(row) - row.count("") for row in self._later)

    def _is_value(self, cell: str, column: int) -> bool:
        return is_value(cell) or (column in self._amounts and is_amount(cell))

    def _has_mostly_values(self, column: int) -> bool:
        present = [row[column] for row in self._later if _is_present(row[column])]
        return sum(self._is_value(cell, column) for cell in present) > 0.7 * len(present)

    def lacks_values(self, cells: list[str]) -> bool:
        """Whether there are columns of values, and the row has no value in any of them."""
        return bool(self._valued) and not self._tally(cells)[0]

    def fits(self, cells: list[str]) -> bool:
        values, words = self._tally(cells)
        return len(values) > len(words) or not self._valued

    def has_numbers(self, cells: list[str]) -> bool:
        values, words = self._tally(cells)
        return len(values) > len(words)

    def is_description(self, cells: list[str]) -> bool:
        """Whether a row below the names holds units, types or question texts."""
        values, words = self._tally(cells)
        if values or len(cells) != self._width:
            return False
        if not any(cells[j] not in ("", "-") for j in self._worded):
            return len(words) > (not self._worded) or (set(cells) == {"", "-"} and bool(self._worded))
        if len(words) > 1:
            return not self.recurs(cells)
        # With few numbers to go by, it must differ from the answers in every column that has just a few.
        choices = [j for j in self._worded if len(self._counts[j]) <= self._counts[j].total() / 4]
        return len(choices) + 2 * len(words) > 2 and all(self._is_new(cells, j) for j in choices)

    def is_header(self, cells: list[str]) -> bool:
        if self._is_alone and self._expected is None:
            return not any(map(is_value, cells[: 2 * _AT_EACH_END]))
        values, words = self._tally(cells)
        if not values:
            return bool(words) or not (self.recurs(cells) or self._is_known_data(cells))
        if self._is_alone or self.recurs(cells):
            return False
        is_new = any(self._is_new(cells, j) for j in self._worded)
        if len(words) >= len(values) or (words and is_new):
            return True
        return self._is_axis(values, supported=is_new or bool(words) or not cells[0])

    def _tally(self, cells: list[str]) -> tuple[list[str], list[str]]:
        """The values and the words that this row has in columns of values."""
        padded = [""] * (len(cells) == self._width - 1 and self._later[-1][-1] != "") + cells
        values: list[str] = []
        words: list[str] = []
        for j in self._valued:
            if j < len(padded) and _is_present(cell := padded[j]):
                # Above numbers, Aug 2024 is a name.
                is_name = not self._is_value(cell, j) or (
                    j in self._numeric and ":" not in cell and is_date(cell)
                )
                (words if is_name else values).append(cell)
        return values, words

    def recurs(self, cells: list[str]) -> bool:
        """Whether most of the row's categories are in other rows too."""
        repeating = [j for j in self._worded if j < len(cells) and cells[j] and self._repeats(j)]
        return 2 * sum(self._counts[j][cells[j]] > 2 - (len(self._later) < 10) for j in repeating) > len(
            repeating
        )

    def _repeats(self, column: int) -> bool:
        return max(self._counts[column].values()) > 1

    def _is_new(self, cells: list[str], column: int) -> bool:
        """A word that is seen just once, in a column of categories."""
        counts = self._counts[column]
        is_word = column < len(cells) and _is_present(cells[column])
        return is_word and counts[cells[column]] == 1 and len(counts) <= counts.total() / 2

    def _is_known_data(self, cells: list[str]) -> bool:
        readers = self._expected.readers.values() if self._expected else ()
        known = {fold(name) for reader in readers if isinstance(reader, Categories) for name in reader.names}
        return any(
            fold(cell) in known | {"true", "false", "yes", "no"} or is_value(cell) for cell in cells[:100]
        )

    def _is_axis(self, values: list[str], *, supported: bool) -> bool:
        """Numbers that name columns run one way: 0, 1, 2, or years, or wavelengths."""
        numbers = read_numerals(list(values), None).numbers
        if not np.isfinite(numbers).all():
            return supported and all(map(is_date, values)) and len(values) > 2
        if not _runs_one_way(numbers):
            return False
        rows = [read_numerals(list(self._tally(row)[0]), None).numbers for row in self._later[-10:]]
        below = np.concatenate(rows)
        below = below[np.isfinite(below)]
        if len(below) and supported and ((numbers < below.min()) | (numbers > below.max())).all():
            return bool((numbers % 1 == 0).all()) or len(numbers) > 2
        if len(numbers) < 3 - supported or any(_counts_up(row) for row in rows):
            return False
        if _counts_up(numbers) and (supported or (below % 1 != 0).any() or len(numbers) > 5):
            return True
        return len(numbers) > (4 if supported else 9) and not any(map(_runs_one_way, rows))


def _runs_one_way(numbers: Floats) -> bool:
    return bool((numbers[1:] > numbers[:-1]).all() or (numbers[1:] < numbers[:-1]).all())


def _counts_up(numbers: Floats) -> bool:
    """A wide table is sampled at its two ends, so there may be one jump."""
    start = numbers[: _AT_EACH_END - 1]
    return len(start) > 1 and start[0] in (0, 1) and bool((start == start[0] + np.arange(len(start))).all())


def _has_amounts(cells: Iterable[str]) -> bool:
    """More than the one that may be the column's name."""
    return sum(map(is_amount, islice(cells, _SAMPLED_AMOUNTS))) > 1


def _is_present(cell: str) -> bool:
    return cell.casefold() not in MISSING_AMONG_NUMBERS
