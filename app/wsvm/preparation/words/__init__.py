"""Texts as sparse rows of TF-IDF, over words and runs of characters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Bytes, Ints, Singles
from wsvm.base.native import compiled
from wsvm.preparation.words.terms import (
    BUCKETS,
    HALF,
    MOST_TERMS_A_CHARACTER,
    Characters,
    characters_of,
    hash_terms,
)
from wsvm.solver.terms import TermRows

Int32s = NDArray[np.int32]

# More terms cost memory and time, and the rarest are in too few texts to learn from.
_MOST_TERMS = 2**18
_BLOCK_CHARACTERS = 1_000_000


@dataclass(frozen=True)
class Vocabulary:
    """Term j is the bucket `buckets[j]`, of inverse document frequency `idf[j]`. Others have `unseen_idf`."""

    buckets: Int32s
    idf: Singles
    unseen_idf: float

    @cached_property
    def _terms(self) -> Int32s:
        terms = np.full(BUCKETS, -1, np.int32)
        terms[self.buckets] = np.arange(len(self.buckets))
        return terms

    @property
    def nbytes(self) -> int:
        return 4 * BUCKETS + self.buckets.nbytes + self.idf.nbytes

    def rows(self, texts: Sequence[str], n_entries: int | None = None) -> TermRows:
        """Words and runs each make half of a row's squared length, the unseen ones included."""
        blocks: Iterator[Characters] | list[Characters] = _blocks(texts)
        if n_entries is None:
            blocks = list(blocks)
            n_entries = MOST_TERMS_A_CHARACTER * sum(len(block.codes) for block in blocks)
        rows = TermRows(
            np.zeros(len(texts) + 1, np.int64), np.empty(n_entries, np.int32), np.empty(n_entries, np.float32)
        )
        first = 0
        for block in blocks:
            _fill(
                *block, self._terms, self.idf, self.unseen_idf, rows.starts[first:], rows.terms, rows.values
            )
            first += len(block.starts) - 1
        return rows


def learn_vocabulary(texts: Sequence[str]) -> tuple[Vocabulary, TermRows]:
    """From distinct texts: their commonest terms, and their rows."""
    frequencies = np.zeros(BUCKETS, np.int32)
    for block in _blocks(texts):
        _count(*block, frequencies)
    buckets = np.flatnonzero(frequencies)
    buckets = np.sort(buckets[np.argsort(-frequencies[buckets], kind="stable")[:_MOST_TERMS]])
    idf = 1 + np.log((1 + len(texts)) / (1 + frequencies[buckets]))
    vocabulary = Vocabulary(buckets.astype(np.int32), idf.astype(np.float32), float(idf.max(initial=1.0)))
    return vocabulary, vocabulary.rows(texts, int(frequencies[buckets].sum()))


def _blocks(texts: Sequence[str]) -> Iterator[Characters]:
    first = size = 0
    for end, text in enumerate(texts, 1):
        size += len(text)
        if size > _BLOCK_CHARACTERS or end == len(texts):
            yield characters_of(texts[first:end])
            first, size = end, 0


@compiled
def _tally(hashed: Int32s, count: int, times: Int32s, table: Int32s) -> int:
    """Moves the distinct ones of the first `count` to the front, with their `times`, and says how many."""
    size, distinct = 64, 0
    while size < 2 * count:
        size *= 2
    table[:size] = -1
    for at in range(count):
        bucket = hashed[at]
        slot = bucket & (size - 1)
        while table[slot] >= 0 and hashed[table[slot]] != bucket:
            slot = (slot + 1) & (size - 1)
        if table[slot] < 0:
            table[slot], hashed[distinct], times[distinct] = distinct, bucket, 0
            distinct += 1
        times[table[slot]] += 1
    return distinct


@compiled
def _scratch(starts: Ints) -> tuple[Int32s, Int32s, Int32s]:
    most = MOST_TERMS_A_CHARACTER * (starts[1:] - starts[:-1]).max()
    return np.empty(most, np.int32), np.empty(most, np.int32), np.empty(4 * most + 64, np.int32)


@compiled
def _count(codes: NDArray[np.uint32], classes: Bytes, starts: Ints, frequencies: Int32s) -> None:
    hashed, times, table = _scratch(starts)
    for i in range(len(starts) - 1):
        count = hash_terms(codes, classes, starts[i], starts[i + 1], hashed)
        for at in range(_tally(hashed, count, times, table)):
            frequencies[hashed[at]] += 1


@compiled
def _fill(
    codes: NDArray[np.uint32],
    classes: Bytes,
    starts: Ints,
    known: Int32s,
    idf: Singles,
    unseen_idf: float,
    ends: Ints,
    terms: Int32s,
    values: Singles,
) -> None:
    hashed, times, table = _scratch(starts)
    squares = np.empty(2)
    for i in range(len(starts) - 1):
        count = hash_terms(codes, classes, starts[i], starts[i + 1], hashed)
        squares[:], first, end = 0.0, ends[i], ends[i]
        for at in range(_tally(hashed, count, times, table)):
            term, half = known[hashed[at]], hashed[at] // HALF
            value = unseen_idf if term < 0 else idf[term]
            if times[at] > 1:
                value *= 1 + np.log(times[at])
            squares[half] += 2 * value**2
            if term >= 0:
                terms[end], values[end], hashed[end - first] = term, value, half
                end += 1
        squares[:] = np.sqrt(squares)
        for at in range(first, end):
            values[at] /= squares[hashed[at - first]]
        ends[i + 1] = end
