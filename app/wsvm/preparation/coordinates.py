"""The training rows as kernels on distances see them, without holding a large table's matrix in memory."""

from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.model.compiled import COMPILED
from wsvm.model.scaling import Scaling
from wsvm.tables import Encoding


@dataclass(frozen=True)
class Coordinates:
    """`whole` holds every row's, if the table is small enough."""

    values: Floats
    encoding: Encoding
    scaling: Scaling
    whole: Floats | None

    def take(self, rows: Ints, columns: Ints | None = None) -> Floats:
        """[rows, columns] of the coordinates; by default all of them."""
        if self.whole is not None:
            return self.whole[rows] if columns is None else self.whole[np.ix_(rows, columns)]
        Z = COMPILED.coordinates(self.scaling, self.encoding.expansion.matrix(self.values[rows]))
        return Z if columns is None else Z.take(columns, axis=1)
