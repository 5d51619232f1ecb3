"""What held-out rows were answered, kept so that costs can be tried on them after training."""

from dataclasses import dataclass
from typing import Any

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


def sample_held_out(probabilities: Floats, y: Ints, weights: Floats, n_rows: float) -> HeldOutRows | None:
    """A sample that stands for `n_rows`. None for too few or too many classes."""
    if not (FEWEST_CLASSES <= probabilities.shape[1] <= MOST_CLASSES and len(y)):
        return None
    # Evenly through each class's answers, so that a sample keeps their spread.
    taken = np.lexsort((probabilities[np.arange(len(y)), y], y))[:: 1 + (len(y) - 1) // _KEPT_ROWS]
    return HeldOutRows(
        probabilities[taken].astype(np.float32), y[taken], weights[taken] * n_rows / weights[taken].sum()
    )
