"""The numbers of a network that is being trained: their shapes, and where they start."""

from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Floats, Singles
from wsvm.model.classifiers.network import Weights

# The units of each hidden layer. More fit many classes better, and a step's time grows with their square.
WIDTH = 128
# Each number becomes so many waves, and those so many inputs. More find finer thresholds, and more noise.
_WAVES, _FEATURES = 8, 4


class Shape(NamedTuple):
    """The first `n_numbers` of the columns get waves."""

    n_columns: int
    n_numbers: int
    n_classes: int

    @property
    def n_inputs(self) -> int:
        return self.n_numbers * _FEATURES + self.n_columns

    def arrays(self) -> list[tuple[int, ...]]:
        """The shape of each of `Weights`, and last that of the inputs' scales."""
        waves = (self.n_numbers, _WAVES, 1)
        layers = [(WIDTH, self.n_inputs), (WIDTH, WIDTH), (self.n_classes, WIDTH)]
        return [
            *(waves, waves, (self.n_numbers, _FEATURES, _WAVES)),
            *(shape for layer in layers for shape in (layer, (layer[0], 1))),
            (self.n_inputs, 1),
        ]

    @property
    def size(self) -> int:
        return sum(int(np.prod(shape)) for shape in self.arrays())


class Parameters:
    """All numbers of a network in one vector, so that the optimiser takes each step in a few passes.

    `scales` multiply the first layer's inputs. They learn fast, and so switch useless columns off.
    """

    def __init__(self, shape: Shape, vector: Singles | None = None) -> None:
        self.vector = np.zeros(shape.size, np.float32) if vector is None else vector
        ends = np.cumsum([int(np.prod(each)) for each in shape.arrays()])
        *arrays, self.scales = (
            part.reshape(each)
            for part, each in zip(np.split(self.vector, ends[:-1]), shape.arrays(), strict=True)
        )
        self.weights = Weights(*arrays)

    def exported(self) -> Weights:
        """A copy, with the scales inside the first layer."""
        copies = Weights(*(array.copy() for array in self.weights))
        return copies._replace(first=copies.first * self.scales.T)


def initial_parameters(shape: Shape, class_totals: Floats, rng: np.random.Generator) -> Parameters:
    """Random weights, with last biases that give the classes' shares."""
    parameters = Parameters(shape)
    w = parameters.weights
    spreads = [(w.frequencies, 1.25), (w.phases, 2.0), (w.mixing, 0.5 * _WAVES**-0.5)]
    spreads += [(layer, max(1, layer.shape[1]) ** -0.5) for layer in (w.first, w.second, w.last)]
    for array, spread in spreads:
        array[:] = rng.normal(0, spread, array.shape)
    log_sizes = np.log(class_totals + 0.5)
    w.last_biases[:, 0], parameters.scales[:] = log_sizes - log_sizes.mean(), 1.0
    # The waves start switched off, so that a network is smooth unless the rows ask for more.
    parameters.scales[: shape.n_numbers * _FEATURES] = 0.0
    return parameters
