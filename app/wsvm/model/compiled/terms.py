"""Texts as rows of TF-IDF, compiled. `model.terms` and `Vocabulary.rows` are the definition."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Bytes, Int32s, Ints, Singles
from wsvm.base.native import compiled
from wsvm.model.terms import (
    ALONE,
    BUCKETS,
    FNV_PRIME,
    FNV_START,
    HALF,
    LETTER,
    LONGEST_RUN,
    MOST_TERMS_A_CHARACTER,
    SHORTEST_RUN,
    SPACE,
    SPREAD,
    Characters,
    characters_of,
)
from wsvm.model.vocabulary import TermRows, Vocabulary

_START, _PRIME, _SPREAD = map(np.uint64, (FNV_START, FNV_PRIME, SPREAD))
# Texts are decoded in blocks, since their code points take several times their own memory.
_BLOCK_CHARACTERS = 1_000_000


def term_rows(vocabulary: Vocabulary, texts: Sequence[str], n_entries: int | None = None) -> TermRows:
    """`Vocabulary.rows`. Knowing the rows' `n_entries` in advance saves memory."""
    blocks: Iterator[Characters] | list[Characters] = _blocks(texts)
    if n_entries is None:
        blocks = list(blocks)
        n_entries = MOST_TERMS_A_CHARACTER * sum(len(block.codes) for block in blocks)
    rows = TermRows(
        np.zeros(len(texts) + 1, np.int64), np.empty(n_entries, np.int32), np.empty(n_entries, np.float32)
    )
    known, first = (vocabulary.term_of_bucket, vocabulary.idf, vocabulary.unseen_idf), 0
    for block in blocks:
        _fill(*block, *known, rows.starts[first:], rows.terms, rows.values)
        first += len(block.starts) - 1
    return rows


def document_frequencies(texts: Sequence[str]) -> Int32s:
    """For each bucket, how many of the texts have a term in it."""
    frequencies = np.zeros(BUCKETS, np.int32)
    for block in _blocks(texts):
        _count(*block, frequencies)
    return frequencies


def _blocks(texts: Sequence[str]) -> Iterator[Characters]:
    first = size = 0
    for end, text in enumerate(texts, 1):
        size += len(text)
        if size > _BLOCK_CHARACTERS or end == len(texts):
            yield characters_of(texts[first:end])
            first, size = end, 0


@compiled
def _count_distinct(hashed: Int32s, count: int, times: Int32s, table: Int32s) -> int:
    """Moves the distinct ones of the first `count` buckets to the front, and returns how many there are.

    `times` gets how often each occurred. `table` is room for a hash table.
    """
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
        count = _hash_terms(codes, classes, starts[i], starts[i + 1], hashed)
        for at in range(_count_distinct(hashed, count, times, table)):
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
        count = _hash_terms(codes, classes, starts[i], starts[i + 1], hashed)
        squares[:], first, end = 0.0, ends[i], ends[i]
        for at in range(_count_distinct(hashed, count, times, table)):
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


@compiled
def _hash_terms(codes: NDArray[np.uint32], classes: Bytes, start: int, end: int, terms: Int32s) -> int:
    """`term_buckets` of the characters from `start` to `end`, into `terms`. Returns how many there are."""
    count, word, previous = 0, _START, np.uint64(0)
    for at in range(start, end - 1):
        if classes[at] != SPACE:
            word = (word ^ np.uint64(codes[at])) * _PRIME
            if classes[at] == ALONE or classes[at + 1] != LETTER:
                terms[count], terms[count + 1] = _bucket(word), _bucket(previous * _SPREAD + word + _PRIME)
                count, word, previous = count + 2, _START, word
        run = _START
        for last in range(at, min(at + LONGEST_RUN, end)):
            run = (run ^ np.uint64(codes[last])) * _PRIME
            if last - at + 1 >= SHORTEST_RUN:
                terms[count] = HALF + _bucket(run)
                count += 1
                if classes[last] == SPACE:
                    break
    return count


@compiled
def _bucket(hashed: np.uint64) -> int:
    return np.int64(((hashed ^ (hashed >> np.uint64(32))) * _SPREAD) >> np.uint64(43))  # type: ignore[return-value]
