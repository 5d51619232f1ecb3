"""A column of written numbers, booleans or dates, as one number a row."""

from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from wsvm.base.arrays import Floats
from wsvm.errors import InputError
from wsvm.options import DateOrder
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cell, Cells
from wsvm.tables.values.dates import date_order, needs_order, read_dates
from wsvm.tables.values.measures import Measures, read_measures, read_numerals
from wsvm.tables.values.numerals import decimal_mark, is_money
from wsvm.tables.values.spelling import truth
from wsvm.tables.values.wording import counted, quoted

# Squares of larger numbers, summed over a table, would overflow.
LARGEST = 1e150
_LARGEST_SHARE = 1.5


class Quantity(BaseModel):
    """How a column was written in training, which settles how to read it later."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    kind: Literal["number", "boolean", "date"] = "number"
    unit: str = ""
    order: DateOrder | None = None
    lenient: bool = False
    """Whether a word is a missing value, and not an error."""
    banded: bool = False
    """Whether it had bands or open ends."""

    def read(self, cells: Cells, table: Table, column: int, reach: float) -> tuple[Floats, list[str]]:
        """Each row's number, NaN where it is missing, and warnings. `reach` is training's largest size."""
        numerals = self._read_values(cells, table, column)
        numbers, warnings = self._match_percent(cells, numerals, reach, table.name(column))
        if numerals.bands and not self.banded:
            warnings.append(bands_warning(cells, numerals, table.name(column)))
        if not self.unit and (money := [at for at, unit in numerals.units.items() if unit != "%"]):
            row, amount = cells.first(numerals.chosen(money))
            warnings.append(
                f"A column had no currency in training, so one was passed over: "
                f"{table.place(row, column)} holds {quoted(amount)}."
            )
        if not numerals.words.any():
            return numbers[cells.codes], warnings
        row, word = cells.first(numerals.words)
        fault = f"{table.place(row, column)} holds {quoted(word)}, which is not a {self.kind}"
        if self.unit:
            fault += f" in {self.unit}"
        elif self.kind == "number" and (unit := read_numerals([word], table.decimal).usual_unit()):
            fault += f" as in training, where the column had no unit such as {quoted(unit)}"
        if not self.lenient:
            raise InputError(f"{fault}; correct it, or leave the cell empty")
        count = int(cells.counts()[numerals.words].sum())
        return numbers[cells.codes], [*warnings, f"{counted(count, 'cell')} counted as missing: {fault}."]

    def _match_percent(
        self, cells: Cells, numerals: Measures, reach: float, name: str
    ) -> tuple[Floats, list[str]]:
        """A spreadsheet shows 7%, and saves 7% in a CSV file but 0.07 in a workbook."""
        numbers = numerals.numbers
        if not self.unit and (percents := [at for at, unit in numerals.units.items() if unit == "%"]):
            if reach > _LARGEST_SHARE:
                return numbers, [f"Column {quoted(name)} had no % in training, so 7% was read as 7."]
            shares = np.where(numerals.chosen(percents), numbers / 100, numbers)
            return shares, [f"Column {quoted(name)} held shares in training, so 7% was read as 0.07."]
        sizes = np.abs(numbers[~np.isnan(numbers)])
        if self.unit == "%" and not numerals.units and 0 < sizes.max(initial=0) < 1 < reach / _LARGEST_SHARE:
            return numbers, [f"Column {quoted(name)} held percentages in training, so 0.5 was read as 0.5%."]
        return numbers, []

    def _read_values(self, cells: Cells, table: Table, column: int) -> Measures:
        if self.kind == "date":
            return read_dates(cells.values, settled_order(cells, table, column, self.order))
        if self.kind == "boolean":
            return read_booleans(cells.values)
        measures = read_measures(
            cells.values, decimal_mark(cells.values[:5000], bands=True) or table.decimal or "."
        )
        if self.unit:
            return measures.in_units(self.unit)
        # A spreadsheet adds $ and % to plain numbers as it saves them. Any other unit may change the scale.
        return measures.in_units("%", *filter(is_money, set(measures.units.values())))


PLAIN_NUMBER = Quantity()


def bands_warning(cells: Cells, measures: Measures, name: str) -> str:
    ordered = sorted(measures.bands, key=lambda at: (measures.numbers[at], str(cells.values[at])))
    ends = dict.fromkeys([ordered[0], ordered[-1]])
    examples = ", ".join(f"{quoted(cells.values[at])} as {measures.numbers[at]:.10g}" for at in ends)
    return f"Column {quoted(name)} has bands or open ends, read as numbers in their order: {examples}."


def settled_order(
    cells: Cells, table: Table, column: int, known: DateOrder | None = None
) -> DateOrder | None:
    order = table.date_order or date_order(cells.values) or known
    if order is None and (unclear := np.array([needs_order(value) for value in cells.values])).any():
        row, value = cells.first(unclear)
        raise InputError(
            f"{table.place(row, column)} holds {quoted(value)}, and nothing shows whether the day or "
            "the month comes first; set date_order to day-first or month-first, or write dates as 2024-01-31"
        )
    return order


def oversize_error(table: Table, row: int, column: int, number: float) -> InputError:
    fault = "is infinite (inf)" if np.isinf(number) else f"holds {number:g}, beyond the largest, {LARGEST:g}"
    return InputError(f"{table.place(row, column)} {fault}; correct it, or make it a missing value")


def read_booleans(values: list[Cell]) -> Measures:
    measures = read_measures([value if (number := truth(value)) is None else number for value in values], ".")
    return measures.without([*measures.units, *measures.bands])
