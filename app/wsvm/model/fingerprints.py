"""A few hashes of the training rows, by which a model knows them again. They cannot give a row back.

The hash is a part of the model file's format.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Floats, Int32s

# The least so many hashes are a random sample of the rows, and the same one in any table. It takes 16 kB.
_KEPT = 4_096
_SPREAD = np.uint64(0x9E3779B97F4A7C15)
# So many standard deviations above the repeats that chance explains, and so many of the rows.
_BEYOND_CHANCE, _LEAST_SHARE = 4.0, 0.02


@dataclass(frozen=True)
class Fingerprints:
    hashes: Int32s
    """In rising order."""
    is_whole: bool
    """Whether every training row's hash is among them."""
    chance: float
    """How often a new row equals a training row, as it may where the columns have few values."""

    def share_known(self, values: Floats, texts: Sequence[Sequence[str]]) -> float:
        """About what share of these rows were trained on, or 0 if chance explains those that match."""
        hashes = _hashes(values, texts)
        sampled = hashes if self.is_whole else hashes[hashes <= self.hashes[-1]]
        n_known, expected = int(np.isin(sampled, self.hashes).sum()), self.chance * len(sampled)
        deviation = (self.chance * (1 - self.chance) * len(sampled)) ** 0.5
        if n_known - expected <= max(_BEYOND_CHANCE * deviation, _LEAST_SHARE * len(sampled), 1):
            return 0.0
        return (n_known - expected) / (len(sampled) - expected)


def take_fingerprints(values: Floats, texts: Sequence[Sequence[str]]) -> Fingerprints:
    """Of rows' values, with each text's size in its place, and of the texts themselves."""
    hashes, counts = np.unique(_hashes(values, texts), return_counts=True)
    # Good and Turing: a new row is unlike all others as often as a training row was. The estimate errs high.
    n_repeated = int(counts[counts > 1].sum())
    chance = min(1.0, (n_repeated + 3 * n_repeated**0.5) / len(values))
    return Fingerprints(hashes[:_KEPT], len(hashes) <= _KEPT, chance)


def _hashes(values: Floats, texts: Sequence[Sequence[str]]) -> Int32s:
    state = np.zeros(len(values), np.uint64)

    def mix(column: NDArray[np.uint32]) -> None:
        state[:] = (state ^ column) * _SPREAD
        state[:] ^= state >> np.uint64(29)

    for column in values.T:
        # In single precision, so that a table which went through a file is known again.
        mix((np.nan_to_num(column, nan=-3e38).clip(-3e38, 3e38) + 0.0).astype(np.float32).view(np.uint32))
    for own in texts:
        mix(np.array([zlib.crc32(text.encode(errors="replace")) for text in own], np.uint32))
    return (state >> np.uint64(33)).astype(np.int32)
