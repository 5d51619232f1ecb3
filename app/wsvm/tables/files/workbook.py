"""Workbooks: xlsx, xls, xlsb and ods. Their cells become text, and are read as a CSV file's are."""

import datetime
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from wsvm.errors import InputError
from wsvm.options import DecimalMark
from wsvm.tables.files.formulas import Place, unsaved_formulas
from wsvm.tables.files.grid import blocks_of, read_grid, with_reading
from wsvm.tables.files.layout import find_layout
from wsvm.tables.files.request import Request
from wsvm.tables.files.rows import TAIL_ROWS, Row, filled_rows, head_of, n_filled
from wsvm.tables.files.workbook_size import check_workbook
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cell, Cells, Seconds, TypedNumber
from wsvm.tables.values.numerals import doubtful_separator
from wsvm.tables.values.wording import counted, listed, quoted

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_FRACTION = re.compile(r"-?[0-9]+\.[0-9]+(?:e[-+][0-9]+)?")


def read_workbook(content: bytes, request: Request) -> Table:
    from python_calamine import CalamineError

    check_workbook(content, request.limits)
    decimal, unsaved = request.options.decimal or ".", unsaved_formulas(content, request.limits)
    try:
        sheet, warnings = _choose_sheet(content, request.options.sheet)
        texts: set[str] = set()
        rows = list(filled_rows(_text_rows(sheet, decimal, texts, unsaved.get(sheet.name, set()))))
    except (CalamineError, OSError, OverflowError) as error:
        raise InputError(f"the workbook cannot be read: it is damaged or locked ({error})") from None
    n_values = sum(n_filled(row.cells) for row in rows)
    # Another sheet may have been passed over because its formulas make it look empty.
    causes = [
        _unsaved_cause(name, places)
        for name, places in unsaved.items()
        if name == sheet.name or (request.options.sheet is None and len(places) > n_values)
    ]
    if causes and (len(rows) < 2 or len(unsaved.get(sheet.name, ())) > n_values):
        raise InputError(causes[0])
    if not rows:
        raise InputError(f"the sheet {quoted(sheet.name)} is empty")
    layout = find_layout(head_of(rows, request.limits), rows[-TAIL_ROWS:], request)
    blocks = list(blocks_of(rows))
    table = _with_types(read_grid(lambda: blocks, len(rows), layout, decimal, request), texts)
    warnings += tuple(f"Some cells were read as empty, because {cause}." for cause in causes)
    table = replace(table, warnings=warnings + table.warnings, cause_of_gaps="; ".join(causes))
    return with_reading(table, sheet=sheet.name)


def _unsaved_cause(sheet: str, places: set[Place]) -> str:
    row, column = min(places)
    return (
        f"the sheet {quoted(sheet)} has {counted(len(places), 'formula')} with no saved value, from row "
        f"{row}, column {column}; open the workbook in Excel or LibreOffice, recalculate it, and save it"
    )


def _choose_sheet(content: bytes, wanted: str | None) -> tuple["CalamineSheet", tuple[str, ...]]:
    """By default the first that is visible, passing over covers and notes far smaller than another."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    listing = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    names = [entry.name for entry in listing]
    if wanted is not None:
        choices = {str(position): name for position, name in enumerate(names, 1)}
        choices |= {name.strip().casefold(): name for name in names}
        if wanted.strip().casefold() not in choices:
            raise InputError(f"sheet: there is no sheet {quoted(wanted)}; the sheets are {listed(names)}")
        return book.get_sheet_by_name(choices[wanted.strip().casefold()]), ()
    visible = [entry.name for entry in listing if entry.visible == SheetVisibleEnum.Visible]
    sheets = [book.get_sheet_by_name(name) for name in visible or names]
    if not sheets:
        raise InputError("the workbook has no sheet of cells")
    tables = [sheet for sheet in sheets if sheet.height > 1 and sheet.width > 1] or sheets
    largest = max(sheet.height * sheet.width for sheet in tables)
    chosen = next(sheet for sheet in tables if 5 * sheet.height * sheet.width >= largest)
    others = [sheet.name for sheet in tables if sheet is not chosen and sheet.height > 1]
    warning = f"Read the sheet {quoted(chosen.name)}. To read {listed(others)} instead, set sheet."
    return chosen, (warning,) if others else ()


def _text_rows(
    sheet: "CalamineSheet", decimal: DecimalMark, texts: set[str], unsaved: set[Place]
) -> Iterator[Row]:
    """Adds the cells that are text already to `texts`. The cells `unsaved` are empty, whatever they hold."""
    if sheet.start is not None:
        for line, values in enumerate(sheet.to_python(), sheet.start[0] + 1):
            if unsaved:
                values = [
                    "" if (line, at) in unsaved else value
                    for at, value in enumerate(values, sheet.start[1] + 1)
                ]
            texts.update(value.strip() for value in values if isinstance(value, str))
            yield Row(line, [_text(value, decimal) for value in values])


def _with_types(table: Table, texts: set[str]) -> Table:
    """The number 2.125 is no matter of convention, while the text 2.125 may be in thousands."""

    def restored(text: Cell) -> Cell:
        if text in texts or not isinstance(text, str):
            return text
        if text.startswith("PT"):
            return Seconds(text[2:-1])
        return TypedNumber(text) if table.decimal == "." and _FRACTION.fullmatch(text) else text

    def typed(cells: Cells) -> Cells:
        return Cells(list(map(restored, cells.values)), cells.codes)

    written = dict(table.texts)
    if doubtful := set(filter(doubtful_separator, texts)):
        columns = range(table.n_columns)
        written |= {
            j: cells for j, cells in enumerate(table.cells(columns)) if not doubtful.isdisjoint(cells.values)
        }
    return replace(
        table,
        spell=lambda columns: list(map(typed, table.spell(columns))),
        texts={column: typed(cells) for column, cells in written.items()},
    )


def _text(value: object, decimal: DecimalMark) -> str:
    if isinstance(value, datetime.timedelta):
        return f"PT{value.total_seconds():f}S"
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return str(value).lower() if isinstance(value, bool) else str(value)
