"""An answer as bytes. Many of them joined are read as one array, with no Python object for each."""

import zlib
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from wsvm.base.arrays import Floats, Ints


class Kept(NamedTuple):
    """Answers of one version. `subjects` are hashes of the ids, and `y` is -1 where no outcome is known."""

    times: Floats
    serials: Ints
    subjects: Ints
    predicted: Ints
    probabilities: Floats
    y: Ints

    def take(self, rows: Ints | slice) -> "Kept":
        return Kept._make(array[rows] for array in self)


def pack(
    ids: Sequence[str], times: Floats, serials: Ints, predicted: Ints, probabilities: Floats
) -> list[bytes]:
    rows = np.empty(len(ids), _layout(probabilities.shape[1]))
    rows["time"], rows["predicted"], rows["probabilities"] = times, predicted, probabilities
    rows["serial"] = serials
    rows["subject"] = [zlib.crc32(each.encode()) for each in ids]
    packed: list[bytes] = rows.view(f"V{rows.itemsize}").tolist()
    return packed


def unpack(content: bytes, y: Ints) -> Kept:
    """From one or more joined answers, and their outcomes."""
    n_classes = (len(content) // len(y) - _layout(0).itemsize) // np.dtype("<f4").itemsize
    rows = np.frombuffer(content, _layout(n_classes))
    subjects, predicted = rows["subject"].astype(np.int64), rows["predicted"].astype(np.int64)
    return Kept(
        rows["time"].copy(), rows["serial"], subjects, predicted, rows["probabilities"].astype(float), y
    )


@cache
def _layout(n_classes: int) -> np.dtype[Any]:
    return np.dtype(
        [
            ("time", "<f8"),
            ("serial", "<i8"),
            ("subject", "<u4"),
            ("predicted", "<u4"),
            ("probabilities", "<f4", (n_classes,)),
        ]
    )
