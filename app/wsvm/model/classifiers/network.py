"""Small neural networks for all classes: two hidden layers, on the columns and on waves of the numbers.

The waves are cosines of learned frequency, by which a network finds thresholds (Gorishniy et al., 2022).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Floats, Singles
from wsvm.base.schema import VECTOR, Array, Many, Record, Schema
from wsvm.model.classifiers.protocol import Classifier
from wsvm.model.coupling.parameters import softmax
from wsvm.model.validation import check_numbers, require

# Inputs bend towards ±this many standard deviations. It is a part of the model file's format.
BOUND = 4.0


class Weights(NamedTuple):
    """One network's. Each layer has a matrix [outputs, inputs] and biases [outputs, 1]."""

    frequencies: Singles
    """[numbers, waves, 1], for the first of the columns. `phases` is alike."""
    phases: Singles
    mixing: Singles
    """[numbers, features, waves]: how each number's waves become a few inputs of the first layer."""
    first: Singles
    first_biases: Singles
    second: Singles
    second_biases: Singles
    last: Singles
    last_biases: Singles

    def hidden(self, inputs: NDArray[Any]) -> NDArray[Any]:
        """The last hidden layer [units, rows], from the bounded inputs [columns, rows]."""
        waves = np.cos(self.frequencies * inputs[: len(self.frequencies), None] + self.phases)
        features = np.vstack([*(self.mixing @ waves), inputs])
        return silu(self.second @ silu(self.first @ features + self.first_biases) + self.second_biases)

    def logits(self, inputs: NDArray[Any]) -> NDArray[Any]:
        """[rows, classes]."""
        by_class: NDArray[Any] = self.last @ self.hidden(inputs) + self.last_biases
        return by_class.T


def silu(x: NDArray[Any]) -> NDArray[Any]:
    """x × sigmoid(x), by way of tanh, which cannot overflow."""
    half = x / 2
    activated: NDArray[Any] = half + half * np.tanh(half)
    return activated


def bounded(chosen: Floats, centres: Floats, spreads: Floats) -> Floats:
    """Standardized columns, bent so that an outlier cannot drive a network far from all that it has seen."""
    z_scores = ((chosen - centres) / spreads).clip(-1e100, 1e100)
    inputs: Floats = z_scores / np.sqrt(1 + (z_scores / BOUND) ** 2)
    return inputs


@dataclass(frozen=True)
class Network(Classifier):
    """The mean of some networks' logits."""

    kind = "network"
    stored: ClassVar[dict[str, Schema]] = {
        "centres": VECTOR,
        "spreads": VECTOR,
        "members": Many(Record(Weights, dict.fromkeys(Weights._fields, Array(np.float32, (2, 3))))),
    }

    centres: Floats
    spreads: Floats
    members: tuple[Weights, ...]

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for weights in self.members for array in weights)

    @property
    def operations_a_row(self) -> int:
        # BLAS multiplies many times faster than NumPy passes over an array.
        return self.nbytes // 32

    def probabilities(self, chosen: Floats) -> Floats:
        inputs = np.ascontiguousarray(bounded(chosen, self.centres, self.spreads).T)
        return softmax(np.mean([weights.logits(inputs) for weights in self.members], axis=0))

    def check(self, n_classes: int) -> None:
        for by_column in (self.centres, self.spreads):
            check_numbers(by_column, self.columns.shape, "network")
        require(self.members and (self.spreads > 0).all(), "network")
        for weights in self.members:
            check_numbers(weights.mixing, (None, None, None), "network")
            (n_numbers, n_features, n_waves), width = weights.mixing.shape, len(weights.first)
            require(n_numbers <= len(self.columns), "network")
            shapes = [
                *[(n_numbers, n_waves, 1)] * 2,
                weights.mixing.shape,
                *[(width, n_numbers * n_features + len(self.columns)), (width, 1)],
                *[(width, width), (width, 1)],
                *[(n_classes, width), (n_classes, 1)],
            ]
            for array, shape in zip(weights, shapes, strict=True):
                check_numbers(array, shape, "network")

    @classmethod
    def ensemble(cls, members: Sequence[Self]) -> Self:
        return replace(members[0], members=tuple(weights for one in members for weights in one.members))
