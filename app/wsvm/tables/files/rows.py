"""A file's rows of text, before it is known which of them are the table."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from wsvm.options import Limits
from wsvm.tables.files.header import is_value
from wsvm.tables.sizes import check_size

COMMENTS = ("#", "//", "%", ";;", "```")
HEAD_LINES, TAIL_ROWS = 10_000, 20
MOST_TITLES = 100


class Row(NamedTuple):
    line: int
    cells: list[str]


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that are not empty, with their cells stripped."""
    return (Row(line, stripped) for line, cells in rows if any(stripped := list(map(str.strip, cells))))


def head_of(rows: Iterable[Row], limits: Limits) -> list[Row]:
    """Enough of the first rows to show a table's layout."""
    head, size = [], 0
    for row in filled_rows(islice(rows, HEAD_LINES)):
        check_size(1, filled_length(row.cells), limits)
        head.append(row)
        size += len(row.cells) * (len(row.cells) > 1)
        if len(head) >= 4 * MOST_TITLES or (size > 100_000 and len(row.cells) * 8 <= size):
            break
    return head


def is_comment(cells: list[str]) -> bool:
    """#1 and #N/A start rows of data, as does a colour such as #ff0000."""
    if not cells[0].startswith(COMMENTS):
        return False
    return n_filled(cells) == 1 or (
        cells[0][:2] in ("# ", "##", "//", ";;") and not any(map(is_value, cells[1:20]))
    )


def common_length(rows: list[list[str]]) -> int:
    """Titles come first, so the later half decides."""
    lengths = Counter(map(len, rows[len(rows) // 2 :] if len(rows) > 5 else rows))
    return max(lengths, key=lambda length: (lengths[length], length))


def opening(cells: list[str]) -> str:
    return next(filter(None, cells))


def n_filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def filled_length(cells: list[str]) -> int:
    return next((at + 1 for at in reversed(range(len(cells))) if cells[at]), 0)
