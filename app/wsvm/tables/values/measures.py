"""A column's distinct values, read as numbers."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from wsvm.base.arrays import Bools, Floats
from wsvm.options import DecimalMark
from wsvm.tables.values.bands import Band, read_band
from wsvm.tables.values.cells import Cell
from wsvm.tables.values.numerals import cleaned, decimal_mark, is_money, read_numeral
from wsvm.tables.values.spelling import MISSING_AMONG_NUMBERS

_DIGIT = re.compile("[0-9]")


@dataclass(frozen=True)
class Measures:
    numbers: Floats
    """NaN for a missing value, and for a word."""
    words: Bools
    units: Mapping[int, str] = field(default_factory=dict)
    """For the values that were written with one."""
    bands: Mapping[int, Band] = field(default_factory=dict)

    def chosen(self, indices: Collection[int]) -> Bools:
        mask = np.zeros(len(self.numbers), bool)
        mask[list(indices)] = True
        return mask

    def usual_unit(self) -> str:
        """That of most values, or of money. Bands may spell out what the rest leave unsaid: over 9 years."""
        counts = Counter(self.units.values())
        unit = max(sorted(counts), key=counts.__getitem__, default="")
        is_usual = 2 * counts[unit] >= np.count_nonzero(~np.isnan(self.numbers))
        return unit if is_usual or is_money(unit) or self.units.keys() <= self.bands.keys() else ""

    def in_units(self, *accepted: str) -> "Measures":
        """A number in any other unit counts as a word."""
        return self.without([index for index, unit in self.units.items() if unit not in accepted])

    def without(self, indices: Collection[int]) -> "Measures":
        """These values count as words."""
        if not indices:
            return self
        gone = self.chosen(indices)
        return replace(
            self,
            numbers=np.where(gone, np.nan, self.numbers),
            words=self.words | gone,
            units={index: unit for index, unit in self.units.items() if not gone[index]},
            bands={index: band for index, band in self.bands.items() if not gone[index]},
        )


def read_measures(values: list[Cell], mark: DecimalMark) -> Measures:
    """Each value by itself, whatever the others are."""
    numbers, words = np.full(len(values), np.nan), np.zeros(len(values), bool)
    units, bands = {}, {}
    for index, value in enumerate(values):
        if not isinstance(value, str):
            numbers[index] = np.nan if value is None else value
        elif (text := cleaned(value)).casefold() not in MISSING_AMONG_NUMBERS:
            number, unit = read_numeral(text, mark)
            if number is None and _DIGIT.search(text) and (band := read_band(text, mark)):
                bands[index], number, unit = band, band.number, band.unit
            if number is None:
                words[index] = True
                continue
            numbers[index] = number
            if unit:
                units[index] = unit
    return Measures(numbers, words, units, bands)


def read_numerals(values: list[Cell], decimal: DecimalMark | None) -> Measures:
    """Single numbers alone, by the decimal mark and in the unit that most of them have."""
    measures = read_measures(values, decimal_mark(values[:5000]) or decimal or ".")
    measures = measures.without(measures.bands)
    return measures.in_units(measures.usual_unit())
