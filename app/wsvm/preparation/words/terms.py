"""A text's terms: its words, their pairs, and runs of characters, each hashed to a bucket.

This is a part of the model file's format. A change to what is hashed, or how, changes stored models' answers.
"""

import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Bytes, Ints
from wsvm.base.native import compiled

# Words and their pairs fall in the lower half of the buckets, and runs of characters in the upper half.
BUCKETS = 2**22
HALF = BUCKETS // 2
_SHORTEST_RUN, _LONGEST_RUN = 2, 5
MOST_TERMS_A_CHARACTER = 2 + _LONGEST_RUN - _SHORTEST_RUN + 1

# A mark, an emoji or a character of a script that is written without spaces is a word by itself.
_SPACE, _LETTER, _ALONE = range(3)
_UNSPACED = ((0x0E00, 0x0EFF), (0x1000, 0x109F), (0x1780, 0x17FF), (0x3040, 0x30FF), (0x3400, 0x9FFF))
_FIRST_EMOJI = 0x1F000
# Those of the 64-bit FNV-1a hash, and an odd multiplier that spreads its bits.
_START, _PRIME = np.uint64(0xCBF29CE484222325), np.uint64(0x100000001B3)
_SPREAD = np.uint64(0x9E3779B97F4A7C15)


class Characters(NamedTuple):
    """Texts end to end, as code points and their classes. Text i runs from `starts[i]` to the next."""

    codes: NDArray[np.uint32]
    classes: Bytes
    starts: Ints


def normalised(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def characters_of(texts: Sequence[str]) -> Characters:
    """Each text gets a space at both ends, so that a run can show where a word starts or ends."""
    padded = [f" {' '.join(normalised(text).split())} " for text in texts]
    codes = np.frombuffer("".join(padded).encode("utf-32-le", "replace"), np.uint32).copy()
    return Characters(codes, _classes().take(codes, mode="clip"), np.cumsum([0, *map(len, padded)]))


def words_of(text: str) -> set[str]:
    """For showing. Where no spaces divide the words, pairs of characters stand for them."""
    codes, classes, _ = characters_of([text])
    text, words = codes.tobytes().decode("utf-32-le"), set[str]()
    edges = np.flatnonzero(np.diff(classes == _LETTER)) + 1
    words.update(text[start:end] for start, end in edges.reshape(-1, 2).tolist())
    for at in np.flatnonzero(classes == _ALONE).tolist():
        if not text[at].isalpha():
            words.add(text[at])
        elif classes[at + 1] == _ALONE and text[at + 1].isalpha():
            words.add(text[at : at + 2])
    return words


@cache
def _classes() -> Bytes:
    """By code point. The last entry serves all later ones."""
    categories = map(unicodedata.category, map(chr, range(_FIRST_EMOJI)))
    classes = np.array([*(_LETTER if each[0] in "LMN" else _ALONE for each in categories), _ALONE], np.uint8)
    for first, last in _UNSPACED:
        classes[first : last + 1] = _ALONE
    classes[ord(" ")] = _SPACE
    return classes


@compiled
def hash_terms(
    codes: NDArray[np.uint32], classes: Bytes, start: int, end: int, terms: NDArray[np.int32]
) -> int:
    """Fills `terms` with the buckets of one text, repeats included, and returns how many there are."""
    count, word, previous = 0, _START, np.uint64(0)
    for at in range(start, end - 1):
        if classes[at] != _SPACE:
            word = (word ^ np.uint64(codes[at])) * _PRIME
            if classes[at] == _ALONE or classes[at + 1] != _LETTER:
                terms[count], terms[count + 1] = _bucket(word), _bucket(previous * _SPREAD + word + _PRIME)
                count, word, previous = count + 2, _START, word
        run = _START
        for last in range(at, min(at + _LONGEST_RUN, end)):
            run = (run ^ np.uint64(codes[last])) * _PRIME
            if last - at + 1 >= _SHORTEST_RUN:
                terms[count] = HALF + _bucket(run)
                count += 1
                if classes[last] == _SPACE:
                    break
    return count


@compiled
def _bucket(hashed: np.uint64) -> int:
    return np.int64(((hashed ^ (hashed >> np.uint64(32))) * _SPREAD) >> np.uint64(43))  # type: ignore[return-value]
