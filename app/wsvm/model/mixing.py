"""Probabilities of rows that take some columns from one row and the rest from another.

Importance, curves and reasons ask for thousands of these. Each column is expanded and scaled by itself, so
that is done once for each whole row.
"""

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.model.predictor import Predictor
from wsvm.tables import Encoding

_BLOCK_ROWS = 1_024


class Mixer:
    def __init__(self, predictor: Predictor, encoding: Encoding, values: Floats) -> None:
        expansion = encoding.expansion
        self._predictor, self._block = predictor, predictor.block_rows(expansion, _BLOCK_ROWS)
        self._inputs = predictor.inputs(values, expansion.matrix(values), expansion)
        on_leaves = expansion.unfilled_places[: self._inputs[1].shape[1]]
        texts = np.array(list(expansion.texts), np.int64)
        on_words = texts.repeat(self._inputs[2].shape[1] // max(1, len(texts)))
        self._places = encoding.places[predictor.scaling.sources], on_leaves, on_words

    def __call__(self, bases: Ints, donors: Ints, taken: Bools) -> Floats:
        """For each of `bases`, with the columns marked in `taken` from its donor. Both index the values."""
        found = np.empty((len(bases), self._predictor.n_classes))
        for first in range(0, len(bases), self._block):
            span = slice(first, first + self._block)
            mixed = (
                np.where(taken[span].take(places, axis=1), own[donors[span]], own[bases[span]])
                for own, places in zip(self._inputs, self._places, strict=True)
            )
            found[span] = self._predictor.coupled(self._predictor.decisions(*mixed))
        return found

    def whole(self) -> Floats:
        """For the rows as they are."""
        return self._predictor.coupled(self._predictor.decisions(*self._inputs))
