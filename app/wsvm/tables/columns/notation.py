"""A column of numbers with magnitudes or in several units: learning which it has, and reading by that."""

import re

import numpy as np

from wsvm.options import DecimalMark
from wsvm.tables.columns.quantities import Quantity
from wsvm.tables.values.cells import Cell, Cells
from wsvm.tables.values.durations import seconds_in
from wsvm.tables.values.magnitudes import magnitudes_unit, with_exponents
from wsvm.tables.values.measures import Measures, is_amount, read_measures
from wsvm.tables.values.numerals import cleaned
from wsvm.tables.values.spelling import MISSING_AMONG_NUMBERS
from wsvm.tables.values.units import common_unit, read_in_unit
from wsvm.tables.values.wording import quoted

_YEARS_AND_MONTHS = re.compile(r"y(?:rs?|ears?)?,? ?[0-9]+ ?m$")
_SAMPLE = 5000


def fit_notation(quantity: Quantity, values: list[Cell], measures: Measures, mark: DecimalMark) -> Quantity:
    """`measures` are the values as `quantity` reads them. It is returned as it is, if that will do."""
    if not (measures.words.any() or measures.units) or not any(map(is_amount, values)):
        return quantity
    unread = measures.in_units(measures.usual_unit()).words
    # A long column may have its few magnitudes anywhere.
    chosen = {*range(0, len(values), len(values) // _SAMPLE + 1), *np.flatnonzero(unread)[:100].tolist()}
    texts = [cleaned(str(values[at])) for at in sorted(chosen) if at not in measures.bands]
    texts = [text for text in texts if text.casefold() not in MISSING_AMONG_NUMBERS]
    if not quantity.unit and (unit := magnitudes_unit(texts, mark)) is not None:
        return quantity.model_copy(update={"unit": unit, "magnitudes": True, "converts": bool(unit)})
    if (unread.any() or any(map(_YEARS_AND_MONTHS.search, texts))) and (unit := common_unit(texts)):
        is_kept = quantity.unit and unit != "y"
        return quantity.model_copy(update={"unit": quantity.unit if is_kept else unit, "converts": True})
    return quantity


def read_by_notation(values: list[Cell], quantity: Quantity, mark: DecimalMark) -> Measures:
    if quantity.magnitudes:
        values = [with_exponents(cleaned(v), quantity.unit) if type(v) is str else v for v in values]
    is_timed = seconds_in(quantity.unit) is not None
    measures = read_measures(values, mark, is_timed=is_timed, minutes_first=quantity.minutes_first)
    if not quantity.converts:
        return measures
    numbers = np.full(len(values), np.nan)
    for at in {*measures.units, *measures.bands, *np.flatnonzero(measures.words).tolist()}:
        if isinstance(text := values[at], str):
            number = read_in_unit(cleaned(text), mark, quantity.unit)
            numbers[at] = np.nan if number is None else number
    is_read = ~np.isnan(numbers)
    units = dict.fromkeys(np.flatnonzero(is_read).tolist(), quantity.unit)
    return measures.replacing(is_read, Measures(numbers, ~is_read, units))


def notation_warning(
    quantity: Quantity, cells: Cells, measures: Measures, before: Measures, name: str
) -> str:
    """With an example of a value that the reading `before` the notation did not give."""
    changed = ~np.isnan(measures.numbers) & (measures.numbers != before.numbers)
    row, value = cells.first(changed if changed.any() else ~np.isnan(measures.numbers))
    example = f"{quoted(value)} as {measures.numbers[cells.codes[row]]:.15g}"
    if quantity.magnitudes:
        return (
            f"Column {name} has magnitudes, which were multiplied out: {example}. If they are codes, name"
            " it in categorical."
        )
    has_bare = len(measures.units) < np.count_nonzero(~np.isnan(measures.numbers))
    bare = f" A number without a unit was taken to be in {quantity.unit}." if has_bare else ""
    return f"Column {name} was read in the unit {quantity.unit}: {example}.{bare}"
