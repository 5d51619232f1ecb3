"""CSV and its relatives: which separator and which decimal mark a file has."""

import contextlib
import re
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from wsvm.errors import InputError, LimitError
from wsvm.options import SPACES, DecimalMark
from wsvm.tables.files.grid import RaggedError, read_grid, with_reading
from wsvm.tables.files.header import names_model_columns
from wsvm.tables.files.layout import find_layout
from wsvm.tables.files.request import Request
from wsvm.tables.files.rows import HEAD_LINES, TAIL_ROWS, Row, common_length, filled_rows, head_of, is_comment
from wsvm.tables.files.splitting import ALIGNED, ONE_COLUMN, Splitter
from wsvm.tables.sizes import check_size
from wsvm.tables.table import Table
from wsvm.tables.values.numerals import decimal_mark, is_ambiguous, is_numeral
from wsvm.tables.values.wording import counted, quoted

_SEPARATORS = ("\t", ";", "|", ",", SPACES, ALIGNED)
_SEPARATOR_LINE = re.compile(r'"?sep=([ -!#-~\t])"?[,;\t]*(?=\n)', re.IGNORECASE)
_UNSPLIT = re.compile(r'[\t;|,"]')
# Lisp's comments in the oldest data sets, and the rules under a Markdown or SQL header.
_DECORATION = re.compile(r"^(?:;;+ [^\n]*|[|+: ]*---[-|+: ]*)$", re.MULTILINE)
_OPENING_COMMENTS = re.compile(r"\A(?:(?:# |// )[^\n]*\n|\n)+")
_TOP = 4096


def read_delimited(text: str, request: Request) -> Table:
    n_lines = text.count("\n") + 1
    # Empty lines and quoted line ends are not rows, but no table is mostly those.
    check_size((n_lines - 1000) // 4, 1, request.limits)
    separator = request.options.separator
    if declared := _SEPARATOR_LINE.match(text):
        separator, text = separator or declared[1], text[declared.end() :]
    top = text[: text.rfind("\n", 0, _TOP) + 1]
    plain_top = _OPENING_COMMENTS.sub(_without_open_quotes, _DECORATION.sub(_unless_data, top))
    if plain_top != top:
        text = plain_top + text[len(top) :]
    splitter = Splitter(text, separator or _find_separator(text, request), request.limits)
    try:
        return _read(splitter, n_lines, request)
    except RaggedError:
        if separator is None and splitter.separator == "\t":
            with contextlib.suppress(RaggedError):
                return _read(replace(splitter, separator=ALIGNED), n_lines, request)
        raise


def _unless_data(found: re.Match[str]) -> str:
    """A row of a file with semicolons can begin with empty cells, too."""
    return found[0] if ";" in found[0].lstrip(";") and "*-" not in found[0] else ""


def _without_open_quotes(comments: re.Match[str]) -> str:
    """A quote that a comment opens would swallow the rows below."""
    return re.sub(r'(?<=[\s,;])"(?=[^"\n]+\n)', "", comments[0])


def _read(splitter: Splitter, n_lines: int, request: Request) -> Table:
    head = head_of(splitter.rows(), request.limits)
    layout = find_layout(head, tail_of(splitter, n_lines), request)
    data = [row.cells[:100] for row in head if row.line >= layout.first_line]
    sample = list(dict.fromkeys(chain.from_iterable(data)))[:3000]

    # Splitting must start where a row does, and the line after a header may be inside its quotes.
    start = next(row.line for row in splitter.rows() if row.line >= layout.first_line)

    def read(decimal: DecimalMark | None) -> Table:
        return read_grid(lambda: splitter.blocks(start), n_lines, layout, decimal, request)

    shown = None if request.options.decimal else decimal_mark(sample)
    if (
        request.expected is not None
        and request.expected.decimal == ","
        and "." in request.expected.column_marks
    ):
        # The training file had both marks, so one column's says nothing of another's.
        shown = ","
    table = read(request.options.decimal or shown)
    if table.decimal is None:
        shown, decimal, warnings = _settle_decimal(table, sample, splitter.separator, request)
        table = read(decimal) if decimal == "," else table
        table = replace(table, decimal=decimal, warnings=table.warnings + warnings)
    table = replace(table, shown_decimal=shown)
    if request.options.decimal is None and table.texts and not _knows_commas(request):
        table = replace(table, warnings=table.warnings + _mixed_marks_warning(data, table.decimal))
    separator = {ALIGNED: SPACES, ONE_COLUMN: None}.get(splitter.separator, splitter.separator)
    if request.expected is not None:
        unanswered = _blank_rows_warning(splitter.text, separator, layout.first_line, table)
        table = replace(table, warnings=table.warnings + unanswered)
    return with_reading(table, separator=separator, decimal=table.decimal)


def _blank_rows_warning(text: str, separator: str | None, first_line: int, table: Table) -> tuple[str, ...]:
    """pandas writes a row of missing values just as a spreadsheet writes the padding below its table."""
    mark = '""' if separator in (None, SPACES) else f'""|{re.escape(str(separator))}'
    blanks, line, at = [], 1, 0
    for found in re.finditer(rf"\n *+(?:(?:{mark}) *+)++(?=\n|\Z)", text):
        line, at = line + text.count("\n", at, found.end()), found.end()
        if line >= first_line:
            blanks.append(line)
    if not blanks or table.lines is None or not (skipped := np.setdiff1d(blanks, table.lines)).size:
        return ()
    return (
        f"Gave no answer for {counted(len(skipped), 'row')} with no values, from line {skipped[0]}. "
        "To have such a row answered, write NA in its cells.",
    )


def _settle_decimal(
    table: Table, sample: list[str], separator: str, request: Request
) -> tuple[DecimalMark | None, DecimalMark, tuple[str, ...]]:
    """For a file whose first rows do not show its mark: what the rest show, the mark to use, and warnings."""
    written = {column: cells.values[:1000] for column, cells in table.texts.items()}
    numeric = {
        column: values
        for column, values in written.items()
        if 2 * sum(map(is_numeral, values)) >= len(values)
    }
    if shown := decimal_mark(chain.from_iterable(numeric.values())):
        return shown, shown, ()
    if request.expected is not None and _knows_commas(request):
        return None, request.expected.decimal or ".", ()
    if separator == ",":
        return None, ".", ()
    for column, values in numeric.items():
        for value in filter(is_ambiguous, map(str, values)):
            row = table.texts[column].tolist().index(value)
            raise InputError(
                f"{table.place(row, column)} holds {quoted(value)}, and its comma may mark "
                "decimals or thousands; set decimal to comma or point"
            )
    unclear = next(filter(is_ambiguous, sample), None)
    if unclear and separator == ";":
        warning = f"{quoted(unclear)} was read with a decimal point. For thousands, set decimal=comma."
        return None, ".", (warning,)
    return None, ".", ()


def _knows_commas(request: Request) -> bool:
    """Whether the model's numbers had commas in training, so that it knows what they mean."""
    return request.expected is not None and bool(
        request.expected.decimal == "," or request.expected.column_marks
    )


def _mixed_marks_warning(rows: list[list[str]], chosen: DecimalMark | None) -> tuple[str, ...]:
    """For a column that could follow either, in a file whose other columns use both decimal marks."""
    columns = [(decimal_mark(cells), cells) for cells in zip(*rows[:50], strict=False)]
    unclear = (cell for mark, cells in columns if mark is None for cell in cells if is_ambiguous(cell))
    if not {".", ","} <= {mark for mark, _ in columns} or (example := next(unclear, None)) is None:
        return ()
    return (f"The file has both decimal marks, and {quoted(example)} was read with decimal={chosen!r}.",)


def _find_separator(text: str, request: Request) -> str:
    first_line = text[: _TOP + 1].lstrip().partition("\n")[0]
    if names_model_columns([first_line.strip('"')], request.expected):
        return ONE_COLUMN
    present = [separator for separator in _SEPARATORS if separator in text or separator in (SPACES, ALIGNED)]
    scores = {separator: _score(Splitter(text, separator, request.limits)) for separator in present}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 0 else ONE_COLUMN


def _score(splitter: Splitter) -> float:
    """High if the rows come out equally long, and their cells look like single values."""
    rows: list[list[str]] = []
    try:
        for row in filled_rows(islice(splitter.rows(), HEAD_LINES)):
            if not is_comment(row.cells) or (not rows and len(row.cells) > 1):
                rows.append(row.cells)
            if len(rows) >= 100 or (len(rows) >= 4 and sum(map(len, rows)) > 20_000):
                break
    except LimitError:
        raise
    except InputError:
        # A quote that this separator cannot close: the rows before it still count.
        pass
    if not rows or (width := common_length(rows)) == 1:
        return 0
    even = [cells for cells in rows if len(cells) == width]
    sample = [cell for cells in even[-30:] for cell in cells[:50]]
    clean = sum(not _UNSPLIT.search(cell) or is_numeral(cell) for cell in sample) / len(sample)
    # Spaces are in so many values that they must do clearly better than a real separator.
    handicap = 0.9 if splitter.separator in (SPACES, ALIGNED) else 1
    return handicap * len(even) / len(rows) * (0.2 + clean)


def tail_of(splitter: Splitter, n_lines: int) -> list[Row]:
    """The last rows, as far back as each is one line."""
    text = splitter.text
    rows: list[Row] = []
    end = len(text)
    for line in range(n_lines, max(0, n_lines - 50 * TAIL_ROWS), -1):
        start = text.rfind("\n", 0, end) + 1
        if len(rows) == TAIL_ROWS or text.count('"', start, end) % 2:
            break
        try:
            rows += filled_rows(replace(splitter, text=text[start:end]).rows(line=line))
        except InputError:
            break
        end = start - 1
    return rows[::-1]
