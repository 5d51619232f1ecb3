"""A column's distinct values, read as numbers."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from wsvm.base.arrays import Bools, Floats
from wsvm.options import DecimalMark
from wsvm.tables.values.bands import Band, read_band
from wsvm.tables.values.cells import Cell, Seconds, TypedNumber
from wsvm.tables.values.durations import read_duration, seconds_in
from wsvm.tables.values.magnitudes import has_magnitude
from wsvm.tables.values.numerals import cleaned, decimal_mark, is_money, read_numeral
from wsvm.tables.values.spelling import MISSING_AMONG_NUMBERS
from wsvm.tables.values.units import has_unit

_T = TypeVar("_T")
_DIGIT = re.compile("[0-9]")
_SUFFIXED = re.compile("[0-9][^-0-9.,:/]")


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
        alike = len(self.units) if all(map(seconds_in, counts)) else counts[unit]
        is_usual = 2 * alike >= np.count_nonzero(~np.isnan(self.numbers))
        return unit if is_usual or is_money(unit) or self.units.keys() <= self.bands.keys() else ""

    def in_units(self, *accepted: str) -> "Measures":
        """A number in any other unit counts as a word, unless both are units of time."""
        numbers, strangers, target = self.numbers.copy(), [], seconds_in(accepted[0])
        for index, unit in self.units.items():
            if unit in accepted:
                continue
            if target and (seconds := seconds_in(unit)):
                numbers[index] = float(numbers[index]) * seconds / target
            else:
                strangers.append(index)
        return replace(self, numbers=numbers).without(strangers)

    def replacing(self, chosen: Bools, other: "Measures") -> "Measures":
        """With another reading of the chosen values."""

        def merged(own: Mapping[int, _T], theirs: Mapping[int, _T]) -> dict[int, _T]:
            kept = {index: entry for index, entry in own.items() if not chosen[index]}
            return kept | {index: entry for index, entry in theirs.items() if chosen[index]}

        return Measures(
            np.where(chosen, other.numbers, self.numbers),
            np.where(chosen, other.words, self.words),
            merged(self.units, other.units),
            merged(self.bands, other.bands),
        )

    def without(self, indices: Collection[int]) -> "Measures":
        """These values count as words."""
        if not indices:
            return self
        words = Measures(np.full(len(self.numbers), np.nan), np.ones(len(self.numbers), bool))
        return self.replacing(self.chosen(indices), words)


def read_measures(
    values: list[Cell], mark: DecimalMark, *, is_timed: bool = False, minutes_first: bool = False
) -> Measures:
    """Each value by itself, whatever the others are. Durations are read only if the column `is_timed`."""
    numbers, words = np.full(len(values), np.nan), np.zeros(len(values), bool)
    units, bands = {}, {}
    for index, value in enumerate(values):
        if not isinstance(value, str) or isinstance(value, TypedNumber):
            numbers[index] = np.nan if value is None else float(value)
            if isinstance(value, Seconds):
                units[index] = "s"
        elif (text := cleaned(value)).casefold() not in MISSING_AMONG_NUMBERS:
            number, unit = read_numeral(text, mark)
            is_unread = is_timed and (number is None or unit == "m")
            if is_unread and (seconds := read_duration(text, minutes_first=minutes_first)) is not None:
                number, unit = seconds, "s"
            if number is None and _DIGIT.search(text) and (band := read_band(text, mark)):
                bands[index], number, unit = band, band.number, band.unit
            if number is None:
                words[index] = True
                continue
            numbers[index] = number
            if unit:
                units[index] = unit
    return Measures(numbers, words, units, bands)


def is_amount(value: Cell) -> bool:
    """Whether it may be a number with a magnitude or a unit, as 5m may. Only its column can tell."""
    if not isinstance(value, str) or not _SUFFIXED.search(value):
        return False
    return has_magnitude(text := cleaned(value)) or has_unit(text)


def read_numerals(values: list[Cell], decimal: DecimalMark | None) -> Measures:
    """Single numbers alone, by the decimal mark and in the unit that most of them have."""
    measures = read_measures(values, decimal_mark(values[:5000]) or decimal or ".")
    measures = measures.without(measures.bands)
    return measures.in_units(measures.usual_unit())
