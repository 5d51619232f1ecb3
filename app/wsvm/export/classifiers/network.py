"""As `Network.probabilities`, with all members stacked on the first axis."""

import numpy as np

from wsvm.export.graph import Tensor
from wsvm.model.classifiers.network import BOUND, Network, Weights


def probabilities(network: Network, chosen: Tensor) -> Tensor:
    z_scores = ((chosen - network.centres) / network.spreads).clip(-1e100, 1e100)
    inputs = (z_scores / (z_scores * z_scores / BOUND**2 + 1).op("Sqrt")).astype(np.float32)
    # Transposed, as rows come first here.
    weights = Weights(*(np.stack(arrays).swapaxes(-1, -2) for arrays in zip(*network.members, strict=True)))
    n_members, n_numbers, n_waves, n_features = weights.mixing.shape
    of_waves, of_inputs = np.split(weights.first, [n_numbers * n_features], axis=1)
    first = inputs @ of_inputs + weights.first_biases
    if n_numbers:
        numbers = inputs.sliced(0, n_numbers, 1).transpose(1, 0).with_axis(2)
        features = (numbers @ weights.frequencies + weights.phases).op("Cos") @ weights.mixing
        first = first + features.transpose(0, 2, 1, 3).reshape(0, 0, -1) @ of_waves
    chosen.graph.holds(n_members * max(n_numbers * n_waves, weights.second.shape[1]))
    logits = _silu(_silu(first) @ weights.second + weights.second_biases) @ weights.last + weights.last_biases
    return logits.astype(float).reduce("Mean", 0).softmax()


def _silu(x: Tensor) -> Tensor:
    return x * x.op("Sigmoid")
