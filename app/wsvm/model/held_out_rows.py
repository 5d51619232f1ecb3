"""What held-out rows were answered, kept so that costs can be tried on them after training."""

from dataclasses import dataclass
from typing import Any

from wsvm.base.arrays import Floats, Ints, Singles

# Two classes need only the report's curves, and nobody types a matrix for more than this.
FEWEST_CLASSES, MOST_CLASSES = 3, 12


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
