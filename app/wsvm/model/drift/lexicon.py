"""What is watched of a text's words. This is a part of the model file's format."""

import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wsvm.base.arrays import Floats

# A server reads every text that it is sent, so only its start.
_MOST_CHARACTERS = 400
# In a script that is written without spaces, each character stands for a word.
_WORD = re.compile(r"[\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff]|[^\W\d_]{1,30}")
TRAITS = ("new words", "word")
"""The share of a text's words that are not in the lexicon, and the group of one word drawn from it."""


@dataclass(frozen=True)
class Lexicon:
    """Words of the training texts, the commonest first.

    The first `n_alone` are each a group. The others share `n_pools` more, and new words have the last.
    """

    words: tuple[str, ...]
    n_alone: int
    n_pools: int

    @property
    def new_group(self) -> int:
        return self.n_alone + self.n_pools

    @cached_property
    def _groups(self) -> dict[str, int]:
        return {
            word: rank if rank < self.n_alone else self.n_alone + rank % self.n_pools
            for rank, word in enumerate(self.words)
        }

    def traits(self, texts: Iterable[str]) -> Floats:
        """[texts, TRAITS], with NaN where a text has no word."""
        return np.array(list(map(self._traits, texts)), float).reshape(-1, len(TRAITS))

    def _traits(self, text: str) -> tuple[float, float]:
        if not (words := watched_words(text)):
            return np.nan, np.nan
        # One word a text keeps the rows independent, as the tests of significance assume.
        drawn = words[zlib.crc32(" ".join(words).encode()) % len(words)]
        n_new = sum(word not in self._groups for word in words)
        return n_new / len(words), self._groups.get(drawn, self.new_group)


def watched_words(text: str) -> list[str]:
    return _WORD.findall(text[:_MOST_CHARACTERS].casefold())
