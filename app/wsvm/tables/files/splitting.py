"""Delimited text to rows of cells, by Python's csv module, or faster by Polars where quotes allow."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from wsvm.errors import InputError, LimitError
from wsvm.options import SPACES, Limits
from wsvm.tables.files.grid import Block, blocks_of
from wsvm.tables.files.rows import Row

ALIGNED = "  "
"""Columns divided by tabs or by two spaces or more, whose values may hold single spaces."""
ONE_COLUMN = "\x1f"
_CHUNK = 2**21
_GAP = re.compile(r"(?: ?\t|  )[ \t]*")


@dataclass(frozen=True)
class Splitter:
    text: str
    separator: str
    limits: Limits

    def rows(self, start: int = 0, line: int = 1) -> Iterator[Row]:
        """From the character `start`, which begins the given line."""
        # The lines of the row that is being read.
        pending: list[str] = []

        def lines() -> Iterator[str]:
            size = 0
            for chunk in self._chunks(start):
                for text in self._evened(chunk.split("\n")):
                    size = size * bool(pending) + len(text)
                    self._check_length(size)
                    pending.append(text)
                    yield text + "\n"
            if pending and not _are_whole_rows(pending, delimiter):
                raise csv.Error("a quote is never closed")

        delimiter = "\t" if self.separator == ALIGNED else self.separator
        try:
            for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
                if len(pending) > 1 and _are_whole_rows(pending, delimiter):
                    yield from (Row(at, text.split(delimiter)) for at, text in enumerate(pending, line))
                else:
                    yield Row(line, cells)
                line += len(pending)
                pending.clear()
        except csv.Error as error:
            raise InputError(f"the row at line {line} cannot be read ({error}); check its quotes") from None

    def blocks(self, line: int) -> Iterator[Block]:
        start = 0
        for _ in range(line - 1):
            start = self.text.index("\n", start) + 1
        if self.separator in (SPACES, ALIGNED):
            return blocks_of(self.rows(start, line))
        return self._fast_blocks(start, line)

    def _fast_blocks(self, start: int, line: int) -> Iterator[Block]:
        """Splits at every separator, until it meets quotes that do more than wrap a cell."""
        import polars as pl

        for chunk in self._chunks(start):
            rows = pl.Series(chunk.split("\n")).str.split(self.separator)
            cells = rows.explode(empty_as_null=False)
            if n_quotes := chunk.count('"'):
                wrapped = cells.str.starts_with('"') & cells.str.ends_with('"') & (cells != '"')
                if 2 * wrapped.sum() != n_quotes:
                    yield from blocks_of(self.rows(start, line))
                    return
                cells = cells.str.strip_chars('"')
            yield Block(cells, rows.list.len().to_numpy().astype(np.int64), line + np.arange(len(rows)))
            start, line = start + len(chunk) + 1, line + len(rows)

    def _chunks(self, start: int) -> Iterator[str]:
        """Whole lines, without the last line end."""
        while start < len(self.text):
            end = self.text.find("\n", start + _CHUNK)
            end = len(self.text) if end < 0 else end
            self._check_length(end - start - _CHUNK)
            yield self.text[start:end]
            start = end + 1

    def _evened(self, lines: list[str]) -> Iterable[str]:
        if self.separator == SPACES:
            return (line.replace("\t", " ").strip() for line in lines)
        return (_GAP.sub("\t", line.strip()) for line in lines) if self.separator == ALIGNED else lines

    def _check_length(self, characters: int) -> None:
        if characters > _CHUNK and characters > 64 * self.limits.columns:
            raise LimitError(f"a row is too long for the limit of {self.limits.columns:,} columns")


def _are_whole_rows(lines: list[str], delimiter: str) -> bool:
    """Whether lines that a quote joined are rows of their own: many programs write text unescaped."""
    counts = {line.count(delimiter) for line in lines if line}
    if len(counts) != 1 or counts == {0} or delimiter == SPACES:
        return False
    try:
        (cells,) = csv.reader(
            [f"{line}\n" for line in lines], delimiter=delimiter, skipinitialspace=True, strict=True
        )
    except csv.Error:
        return True
    return delimiter == "\t" and len(cells) - 1 in counts and len(cells) > 2
