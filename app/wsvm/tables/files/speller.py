"""The text of a few columns, gathered block by block."""

from typing import TYPE_CHECKING

import numpy as np

from wsvm.base.arrays import Ints
from wsvm.tables.values.cells import Cells

if TYPE_CHECKING:
    import polars as pl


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
