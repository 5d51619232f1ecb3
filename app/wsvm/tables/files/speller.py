"""The text of a few columns, gathered block by block."""

from typing import TYPE_CHECKING

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.tables.columns.codes import MOST_CODES
from wsvm.tables.files.request import Request
from wsvm.tables.values.cells import Cells

if TYPE_CHECKING:
    import polars as pl

_SAMPLED_ROWS, _MOST_SAMPLED_COLUMNS = 5000, 500


class Speller:
    """All its columns share one dictionary, so that a block costs the same however many they are."""

    def __init__(self, columns: Ints) -> None:
        self.columns = columns.astype(np.int64)
        self._index: dict[str, int] = {}
        self._codes = [np.empty((0, len(columns)), np.int32)]

    def add(self, cells: "pl.Series", places: Ints) -> None:
        import polars as pl

        chosen = cells.gather(places[:, self.columns].ravel())
        distinct = chosen.unique(maintain_order=True)
        codes = np.array(
            [self._index.setdefault(text, len(self._index)) for text in distinct.to_list()], np.int32
        )
        local = chosen.cast(pl.Enum(distinct)).to_physical().to_numpy()
        self._codes.append(codes[local].reshape(len(places), len(self.columns)))

    def finish(self) -> dict[int, Cells]:
        texts, spelled = list(self._index), {}
        for column, shared in zip(self.columns.tolist(), np.concatenate(self._codes).T, strict=True):
            present, codes = np.unique(shared, return_inverse=True)
            spelled[column] = Cells([texts[code] for code in present.tolist()], codes)
        return spelled


class SpellingSample:
    """Finds the few-valued columns of a training file that spell one number in two ways, as 3.1 and 3.10."""

    def __init__(self, n_rows: int, width: int, request: Request) -> None:
        self._is_wanted = request.expected is None and width <= _MOST_SAMPLED_COLUMNS
        self._share = _SAMPLED_ROWS / max(1, n_rows)
        self._random = np.random.default_rng(0)
        self._numbers, self._lengths = [np.empty((0, width))], [np.empty((0, width), np.uint32)]

    def add(self, cells: "pl.Series", places: Ints, numbers: Floats) -> None:
        if self._is_wanted:
            rows = self._random.random(len(places)) < self._share
            self._numbers.append(numbers[rows])
            self._lengths.append(cells.str.len_bytes().to_numpy()[places[rows]])

    def respelled(self) -> Bools:
        numbers, lengths = np.concatenate(self._numbers), np.concatenate(self._lengths)
        order = np.argsort(numbers, axis=0)
        numbers, lengths = np.take_along_axis(numbers, order, 0), np.take_along_axis(lengths, order, 0)
        is_few = (numbers[1:] > numbers[:-1]).sum(axis=0) < MOST_CODES
        return np.asarray(
            is_few & ((numbers[1:] == numbers[:-1]) & (lengths[1:] != lengths[:-1])).any(axis=0)
        )
