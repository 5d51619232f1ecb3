"""A text's terms: its words, their pairs, and runs of characters, each hashed to a bucket.

This is a part of the model file's format. A change to what is hashed, or how, changes stored models' answers.
"""

import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Bytes, Ints

# Words and their pairs fall in the lower half of the buckets, and runs of characters in the upper half.
BUCKETS = 2**22
HALF = BUCKETS // 2
# Longer runs of characters would add terms that are too rare to learn from.
SHORTEST_RUN, LONGEST_RUN = 2, 5
MOST_TERMS_A_CHARACTER = 2 + LONGEST_RUN - SHORTEST_RUN + 1

# A mark, an emoji or a character of a script that is written without spaces is a word by itself.
SPACE, LETTER, ALONE = range(3)
_UNSPACED = ((0x0E00, 0x0EFF), (0x1000, 0x109F), (0x1780, 0x17FF), (0x3040, 0x30FF), (0x3400, 0x9FFF))
_FIRST_EMOJI = 0x1F000
# The constants of the 64-bit FNV-1a hash, and an odd multiplier that spreads its bits.
FNV_START, FNV_PRIME, SPREAD = 0xCBF29CE484222325, 0x100000001B3, 0x9E3779B97F4A7C15
_64_BITS = 2**64 - 1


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
    """A text's words, for a report. Where no spaces divide them, pairs of characters stand for words."""
    codes, classes, _ = characters_of([text])
    text, words = codes.tobytes().decode("utf-32-le"), set[str]()
    edges = np.flatnonzero(np.diff(classes == LETTER)) + 1
    words.update(text[start:end] for start, end in edges.reshape(-1, 2).tolist())
    for at in np.flatnonzero(classes == ALONE).tolist():
        if not text[at].isalpha():
            words.add(text[at])
        elif classes[at + 1] == ALONE and text[at + 1].isalpha():
            words.add(text[at : at + 2])
    return words


@cache
def _classes() -> Bytes:
    """SPACE, LETTER or ALONE, by code point. The last entry serves all later ones."""
    categories = map(unicodedata.category, map(chr, range(_FIRST_EMOJI)))
    classes = np.array([*(LETTER if name[0] in "LMN" else ALONE for name in categories), ALONE], np.uint8)
    for first, last in _UNSPACED:
        classes[first : last + 1] = ALONE
    classes[ord(" ")] = SPACE
    return classes


def term_buckets(text: str) -> Iterator[int]:
    """The bucket of each term of a text, repeats included."""
    characters = characters_of([text])
    codes, classes = characters.codes.tolist(), characters.classes.tolist()
    word, previous_word = FNV_START, 0
    for at in range(len(codes) - 1):
        if classes[at] != SPACE:
            word = _extended(word, codes[at])
            if classes[at] == ALONE or classes[at + 1] != LETTER:
                yield _bucket(word)
                yield _bucket((previous_word * SPREAD + word + FNV_PRIME) & _64_BITS)
                word, previous_word = FNV_START, word
        run = FNV_START
        for last in range(at, min(at + LONGEST_RUN, len(codes))):
            run = _extended(run, codes[last])
            if last - at + 1 >= SHORTEST_RUN:
                yield HALF + _bucket(run)
                if classes[last] == SPACE:
                    break


def _extended(hashed: int, code: int) -> int:
    return ((hashed ^ code) * FNV_PRIME) & _64_BITS


def _bucket(hashed: int) -> int:
    """The top 21 bits of the scrambled hash: a number below HALF."""
    return (((hashed ^ (hashed >> 32)) * SPREAD) & _64_BITS) >> 43
