"""Where the table is among a file's rows: below titles and a header, and above totals and notes."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from wsvm.errors import InputError
from wsvm.options import Limits
from wsvm.tables.files.header import Body, is_value, names_model_columns
from wsvm.tables.files.request import Request
from wsvm.tables.sizes import check_size
from wsvm.tables.values.wording import counted, quoted

COMMENTS = ("#", "//", "%", ";;", "```")
HEAD_LINES, TAIL_ROWS = 10_000, 20
_MOST_TITLES, _MOST_DESCRIPTIONS = 100, 3
_IMPORT_ID = re.compile(r"""\{\W*ImportId\b""")
_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|sum|totale|totaux|summe|gesamt|somme|合计|合計|итого):?", re.IGNORECASE
)
_ROW_COUNT = re.compile(r"\(?[0-9]+ rows?\)?")
_STATISTIC = re.compile(r"(mean|average|avg|median|count|min|max|std|sd|stdev):?", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    header: list[str] | None
    width: int
    least: int
    """The fewest cells that a row may have: `width` less the empty columns that trailing separators make."""
    first_line: int
    last_line: int
    warnings: tuple[str, ...] = ()
    keeps_blanks: bool = False
    """Whether bare separators between rows are a row of missing values, as they are for prediction."""


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that are not empty, with their cells stripped."""
    return (Row(line, stripped) for line, cells in rows if any(stripped := list(map(str.strip, cells))))


def head_of(rows: Iterable[Row], limits: Limits) -> list[Row]:
    """Enough of the first rows to show a table's layout."""
    head, size = [], 0
    for row in filled_rows(islice(rows, HEAD_LINES)):
        check_size(1, _filled_length(row.cells), limits)
        head.append(row)
        size += len(row.cells) * (len(row.cells) > 1)
        if len(head) >= 4 * _MOST_TITLES or (size > 100_000 and len(row.cells) * 8 <= size):
            break
    return head


def find_layout(head: list[Row], tail: list[Row], request: Request) -> Layout:
    """`head` and `tail` are the first and last rows that are not empty, with their cells stripped."""
    if not head:
        raise InputError(f"the file holds no values in its first {HEAD_LINES:,} lines")
    footers = _footers(head, tail)
    last_line = footers[0].line - 1 if footers else 2**62
    rows = [row for row in head if row.line <= last_line]
    descriptions = _survey_descriptions(rows) if request.options.header is not False else []
    rows = [row for row in rows if row not in descriptions]
    plain = [row.cells for row in rows if not is_comment(row.cells)] or [row.cells for row in rows]
    width = common_length(plain)
    body = Body([cells for cells in plain if len(cells) == width], request.expected)

    start = next((at for at, row in enumerate(rows[:_MOST_TITLES]) if _starts_data(row, body, width)), 0)
    if descriptions:
        at: int | None = sum(row.line < descriptions[0].line for row in rows) - 1
    else:
        at = _header_index(rows[: start + 1], body, width, request)
    warnings = []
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

    least = max((_filled_length(row.cells[:width]) for row in data), default=width)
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
    if titles := [row for row in rows[:top] if not is_comment(row.cells)]:
        warnings.append(f"Skipped {_summary(titles, 'above')}.")
    if notes := [row for row in footers if not is_comment(row.cells)]:
        warnings.append(f"Skipped {_summary(notes, 'below')}.")
    if request.expected is None or not tail:
        return Layout(header, width, least, data[0].line, last_line, tuple(warnings))
    first_line = (
        data[0].line if header is None else max(row.line for row in head if row.line < data[0].line) + 1
    )
    last_line = max((row.line for row in tail if row.line <= last_line), default=last_line)
    return Layout(header, width, least, first_line, last_line, tuple(warnings), keeps_blanks=True)


def is_comment(cells: list[str]) -> bool:
    """#1 and #N/A start rows of data, as does a colour such as #ff0000."""
    if not cells[0].startswith(COMMENTS):
        return False
    return _filled(cells) == 1 or (
        cells[0][:2] in ("# ", "##", "//", ";;") and not any(map(is_value, cells[1:20]))
    )


def common_length(rows: list[list[str]]) -> int:
    """Titles come first, so the later half decides."""
    lengths = Counter(map(len, rows[len(rows) // 2 :] if len(rows) > 5 else rows))
    return max(lengths, key=lambda length: (lengths[length], length))


def _survey_descriptions(rows: list[Row]) -> list[Row]:
    """A survey export's row of import ids, and the question texts between it and the names."""
    for at, row in enumerate(rows[1:_MOST_TITLES], 1):
        if 2 * sum(map(bool, map(_IMPORT_ID.match, row.cells[:20]))) > _filled(row.cells[:20]):
            has_questions = at > 1 and len(rows[at - 2].cells) == len(row.cells) < 2 * _filled(
                rows[at - 2].cells
            )
            return rows[at - has_questions : at + 1]
    return []


def _starts_data(row: Row, body: Body, width: int) -> bool:
    return not is_comment(row.cells) and _is_full(row.cells, width, body) and body.fits(row.cells)


def _is_full(cells: list[str], width: int, body: Body) -> bool:
    return _filled_length(cells) <= width and 2 * _filled(cells) > body.usual_filled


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
    return 2 * _filled(cells) > min(width, body.usual_filled) and body.is_header(cells)


def _first_data(rows: list[Row], body: Body, width: int) -> int:
    """Without a header, only rows that hold nothing like data are titles. The last of `rows` is data."""
    for at, (_, cells) in enumerate(rows):
        is_data = any(map(is_value, cells)) or body.recurs(cells) or 1 < _filled(cells) <= len(cells) == width
        if is_data and not is_comment(cells):
            return at
    return len(rows) - 1


def _names(cells: list[str]) -> list[str]:
    """NumPy writes its header as a comment."""
    names = cells[: _filled_length(cells)]
    return [names[0].removeprefix("# "), *names[1:]]


def _footers(head: list[Row], tail: list[Row]) -> list[Row]:
    rows = list({row.line: row for row in head + tail}.values())
    width = common_length([row.cells for row in head])
    openings = Counter(_opening(row.cells) for row in rows)
    footers: list[Row] = []
    for row in reversed(tail):
        opening = _opening(row.cells)
        if width == 1 or len(rows) - len(footers) <= 2:
            break
        if not is_comment(row.cells) and (openings[opening] > 1 or not _is_footer(row.cells, width)):
            break
        footers.insert(0, row)
    return footers


def _is_footer(cells: list[str], width: int) -> bool:
    opening, *rest = filter(None, cells)
    if _TOTAL.fullmatch(opening) or (_STATISTIC.fullmatch(opening) and "" in cells[:width]):
        return all(map(is_value, rest[:100]))
    if is_value(opening):
        return not rest and _ROW_COUNT.fullmatch(opening) is not None
    if len(cells) < width:
        return not any(map(is_value, rest)) and (" " in opening or ":" in opening)
    return not rest and opening == cells[0] and width > 2 and (opening.count(" ") > 3 or ":" in opening)


def _opening(cells: list[str]) -> str:
    return next(filter(None, cells))


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _filled_length(cells: list[str]) -> int:
    return next((at + 1 for at in reversed(range(len(cells))) if cells[at]), 0)


def _summary(rows: list[Row], side: str) -> str:
    line, cells = rows[0]
    return f"{counted(len(rows), 'line')} {side} the table, from line {line}: {quoted(_opening(cells))}"
