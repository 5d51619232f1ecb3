"""Probabilities of rows that take some columns from one row and the rest from another.

Importance, curves and reasons ask for thousands of these. Each column is expanded and scaled by itself, so
that is done once for each whole row.
"""

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.model.predictor import Predictor
from wsvm.model.route import Route
from wsvm.tables import Encoding

# Larger than a prediction's blocks, as these rows need no matrix of their own.
_BLOCK_ROWS = 1_024


class Mixer:
    """Predicts mixtures of the rows in `values`."""

    def __init__(self, predictor: Predictor, encoding: Encoding, values: Floats, route: Route) -> None:
        self._predictor, self._route = predictor, route
        self._block_rows = predictor.block_rows(encoding, _BLOCK_ROWS)
        self._inputs = predictor.inputs(values, encoding.expansion.matrix(values), encoding, route)

    def __call__(self, bases: Ints, donors: Ints, taken: Bools) -> Floats:
        """For each of `bases`, with the columns marked in `taken` from its donor. Both index the values."""
        probabilities = np.empty((len(bases), self._predictor.n_classes))
        # Most ladders share their inputs, which are then mixed once.
        distinct = {id(inputs): inputs for inputs in self._inputs}
        for first in range(0, len(bases), self._block_rows):
            block = slice(first, first + self._block_rows)
            mixed = {
                key: np.where(taken[block].take(places, axis=1), array[donors[block]], array[bases[block]])
                for key, (array, places) in distinct.items()
            }
            probabilities[block] = self._predict([mixed[id(inputs)] for inputs in self._inputs])
        return probabilities

    def whole(self) -> Floats:
        """For the rows as they are."""
        return self._predict([inputs.array for inputs in self._inputs])

    def _predict(self, arrays: list[Floats]) -> Floats:
        return self._predictor.coupled(self._predictor.decisions(arrays, self._route), self._route)
