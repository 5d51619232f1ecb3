"""A file of any size as tables of some rows each, for prediction. Only CSV and Parquet are read in pieces."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from wsvm.errors import InputError, LimitError
from wsvm.options import SPACES, Limits, ReadOptions
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.files import is_delimited, read_table
from wsvm.tables.files.child import scan_parquet
from wsvm.tables.files.decoding import decode
from wsvm.tables.files.delimited import tail_of
from wsvm.tables.files.grid import read_grid
from wsvm.tables.files.isolation import reporting_odd_values
from wsvm.tables.files.layout import Layout, find_layout
from wsvm.tables.files.parquet import INT96, INTERVAL, PARQUET, columns_of_type, count_values
from wsvm.tables.files.request import Request
from wsvm.tables.files.rows import Row, head_of
from wsvm.tables.files.splitting import ONE_COLUMN, Splitter
from wsvm.tables.memory.arrow import polars_table
from wsvm.tables.memory.arrow_times import allowing_offsets
from wsvm.tables.table import Table

# Larger blocks spend more memory, and smaller ones more time on reading each one's distinct values.
BLOCK_BYTES, BLOCK_CELLS = 2**22, 1_000_000
_LINES_IN_A_CELL = 1_000

Block = tuple[Table, float | None]
"""With the share of the file that is then done, where its size is known."""


def read_blocks(
    file: BinaryIO, name: str, options: ReadOptions, limits: Limits, expected: Encoding
) -> Iterator[Block]:
    """The limits hold for each block. Any other file, and any small one, is one block."""
    request, size = Request(options, limits, expected), _size(file)
    start = file.read(min(BLOCK_BYTES, limits.body_bytes // 4) + 1)
    if (
        size
        and start.startswith(PARQUET)
        and options.format in (None, "parquet")
        and _is_long(footer := _parquet_footer(file, size, limits), size, limits)
    ):
        yield from _parquet_blocks(Path(file.name), columns_of_type(footer, INT96), request)
        return
    more = file.read(len(start))
    if more and (cut := _last_row_end(start)) and is_delimited(start[:cut], name, request):
        first = read_table(start[:cut], filename=name, options=options, limits=limits, expected=expected)
        if first.reading["separator"] != SPACES:
            yield from _delimited_blocks(
                _pieces(start + more, file, len(start), limits), first, size, request
            )
            return
    content = start + more + file.read(max(0, limits.body_bytes + 1 - len(start) - len(more)))
    if len(content) > limits.body_bytes:
        raise LimitError(
            f"{name} is larger than the limit of {limits.body_bytes:,} bytes; only plain CSV and Parquet"
            " files may be of any size"
        )
    yield read_table(content, filename=name, options=options, limits=limits, expected=expected), 1.0


def _size(file: BinaryIO) -> int | None:
    name = getattr(file, "name", None)
    return Path(name).stat().st_size if isinstance(name, str) and Path(name).is_file() else None


def _parquet_footer(file: BinaryIO, size: int, limits: Limits) -> bytes:
    position = file.tell()
    file.seek(max(0, size - 8))
    file.seek(max(0, size - 8 - int.from_bytes(file.read(4), "little")))
    footer = file.read(limits.body_bytes)
    file.seek(position)
    return footer


def _is_long(footer: bytes, size: int, limits: Limits) -> bool:
    """A damaged file is left for the usual reader to explain, and one with intervals for it to read."""
    try:
        if columns_of_type(footer, INTERVAL):
            return False
        return count_values(footer, limits) > BLOCK_CELLS or size > limits.body_bytes
    except InputError as error:
        return isinstance(error, LimitError)


def _parquet_blocks(path: Path, int96: list[str], request: Request) -> Iterator[Block]:
    import polars as pl

    with reporting_odd_values("the Parquet file"):
        with allowing_offsets():
            scan, limits = scan_parquet(path, int96), request.limits
            n_rows, width = scan.select(pl.len()).collect().item(), len(scan.collect_schema())
        step = max(1, min(limits.rows, min(BLOCK_CELLS, limits.cells) // width))
        for first in range(0, n_rows, step):
            with allowing_offsets():
                frame = (
                    scan.slice(first, step).collect().cast({pl.Categorical: pl.String, pl.Enum: pl.String})
                )
            table = replace(
                polars_table(frame, limits),
                reading={"format": "parquet"},
                date_order=request.options.date_order,
                given_decimal=request.options.decimal,
                first_row=first,
            )
            yield table, min(1.0, (first + step) / n_rows)


def _last_row_end(content: bytes) -> int:
    """After the last line end outside quotes. If none is near, a stray quote has upset the count."""
    last = end = content.rfind(b"\n") + 1
    quotes = content.count(b'"', 0, end)
    for _ in range(_LINES_IN_A_CELL):
        if quotes % 2 == 0:
            return end
        start = content.rfind(b"\n", 0, end - 1) + 1
        quotes, end = quotes - content.count(b'"', start, end), start
        if not end:
            break
    return last


def _pieces(pending: bytes, file: BinaryIO, size: int, limits: Limits) -> Iterator[tuple[bytes, bool]]:
    """Whole rows, and whether they are the last. The last piece is long enough to hold any totals whole."""
    while more := file.read(size):
        cut = _last_row_end(pending[:size]) or _last_row_end(pending)
        if cut:
            yield pending[:cut], False
        pending = pending[cut:] + more
        if len(pending) > limits.body_bytes:
            raise LimitError(f"a row is longer than the limit of {limits.body_bytes:,} bytes")
    yield pending, True


def _delimited_blocks(
    pieces: Iterator[tuple[bytes, bool]], first: Table, size: int | None, request: Request
) -> Iterator[Block]:
    """`first` shows how the file is written. A later block that guessed anew might take a row for a title."""
    head: list[Row] = []
    lines = rows = done = 0
    for content, is_last in pieces:
        text, _, warnings = decode(content, request)
        splitter = Splitter(text, first.reading["separator"] or ONE_COLUMN, request.limits)
        head, n_lines = head or head_of(splitter.rows(), request.limits), text.count("\n") + 1
        tail = [Row(lines + line, cells) for line, cells in tail_of(splitter, n_lines)] if is_last else []
        if not lines or is_last:
            # With a tail, the layout keeps rows of missing values. Only the last block's tail ends the table.
            layout = find_layout(head, tail or head[-1:], request)
            layout = layout if tail else replace(layout, last_line=sys.maxsize)
        done += len(content)
        if text.strip():
            table = _read_block(splitter, lines, n_lines, layout, first, request)
            yield (
                replace(table, first_row=rows, warnings=warnings + table.warnings),
                done / size if size else None,
            )
            rows += table.n_rows
        lines += n_lines - 1


def _read_block(
    splitter: Splitter, lines: int, n_lines: int, layout: Layout, first: Table, request: Request
) -> Table:
    table = read_grid(
        lambda: (
            replace(block, lines=block.lines + lines)
            for block in splitter.blocks(max(1, layout.first_line - lines))
        ),
        n_lines,
        layout,
        first.decimal,
        request,
    )
    return replace(
        table,
        reading=first.reading,
        shown_decimal=first.shown_decimal,
        given_decimal=first.given_decimal,
        date_order=first.date_order,
    )
