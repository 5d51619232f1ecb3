"""Which rows lie far from all training data, where a confident answer means little."""

from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Bools, Floats
from wsvm.model.distances import distances

# From a column's middle, in units of its range: one whole range beyond either end. A smaller bound would
# flag ordinary rows from the tails of a small table.
FARTHEST_FAMILIAR = 1.5


@dataclass(frozen=True)
class NoveltyDetector:
    """A row is unfamiliar if it is far outside a column's range, or beyond `reach` of every landmark row.

    `landmarks` and `reach` are in units of each column's range, `span`, measured from its `middle`.
    """

    middle: Floats
    span: Floats
    landmarks: Floats
    reach: float

    def unfamiliar(self, X: Floats) -> Bools:
        with np.errstate(over="ignore"):
            rows = (X / self.span - self.middle / self.span).clip(-1e100, 1e100)
        is_outside = np.abs(rows).max(1, initial=0) > FARTHEST_FAMILIAR
        far: Bools = is_outside | (distances(rows, self.landmarks, squared=True).min(1) > self.reach**2)
        return far
