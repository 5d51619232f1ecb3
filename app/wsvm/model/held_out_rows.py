"""What held-out rows were answered, kept so that costs can be tried on them after training."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wsvm.base.arrays import Floats, Ints, Singles

# Two classes need only the report's curves, and nobody types a matrix for more than this.
FEWEST_CLASSES, MOST_CLASSES = 3, 12
# More rows give a steadier cost, and each adds its probabilities to the model file.
_KEPT_ROWS = 5_000


@dataclass(frozen=True)
class HeldOutRows:
    """`y` indexes the classes, and each row stands for `weights` of the report's rows."""

    probabilities: Singles
    y: Ints
    weights: Floats

    def to_json(self) -> dict[str, Any]:
        return {
            "probabilities": self.probabilities.astype(float).round(6).tolist(),
            "true_classes": self.y.tolist(),
            "weights": self.weights.tolist(),
        }


class GivenRows(NamedTuple):
    """The held-out probabilities of some of the `n_rows` that were given for training. No file holds them."""

    n_rows: int
    rows: Ints
    probabilities: Floats

    def as_matrix(self) -> Floats:
        matrix = np.full((self.n_rows, self.probabilities.shape[1]), np.nan)
        matrix[self.rows] = self.probabilities
        return matrix


@dataclass(frozen=True)
class SegmentedRows:
    """The answers behind a report's `segments`, kept so that a new decision can be measured on them.

    `codes` is [columns, rows], by the places of the segments in the report, and `clusters` [ways, rows].
    """

    probabilities: Floats
    y: Ints
    weights: Floats
    codes: Ints
    clusters: Ints


def sample_held_out(probabilities: Floats, y: Ints, weights: Floats, n_rows: float) -> HeldOutRows | None:
    """A sample that stands for `n_rows`. None for too few or too many classes."""
    if not (FEWEST_CLASSES <= probabilities.shape[1] <= MOST_CLASSES and len(y)):
        return None
    # Evenly through each class's answers, so that a sample keeps their spread.
    taken = np.lexsort((probabilities[np.arange(len(y)), y], y))[:: 1 + (len(y) - 1) // _KEPT_ROWS]
    return HeldOutRows(
        probabilities[taken].astype(np.float32), y[taken], weights[taken] * n_rows / weights[taken].sum()
    )
