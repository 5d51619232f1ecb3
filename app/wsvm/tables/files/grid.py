"""Rows of text to a Table, a block of cells at a time, so that neither length nor width is slow."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.errors import InputError
from wsvm.options import DecimalMark
from wsvm.tables.files.layout import Layout
from wsvm.tables.files.request import Request
from wsvm.tables.files.rows import COMMENTS, Row
from wsvm.tables.files.speller import Speller, SpellingSample
from wsvm.tables.files.summaries import LABELS, balance_label
from wsvm.tables.memory.records import with_header
from wsvm.tables.sizes import check_size
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cells
from wsvm.tables.values.spelling import MISSING_AMONG_NUMBERS
from wsvm.tables.values.wording import counted, quoted

if TYPE_CHECKING:
    import polars as pl

_BLOCK_CELLS = 250_000


class RaggedError(InputError):
    """A row is longer or shorter than the others."""


@dataclass(frozen=True)
class Block:
    cells: "pl.Series"
    """The rows' cells, end to end."""
    lengths: Ints
    lines: Ints


Blocks = Callable[[], Iterable[Block]]


def blocks_of(rows: Iterable[Row]) -> Iterator[Block]:
    import polars as pl

    cells: list[str] = []
    sizes: list[tuple[int, int]] = []
    for line, row in rows:
        if row:
            cells += row
            sizes.append((len(row), line))
        if len(cells) >= _BLOCK_CELLS:
            yield Block(pl.Series(cells, dtype=pl.String), *np.array(sizes).T)
            cells, sizes = [], []
    if sizes:
        yield Block(pl.Series(cells, dtype=pl.String), *np.array(sizes).T)


def read_grid(
    blocks: Blocks, most_rows: int, layout: Layout, decimal: DecimalMark | None, request: Request
) -> Table:
    """`blocks` is called again if text is needed that the first rows gave no reason to keep."""
    limits, width = request.limits, layout.width
    check_size(1, layout.least, limits)
    if most_rows > limits.rows or most_rows * width > limits.cells:
        most_rows = 0
        for _, _, lines in _rectangles(blocks, layout):
            most_rows += len(lines)
            check_size(most_rows, layout.least, limits)
    numbers, all_lines = np.empty((most_rows, width)), np.empty(most_rows, np.int64)
    worded, filled = np.zeros(width, bool), np.zeros(width, bool)
    count, speller, sample = 0, None, SpellingSample(most_rows, width, request)
    balances: dict[int, str] = {}
    for cells, places, lines in _rectangles(blocks, layout, balances):
        values, words = _read_numbers(cells, places, decimal)
        numbers[count : count + len(lines)], all_lines[count : count + len(lines)] = values, lines
        worded |= words.any(axis=0)
        filled |= (cells != "").to_numpy()[places].any(axis=0)
        speller = speller or Speller(np.flatnonzero(worded | _look_like_labels(values)))
        speller.add(cells, places)
        sample.add(cells, places, values)
        count += len(lines)
    if speller is None or not filled.any():
        raise InputError("the table has no rows")
    kept, spelled = _real_columns(filled, layout, request), speller.finish()

    def spell(columns: Sequence[int]) -> list[Cells]:
        wanted = kept[list(columns)].tolist()
        late = Speller(np.setdiff1d(wanted, list(spelled)))
        for cells, places, _ in _rectangles(blocks, layout) if len(late.columns) else ():
            late.add(cells, places)
        found = spelled | late.finish()
        return [found[column] for column in wanted]

    texts = np.flatnonzero((worded | sample.respelled())[kept]).tolist()
    table = Table(
        numbers[:count] if len(kept) == width else numbers[:count, kept],
        spell,
        limits,
        texts=dict(zip(texts, spell(texts), strict=True)),
        decimal=decimal,
        lines=all_lines[:count],
        reading={"header": layout.header is not None},
        warnings=layout.warnings + _balances_warning(balances),
    )
    if layout.header is None:
        return table
    return with_header(table, [layout.header[column] for column in kept.tolist()])


def _rectangles(
    blocks: Blocks, layout: Layout, balances: dict[int, str] | None = None
) -> Iterator[tuple["pl.Series", Ints, Ints]]:
    """For each block: its stripped cells, where each row's columns are among them, and the rows' lines.

    The labels of the balances that it passes over are added to `balances`, by their lines.
    """
    import polars as pl

    width = layout.width
    for block in blocks():
        cells = pl.concat([block.cells.str.strip_chars(), pl.Series([""])])
        starts = np.cumsum(block.lengths) - block.lengths
        is_filled = (cells != "").to_numpy()
        filled = np.add.reduceat(is_filled, starts, dtype=np.int64)
        is_row = (filled > 0) | (layout.keeps_blanks & (block.lengths >= max(2, layout.least)))
        is_data = is_row & (block.lines >= layout.first_line) & (block.lines <= layout.last_line)
        odd = is_data & ((block.lengths < layout.least) | (block.lengths > width) | (filled == 1))
        if width > 1 and odd.any():
            openings = cells.gather(starts[odd])
            is_data[odd] = ~np.any([openings.str.starts_with(mark).to_numpy() for mark in COMMENTS], axis=0)
        for row, label in _balances(
            cells, starts, block.lengths, is_data & (filled < layout.usual.n_filled), layout
        ):
            is_data[row] = False
            if balances is not None:
                balances[int(block.lines[row])] = label
        starts, lengths, lines = starts[is_data], block.lengths[is_data], block.lines[is_data]
        _refuse_ragged(lengths < layout.least, lengths, lines, layout)
        each = np.arange(width)
        places = np.where(each < lengths[:, None], starts[:, None] + each, len(cells) - 1)
        _refuse_ragged(is_filled[places].sum(axis=1) < filled[is_data], lengths, lines, layout)
        if (fresh := ~_repeats_header(cells, places, layout)).any():
            yield cells, places[fresh], lines[fresh]


def _balances(
    cells: "pl.Series", starts: Ints, lengths: Ints, candidates: Bools, layout: Layout
) -> Iterator[tuple[int, str]]:
    """Which of the candidate rows hold a balance or a subtotal, and their labels."""
    if not candidates.any():
        return
    places = np.flatnonzero(np.repeat(candidates, lengths))
    labels = places[cells.gather(places).str.contains(LABELS).to_numpy()]
    for row in np.unique(np.searchsorted(starts, labels, "right") - 1).tolist():
        if label := balance_label(cells.slice(starts[row], lengths[row]).to_list(), layout.usual):
            yield row, label


def _balances_warning(balances: dict[int, str]) -> tuple[str, ...]:
    if not balances:
        return ()
    line, lines = min(balances), counted(len(balances), "line")
    return (f"Skipped {lines} with a balance or a subtotal, from line {line}: {quoted(balances[line])}.",)


def _refuse_ragged(ragged: Bools, lengths: Ints, lines: Ints, layout: Layout) -> None:
    if ragged.any():
        at = ragged.argmax()
        others = "the other rows have" if layout.header is None else "the header has"
        remedy = (
            "put quotes round a value that holds the separator"
            if lengths[at] > layout.width
            else "complete it"
        )
        raise RaggedError(
            f"line {lines[at]} has {counted(int(lengths[at]), 'value')}, but {others} {layout.least:,}; "
            f"{remedy}, or set separator"
        )


def _repeats_header(cells: "pl.Series", places: Ints, layout: Layout) -> Bools:
    """As files that were joined end to end do."""
    same = np.full(len(places), layout.header is not None and layout.width > 1)
    for column, name in enumerate(layout.header or ()):
        if not same.any():
            break
        same[same] = (cells.gather(places[same, column]) == name).to_numpy()
    return same


def _read_numbers(cells: "pl.Series", places: Ints, decimal: DecimalMark | None) -> tuple[Floats, Bools]:
    """Each cell's plain number, or NaN; and whether it is neither such a number nor missing."""
    import polars as pl

    pointed = cells.str.replace(",", ".", literal=True) if decimal == "," else cells
    numbers = pointed.cast(pl.Float64, strict=False)
    words = numbers.is_null().to_numpy(writable=True)
    if decimal == ",":
        words |= cells.str.contains(".", literal=True).to_numpy()
    words[words] = ~cells.filter(words).str.to_lowercase().is_in(list(MISSING_AMONG_NUMBERS)).to_numpy()
    return numbers.to_numpy()[places], words[places]


def _look_like_labels(values: Floats) -> Bools:
    """A numeric label's spelling will be asked for, and is cheap to keep now."""
    likely = np.zeros(values.shape[1], bool)
    for column in (0, -1):
        likely[column] = len(np.unique(values[:, column])) <= 1000
    return likely


def _real_columns(filled: Bools, layout: Layout, request: Request) -> Ints:
    """Without the nameless, empty columns that margins and trailing separators make."""
    if layout.header is not None:
        return np.flatnonzero(filled | np.array([name != "" for name in layout.header]))
    width = int(np.flatnonzero(filled)[-1]) + 1
    if request.expected is not None and width < len(request.expected.input_names) <= layout.width:
        width = len(request.expected.input_names)
    return np.arange(width)


def with_reading(table: Table, **reading: object) -> Table:
    return replace(table, reading={**table.reading, **reading})
