"""From a table's cells to values, read as the training table's were."""

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.errors import InputError
from wsvm.options import DecimalMark
from wsvm.tables.columns.categories import Categories
from wsvm.tables.columns.date_column import read_days
from wsvm.tables.columns.gaps import gap_warnings, lacking_warnings
from wsvm.tables.columns.items import Content
from wsvm.tables.columns.layout import Layout, Reader
from wsvm.tables.columns.locating import ABSENT, locate
from wsvm.tables.columns.number_column import read_booleans, read_numbers
from wsvm.tables.columns.quantities import LARGEST, PLAIN_NUMBER, Precedent, Quantity, oversize_error
from wsvm.tables.sizes import check_cells
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cells
from wsvm.tables.values.dates import date_text
from wsvm.tables.values.measures import read_numerals
from wsvm.tables.values.wording import counted, quoted


def read(layout: Layout, table: Table) -> tuple[Floats, list[str]]:
    """C-ordered values with one row for each of the table's, and warnings.

    They may be the caller's own array, so they must not be changed. For a text or a picture they hold
    its size, until `with_items` puts its index there.
    """
    columns, guesses = locate(layout, table)
    check_cells(table.n_rows, len(columns), table.limits, "the table")
    if not layout.readers and table.is_matrix_of(columns) and _is_moderate(table.numbers):
        values, warnings = table.numbers, list(table.warnings)
    else:
        values, warnings = encode(layout, table, columns)
    if layout.named and table.reading.get("header") is False:
        warnings.append("The file has no header, so its columns were taken in the order of training.")
    if table.lacking:
        warnings += lacking_warnings(table, columns)
    if table.n_rows > 1:
        warnings += _gap_warnings(layout, values, table, columns)
    if mark := _other_decimal(layout, table):
        marks = "commas" if mark == "," else "points"
        warnings.append(f"Unlike the training data, the file has decimal {marks}, and was read so.")
    return values, warnings + guesses


def encode(layout: Layout, table: Table, columns: Ints, rows: Ints | None = None) -> tuple[Floats, list[str]]:
    """`columns` gives the table's column for each column of values, or ABSENT."""
    values, warnings = table.dense(columns, rows), list(table.warnings)
    written = _written_columns(layout, table, columns)
    for (place, reader), cells in zip(
        written.items(), table.cells(columns[list(written)].tolist()), strict=True
    ):
        column = int(columns[place])
        if isinstance(reader, Categories):
            values[:, place], notes = reader.encode(
                cells if rows is None else cells.take(rows), table.name(column)
            )
        elif isinstance(reader, Content):
            sizes, notes = reader.sizes(cells, table, column), []
            values[:, place] = sizes if rows is None else sizes[rows]
        else:
            least, _, greatest, _ = layout.summary[np.searchsorted(layout.places, place)].tolist()
            precedent = Precedent(least, greatest, layout.decimal or ".", _other_decimal(layout, table))
            numbers, notes = _read_quantity(reader, cells, table, column, precedent)
            values[:, place] = numbers if rows is None else numbers[rows]
        warnings += notes
    for place in np.flatnonzero(columns == ABSENT).tolist():
        values[:, place] = layout.categories[place].missing_code
        warnings.append(f"Column {quoted(layout.feature_names[place])} is absent, and counts as missing.")
    if not _is_moderate(values):
        row, at = np.argwhere(np.abs(values) > LARGEST)[0]
        raise oversize_error(
            table, int(row if rows is None else rows[row]), int(columns[at]), values[row, at]
        )
    return values, warnings


def _other_decimal(layout: Layout, table: Table) -> DecimalMark | None:
    is_known = table.shown_decimal in (layout.decimal or ".", *layout.column_marks)
    return None if is_known else table.shown_decimal


def _gap_warnings(layout: Layout, values: Floats, table: Table, columns: Ints) -> list[str]:
    gaps = np.isnan(values).sum(axis=0)
    for place, categories in layout.categories.items():
        gaps[place] = np.count_nonzero(values[:, place] == categories.missing_code)
    if not gaps.any():
        return []
    # These have warnings of their own.
    gaps[np.isin(columns, [ABSENT, *table.lacking])] = 0
    trained = layout.summary[np.searchsorted(layout.places, np.arange(len(gaps))), 3]
    shares = trained / layout.n_rows if layout.n_rows else np.sign(trained)
    return gap_warnings(gaps, table.n_rows, shares, layout.feature_names)


def _written_columns(layout: Layout, table: Table, columns: Ints) -> dict[int, Reader]:
    """The reader of each column of values whose cells have to be read one by one."""
    places = set(np.flatnonzero(np.isin(columns, list(table.texts))).tolist() if table.texts else ())
    places.update(place for place, _ in layout.placed_readers if layout.kinds[layout.used[place]] != "b")
    return {
        place: layout.readers.get(layout.used[place], PLAIN_NUMBER)
        for place in sorted(places)
        if columns[place] != ABSENT
    }


def _read_quantity(
    quantity: Quantity, cells: Cells, table: Table, column: int, precedent: Precedent
) -> tuple[Floats, list[str]]:
    """Each row's number, NaN where it is missing, and warnings."""
    if quantity.kind == "boolean":
        measures, warnings = read_booleans(cells.values), list[str]()
    else:
        read = read_days if quantity.kind == "date" else read_numbers
        measures, warnings = read(quantity, cells, table, column, precedent)
    if measures.words.any():
        row, word = cells.first(measures.words)
        fault = f"{table.place(row, column)} holds {quoted(word)}, which is not a {quantity.kind}"
        if quantity.unit:
            fault += f" in {quantity.unit}"
        elif quantity.kind == "date":
            example = date_text(precedent.greatest).removeprefix("1970-01-01T")
            fault += f" like those of training, such as {example}"
        elif quantity.kind == "number" and (unit := read_numerals([word], table.decimal).usual_unit()):
            fault += f" as in training, where the column had no unit such as {quoted(unit)}"
        if not quantity.lenient:
            raise InputError(f"{fault}; correct it, or leave the cell empty")
        warnings.append(
            f"{counted(int(cells.counts()[measures.words].sum()), 'cell')} counted as missing: {fault}."
        )
    return measures.numbers[cells.codes], warnings


def _is_moderate(values: Floats) -> bool:
    least, most = (extreme.reduce(values, None, initial=0.0) for extreme in (np.fmin, np.fmax))
    return bool(least >= -LARGEST and most <= LARGEST)
