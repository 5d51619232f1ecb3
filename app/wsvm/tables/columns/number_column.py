"""A column of written numbers: learning its conventions, and reading by them."""

from dataclasses import replace

import numpy as np

from wsvm.options import DecimalMark
from wsvm.tables.columns.conventions import Readings, reconcile
from wsvm.tables.columns.notation import fit_notation, notation_warning, read_by_notation
from wsvm.tables.columns.quantities import Precedent, Quantity
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cell, Cells, Seconds
from wsvm.tables.values.durations import clock_fields, is_duration
from wsvm.tables.values.measures import Measures, read_measures
from wsvm.tables.values.numerals import decimal_mark, doubtful_separator, is_money
from wsvm.tables.values.spelling import truth
from wsvm.tables.values.wording import quoted

_LARGEST_SHARE = 1.5
_FAR_BEYOND = 10
_SAMPLE = 5000
_OTHER: dict[DecimalMark, DecimalMark] = {".": ",", ",": "."}
_MARK_NAMES = {".": "with a decimal point", ",": "with a decimal comma"}


def fit_numbers(
    cells: Cells, table: Table, column: int, usual_mark: DecimalMark | None
) -> tuple[Quantity, Measures, list[str]]:
    """`usual_mark` is that of the table's other columns."""
    values, name, warnings = cells.values, quoted(table.name(column)), []
    shown = decimal_mark(values[:_SAMPLE], bands=True)
    mark = shown or usual_mark or "."
    sample = values[:: len(values) // _SAMPLE + 1]
    is_timed = any(map(is_duration, values if any(map(clock_fields, values[:200])) else sample))
    fields = set(map(clock_fields, values)) if is_timed else set()
    quantity = Quantity(unit="s" if is_timed else "", minutes_first=fields >= {2, 3})
    plain = read_by_notation(values, quantity, mark)
    quantity = fit_notation(quantity, values, plain, mark)
    has_notation = quantity.magnitudes or quantity.converts
    measures = read_by_notation(values, quantity, mark) if has_notation else plain
    unit = quantity.unit if quantity.converts else measures.usual_unit()
    measures = measures.in_units(unit)
    if has_notation:
        warnings.append(notation_warning(quantity, cells, measures, plain, name))
    texts = "".join(
        str(values[at]) for at in np.flatnonzero(~np.isnan(measures.numbers)) if type(values[at]) is str
    )
    separators = "".join(separator for separator in ".," if separator in texts)
    learnt = {"unit": unit, "banded": bool(measures.bands)}
    if "," in (mark, table.decimal, *separators):
        learnt |= {"decimal": mark, "separators": separators}
    if measures.bands:
        warnings.append(_bands_warning(cells, measures, name))
        # A column of bands is a list of answers, and a new answer is as harmless as a new category.
        learnt["lenient"] = 2 * len(measures.bands) >= int((~np.isnan(measures.numbers)).sum())
    if 2 in fields:
        parts = "minutes and seconds" if quantity.minutes_first else "hours and minutes"
        warnings.append(f"In column {name}, a duration such as 45:30 was read as {parts}.")
    if not (shown or usual_mark) and (
        unclear := [text for text in sample if doubtful_separator(text) == ","]
    ):
        warnings.append(f"In column {name}, the comma of {quoted(unclear[0])} was taken to mark thousands.")
    return quantity.model_copy(update=learnt), measures, warnings


def read_numbers(
    quantity: Quantity, cells: Cells, table: Table, column: int, precedent: Precedent
) -> tuple[Measures, list[str]]:
    measures, warnings = _read_as_in_training(quantity, cells, table, column, precedent)
    if not measures.words.any() or quantity.magnitudes or quantity.lenient:
        return measures, warnings
    # Training saw no magnitudes. It may have counted in thousands, so the amounts must be of its size.
    scaled = fit_notation(quantity.model_copy(update={"unit": ""}), cells.values, measures, precedent.decimal)
    if not scaled.magnitudes or (quantity.unit and not is_money(quantity.unit)):
        return measures, warnings
    scaled = quantity.model_copy(update={"magnitudes": True})
    other, notes = _read_as_in_training(scaled, cells, table, column, precedent)
    if other.words.any() or (np.abs(other.numbers[measures.words]) > _FAR_BEYOND * precedent.reach).any():
        return measures, warnings
    return other, [*notes, notation_warning(scaled, cells, other, measures, quoted(table.name(column)))]


def _read_as_in_training(
    quantity: Quantity, cells: Cells, table: Table, column: int, precedent: Precedent
) -> tuple[Measures, list[str]]:
    name = quoted(table.name(column))
    measures, warnings = _read_by_either_mark(quantity, cells, table, column, precedent)
    if quantity.unit:
        measures = measures.in_units(quantity.unit)
    else:
        # Durations in memory are seconds to a model of the first release, which kept no unit for them.
        units = {at: unit for at, unit in measures.units.items() if not isinstance(cells.values[at], Seconds)}
        # A spreadsheet adds $ and % to plain numbers as it saves them. Any other unit may change the scale.
        measures = replace(measures, units=units).in_units("%", *filter(is_money, set(units.values())))
        if money := [at for at, unit in measures.units.items() if unit != "%"]:
            row, amount = cells.first(measures.chosen(money))
            warnings.append(
                "A column had no currency in training, so one was passed over: "
                f"{table.place(row, column)} holds {quoted(amount)}."
            )
    if measures.bands and not quantity.banded:
        warnings.append(_bands_warning(cells, measures, name))
    if measures.words.any() and (precedent.least, precedent.greatest) == (0, 1):
        truths = read_booleans(cells.values)
        measures = measures.replacing(measures.words & ~truths.words, truths)
    measures, notes = _match_percent(quantity, measures, precedent.reach, name)
    return measures, warnings + notes


def read_booleans(values: list[Cell]) -> Measures:
    measures = read_measures([value if (number := truth(value)) is None else number for value in values], ".")
    return measures.without([*measures.units, *measures.bands])


def _read_by_either_mark(
    quantity: Quantity, cells: Cells, table: Table, column: int, precedent: Precedent
) -> tuple[Measures, list[str]]:
    is_given = table.given_decimal is not None
    mark = table.given_decimal or quantity.decimal or precedent.decimal
    other_mark, expected = _OTHER[mark], read_by_notation(cells.values, quantity, mark)
    is_other_suggested = precedent.other_decimal == other_mark
    if not (expected.words.any() or is_other_suggested) and (is_given or other_mark in quantity.separators):
        return expected, []
    separators = np.array(list(map(doubtful_separator, cells.values)))
    grouped = (separators == other_mark) & (not is_given and other_mark not in quantity.separators)
    if not (expected.words.any() or is_other_suggested or grouped.any()):
        return expected, []
    other = read_by_notation(cells.values, quantity, other_mark)
    doubtful = np.abs(np.nan_to_num(expected.numbers) / 2 - np.nan_to_num(other.numbers) / 2) > 0
    doubtful &= ~(expected.words | other.words)
    settled = doubtful & np.isin(separators, list(quantity.separators)) & (not is_given)
    names = _MARK_NAMES[mark], _MARK_NAMES[other_mark]
    readings = Readings(expected, other, names, "decimal", doubtful, settled, is_other_suggested)
    measures, warnings = reconcile(readings, cells, table, column, lenient=quantity.lenient)
    if (guessed := grouped & doubtful & (measures.numbers == expected.numbers)).any():
        # Points are what programs write, so 1.001 after densities such as 0,998 is not a thousand.
        is_far = np.abs(expected.numbers) > _FAR_BEYOND * precedent.reach
        measures = measures.replacing(guessed & is_far & (mark == ","), other)
        row, value = cells.first(guessed)
        warnings.append(
            f"Column {quoted(table.name(column))} had no marks of thousands in training; "
            f"{quoted(value)} was read as {measures.numbers[cells.codes[row]]:.10g}."
        )
    return measures, warnings


def _match_percent(
    quantity: Quantity, measures: Measures, reach: float, name: str
) -> tuple[Measures, list[str]]:
    """A spreadsheet shows 7%, and saves 7% in a CSV file but 0.07 in a workbook."""
    numbers = measures.numbers
    if not quantity.unit and (percents := [at for at, unit in measures.units.items() if unit == "%"]):
        if reach > _LARGEST_SHARE:
            return measures, [f"Column {name} had no % in training, so 7% was read as 7."]
        shares = replace(measures, numbers=np.where(measures.chosen(percents), numbers / 100, numbers))
        return shares, [f"Column {name} held shares in training, so 7% was read as 0.07."]
    if quantity.unit == "%":
        bare = np.abs(numbers[~measures.chosen(measures.units)])
        look_like_shares = len(bare) > len(measures.units) and 0 < np.fmax.reduce(bare, initial=0) < 1
        if look_like_shares and reach > _LARGEST_SHARE:
            return measures, [f"Column {name} held percentages in training, so 0.5 was read as 0.5%."]
    return measures, []


def _bands_warning(cells: Cells, measures: Measures, name: str) -> str:
    ordered = sorted(measures.bands, key=lambda at: (measures.numbers[at], str(cells.values[at])))
    ends = dict.fromkeys([ordered[0], ordered[-1]])
    examples = ", ".join(f"{quoted(cells.values[at])} as {measures.numbers[at]:.10g}" for at in ends)
    return f"Column {name} has bands or open ends, read as numbers in their order: {examples}."
