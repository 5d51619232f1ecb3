"""Where the table is among a file's rows: below titles and a header, and above totals and notes."""

from dataclasses import dataclass, field

from wsvm.errors import InputError
from wsvm.tables.files.header import Body, is_value, names_model_columns
from wsvm.tables.files.request import Request
from wsvm.tables.files.rows import (
    HEAD_LINES,
    MOST_TITLES,
    Row,
    common_length,
    filled_length,
    is_comment,
    n_filled,
    opening,
)
from wsvm.tables.files.summaries import UsualRow, balance_label, find_footers, usual_row
from wsvm.tables.files.surveys import joined_header, survey_descriptions
from wsvm.tables.values.wording import counted, quoted

_MOST_DESCRIPTIONS = 3


@dataclass(frozen=True)
class Layout:
    header: list[str] | None
    width: int
    least: int
    """The fewest cells that a row may have: `width` less the empty columns that trailing separators make."""
    first_line: int
    last_line: int
    usual: UsualRow = field(default_factory=UsualRow)
    """By which a line with a balance is told from the rows of data."""
    warnings: tuple[str, ...] = ()
    keeps_blanks: bool = False
    """Whether bare separators between rows are a row of missing values, as they are for prediction."""


def find_layout(head: list[Row], tail: list[Row], request: Request) -> Layout:
    """`head` and `tail` are the first and last rows that are not empty, with their cells stripped."""
    if not head:
        raise InputError(f"the file holds no values in its first {HEAD_LINES:,} lines")
    footers = find_footers(head, tail, request.expected)
    last_line = footers[0].line - 1 if footers else 2**62
    rows = [row for row in head if row.line <= last_line]
    descriptions = survey_descriptions(rows) if request.options.header is not False else []
    usual = usual_row(rows, request.expected)
    balances = [row for row in rows[:-1] if balance_label(row.cells, usual)]
    rows = [row for row in rows if row not in descriptions and row not in balances]
    plain = [row.cells for row in rows if not is_comment(row.cells)] or [row.cells for row in rows]
    width = common_length(plain)
    body = Body([cells for cells in plain if len(cells) == width], request.expected)

    start = next((at for at, row in enumerate(rows[:MOST_TITLES]) if _starts_data(row, body, width)), 0)
    warnings = []
    if descriptions:
        at: int | None = sum(row.line < descriptions[0].line for row in rows) - 1
    elif request.options.header is not False and (
        joined := joined_header(rows, start, body, width, request.expected)
    ):
        at, names = joined
        warnings.append(f"Line {rows[at + 1].line} looks like a second header, and was joined to the first.")
        rows[at : at + 2] = [Row(rows[at + 1].line, names)]
    else:
        at = _header_index(rows[: start + 1], body, width, request)
    if at is None:
        header, top = None, _first_data(rows[: start + 1], body, width)
        data = rows[top:]
    else:
        header, top, data = _names(rows[at].cells), at, rows[at + 1 :]
        if request.options.header is None and not request.expected and body.has_numbers(header):
            warnings.append("The first row was taken for column names. If it is data, set header=false.")
        while len(data) > 1 and len(descriptions) < _MOST_DESCRIPTIONS and body.is_description(data[0].cells):
            descriptions.append(data.pop(0))
        warnings += [
            f"Skipped line {row.line}, which looks like units or a second header." for row in descriptions
        ]
    if not data:
        raise InputError("the table has a header, but no rows; if its one row is data, set header=false")

    least = max((filled_length(row.cells[:width]) for row in data), default=width)
    if header is not None:
        if len(rows[top].cells) == width - 1 and least == width and len(data) > 1:
            header = ["", *header]
            warnings.append(
                "The header is one name short, so its names were given to the columns from the second on."
            )
        # A column with values may lack a name, but only if the header has a place for it.
        least = max(len(header), min(least, len(rows[top].cells)))
        width = max(least, min(width, len(rows[top].cells)))
        header += [""] * (width - len(header))
    above = sorted(rows[:top] + [row for row in balances if row.line < data[0].line])
    if titles := [row for row in above if not is_comment(row.cells)]:
        warnings.append(f"Skipped {_summary(titles, 'above')}.")
    if notes := [row for row in footers if not is_comment(row.cells)]:
        warnings.append(f"Skipped {_summary(notes, 'below')}.")
    if request.expected is None or not tail:
        return Layout(header, width, least, data[0].line, last_line, usual, tuple(warnings))
    first_line = (
        data[0].line if header is None else max(row.line for row in head if row.line < data[0].line) + 1
    )
    last_line = max((row.line for row in tail if row.line <= last_line), default=last_line)
    return Layout(header, width, least, first_line, last_line, usual, tuple(warnings), keeps_blanks=True)


def _starts_data(row: Row, body: Body, width: int) -> bool:
    return not is_comment(row.cells) and _is_full(row.cells, width, body) and body.fits(row.cells)


def _is_full(cells: list[str], width: int, body: Body) -> bool:
    return filled_length(cells) <= width and 2 * n_filled(cells) > body.usual_filled


def _header_index(rows: list[Row], body: Body, width: int, request: Request) -> int | None:
    """`rows` end with the first that looks like data, which a header of numbers does too."""
    if request.options.header is False:
        return None
    for at, row in enumerate(rows):
        if names_model_columns(_names(row.cells), request.expected):
            return at

    def merit(at: int) -> tuple[bool, int, bool, int, int]:
        """Of equally good rows, the first after the last empty line."""
        names, empty_lines = _names(rows[at].cells), rows[at].line - at
        return len(names) <= width, len(set(names) - {""}), not is_comment(rows[at].cells), empty_lines, -at

    above = [at for at, row in enumerate(rows[:-1]) if _could_name(row.cells, body, width)]
    if above:
        return max(above, key=merit)
    return len(rows) - 1 if request.options.header or body.is_header(rows[-1].cells) else None


def _could_name(cells: list[str], body: Body, width: int) -> bool:
    if is_comment(cells):
        return len(_names(cells)) == width > 1 and all(name.count(" ") < 3 for name in _names(cells))
    return 2 * n_filled(cells) > min(width, body.usual_filled) and body.is_header(cells)


def _first_data(rows: list[Row], body: Body, width: int) -> int:
    """Without a header, only rows that hold nothing like data are titles. The last of `rows` is data."""
    for at, (_, cells) in enumerate(rows):
        is_data = (
            any(map(is_value, cells)) or body.recurs(cells) or 1 < n_filled(cells) <= len(cells) == width
        )
        if is_data and not is_comment(cells):
            return at
    return len(rows) - 1


def _names(cells: list[str]) -> list[str]:
    """NumPy writes its header as a comment."""
    names = cells[: filled_length(cells)]
    return [names[0].removeprefix("# "), *names[1:]]


def _summary(rows: list[Row], side: str) -> str:
    line, cells = rows[0]
    label = next((cell for cell in cells if cell and not is_value(cell)), opening(cells))
    return f"{counted(len(rows), 'line')} {side} the table, from line {line}: {quoted(label)}"
