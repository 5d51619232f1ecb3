"""The columns that say whom a row is about, and when."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.errors import InputError
from wsvm.options import Column
from wsvm.tables.columns.date_column import fit_dates
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.columns.naming import find_column, match_names
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cell
from wsvm.tables.values.wording import quoted

_LONGEST_ID = 200
# Times run from 1970 to 2200. Smaller numbers than the first of these are more likely dates or years.
_FIRST_NUMBER, _LAST_SECOND = 1e9, 7_258_118_400


class Identities(NamedTuple):
    """Each row's id, and its time in seconds since 1970 if a column gave it."""

    ids: list[str]
    times: Floats | None
    columns: frozenset[int]
    warnings: list[str]


def read_identities(table: Table, id: Column, at: Column | None) -> Identities:
    id_column = find_column(table, id, "id")
    ids = read_ids(table, id_column)
    if at is None:
        return Identities(ids, None, frozenset([id_column]), [])
    time_column = find_column(table, at, "at")
    times, warnings = read_moments(table, time_column)
    return Identities(ids, times, frozenset([id_column, time_column]), warnings)


def id_text(value: Cell) -> str:
    """007 stays as it is, and the numbers 7 and 7.0 become 7."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip()


def read_ids(table: Table, column: int) -> list[str]:
    cells = table.cells([column])[0]
    texts = list(map(id_text, cells.values))
    for code, (value, text) in enumerate(zip(cells.values, texts, strict=True)):
        if fault := _fault_of_id(value, text):
            raise InputError(f"{table.place(int((cells.codes == code).argmax()), column)} {fault}")
    return [texts[code] for code in cells.codes.tolist()]


def read_moments(table: Table, column: int) -> tuple[Floats, list[str]]:
    """Seconds since 1970, from dates, times or such seconds. Also warnings."""
    cells = table.cells([column])[0]
    _, days, warnings = fit_dates(cells, table, column)
    seconds = np.round(days.numbers * 86400, 5)
    for code in np.flatnonzero(np.isnan(seconds)):
        seconds[code] = _as_seconds(cells.values[code])
    # A time of day alone reads as the first day of 1970.
    if (is_bad := ~((seconds >= 86400) & (seconds < _LAST_SECOND))).any():
        row, value = cells.first(is_bad)
        holds = "is empty" if value in (None, "") else f"holds {quoted(value)}"
        raise InputError(
            f"{table.place(row, column)} {holds}; each row needs a time from 1970 on, such as 2026-01-31 or"
            " 2026-01-31T09:30:00Z"
        )
    return seconds[cells.codes], warnings


def without_unread(table: Table, columns: Collection[int], encoding: Encoding) -> Table:
    """Drops those of these columns that the model does not read. They would spoil matching by position."""
    if table.names and encoding.named:
        own: Collection[int | None] = match_names(table.names, encoding.feature_names, encoding.input_names)
    else:
        own = range(table.n_columns if table.n_columns == len(encoding.input_names) else 0)
    kept = [column for column in range(table.n_columns) if column in own or column not in columns]
    if len(kept) in (0, table.n_columns):
        return table
    places = {column: place for place, column in enumerate(kept)}
    return replace(
        table,
        numbers=table.numbers[:, kept],
        spell=lambda chosen: table.spell([kept[place] for place in chosen]),
        names=table.names and tuple(table.names[column] for column in kept),
        texts={places[column]: cells for column, cells in table.texts.items() if column in places},
        lacking={places[column]: row for column, row in table.lacking.items() if column in places},
        categorical=frozenset(places[column] for column in table.categorical if column in places),
        ordered={},
        picture_columns=frozenset(places[column] for column in table.picture_columns if column in places),
        series=table.series and [table.series[column] for column in kept],
    )


def _fault_of_id(value: Cell, text: str) -> str | None:
    if not text:
        return "is empty; each row needs its id"
    if len(text) > _LONGEST_ID or "\0" in text:
        return f"is no id: an id has at most {_LONGEST_ID} characters, and no NUL"
    if isinstance(value, float) and abs(value) >= 2**53:
        return f"holds {value:g}, a number that has lost its last digits; send ids as text"
    return None


def _as_seconds(value: Cell) -> float:
    try:
        number = float(value or "nan")
    except ValueError:
        return np.nan
    return number if number >= _FIRST_NUMBER else np.nan
