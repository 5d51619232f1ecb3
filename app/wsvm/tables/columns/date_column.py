"""A column of dates or times: learning its conventions, and reading by them."""

import re
from datetime import date

import numpy as np

from wsvm.errors import InputError
from wsvm.options import DateOrder
from wsvm.tables.columns.conventions import Readings, reconcile
from wsvm.tables.columns.quantities import Precedent, Quantity
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cell, Cells
from wsvm.tables.values.dates import Dates, date_text, guess_last_year, nearest_last_year, read_dates, year_of
from wsvm.tables.values.measures import Measures
from wsvm.tables.values.spelling import fold
from wsvm.tables.values.wording import quoted

_BIRTH = re.compile(r"birth|(?<![a-z])(dob|born|bday)|geburt|naissance|nacimiento|nascita", re.IGNORECASE)
_NEAR_YEARS = 10
_YEAR = re.compile("(1[5-9]|2[01])[0-9]{2}")


def fit_dates(cells: Cells, table: Table, column: int) -> tuple[Quantity, Measures, list[str]]:
    dates, name, last_year, warnings = read_dates(cells.values), table.name(column), None, []
    if (is_short := ~np.isnan(dates.short_years)).any():
        last_year = date.today().year
        if not _BIRTH.search(name):
            last_year = guess_last_year(dates.short_years[is_short], last_year)
        years = last_year - (last_year - dates.short_years[is_short]) % 100
        if (years != dates.short_years[is_short]).any():
            dates = read_dates(cells.values, last_year)
        warnings.append(
            f"Column {quoted(name)} has two-digit years, which were read as {years.min():.0f} to "
            f"{years.max():.0f}. If that is wrong, write them with four digits."
        )
    order = table.date_order or _shown_order(dates, cells, table, column)
    offsets = dates.offsets[~np.isnan(dates.offsets)]
    is_zoned = 2 * len(offsets) > np.count_nonzero(~dates.missing)
    offset = float(np.sort(offsets)[len(offsets) // 2]) if is_zoned else 0.0
    quantity = Quantity(
        kind="date",
        order=order,
        separators="".join(chr(int(code)) for code in np.unique(dates.separators) if code),
        last_year=last_year,
        zone=offset if is_zoned else "none",
    )
    return quantity, dates.days(order, offset), warnings


def read_days(
    quantity: Quantity, cells: Cells, table: Table, column: int, precedent: Precedent
) -> tuple[Measures, list[str]]:
    earliest, latest = year_of(precedent.least), year_of(precedent.greatest)
    is_yearly = all(date_text(days).endswith("-01-01") for days in (precedent.least, precedent.greatest))
    # Stata writes a column of the format %ty as bare years.
    values = list(map(_as_first_day, cells.values)) if is_yearly and not quantity.lenient else cells.values
    dates = read_dates(values, quantity.last_year or nearest_last_year(earliest, latest))
    offset = quantity.zone if isinstance(quantity.zone, float) else 0.0
    order = table.date_order or quantity.order or _shown_order(dates, cells, table, column)
    measures, warnings = dates.days(order, offset, precedent.reach), list[str]()
    if dates.separators.any() and table.date_order is None:
        other: DateOrder = "day-first" if order == "month-first" else "month-first"
        is_known = np.isin(dates.separators, list(map(ord, quantity.separators)))
        readings = Readings(
            measures,
            dates.days(other, offset, precedent.reach),
            (order or "day-first", other),
            "date_order",
            dates.doubtful,
            dates.doubtful & is_known,
            other == "day-first" and bool((dates.separators[~is_known] == ord(".")).any()),
        )
        measures, warnings = reconcile(readings, cells, table, column, lenient=quantity.lenient)

    name, is_zoned = quoted(table.name(column)), ~np.isnan(dates.offsets)
    is_far = (dates.short_years < earliest - _NEAR_YEARS) | (dates.short_years > latest + _NEAR_YEARS)
    for chosen, guess in (
        (is_far, "has a two-digit year far from those of training, so its century is a guess"),
        (
            dates.is_zone_guessed > 0,
            "names its zone unclearly, so its hour is a guess; write an offset such as +05:30",
        ),
        (
            ~is_zoned & ~np.isnan(measures.numbers) & (offset != 0),
            f"has no zone, and was read as {offset / 3600:+g} hours from UTC, like most times in training",
        ),
        (
            is_zoned & (dates.offsets != 0) & (quantity.zone == "none"),
            "has a zone, unlike most times in training, and was turned into UTC",
        ),
    ):
        if chosen.any():
            warnings.append(f"In column {name}, {quoted(cells.first(chosen)[1])} {guess}.")
    return measures, warnings


def _as_first_day(value: Cell) -> Cell:
    return f"{text}-01-01" if _YEAR.fullmatch(text := fold(value)) else value


def _shown_order(dates: Dates, cells: Cells, table: Table, column: int) -> DateOrder | None:
    order = dates.shown_order()
    if order is None and dates.doubtful.any():
        row, value = cells.first(dates.doubtful)
        raise InputError(
            f"{table.place(row, column)} holds {quoted(value)}, and nothing shows whether the day or "
            "the month comes first; set date_order to day-first or month-first, or write dates as 2024-01-31"
        )
    return order
