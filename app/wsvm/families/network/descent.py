"""Training one network: AdamW on mini-batches, with dropout, averaged weights and early stopping."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Ints, Singles
from wsvm.families.network.parameters import WIDTH, Parameters, Shape, initial_parameters
from wsvm.model.classifiers.network import Weights

# Larger batches use BLAS better, and need more passes over the rows.
BATCH_ROWS = 128
# Larger rates end sooner, and less exactly. The inputs' scales must outrun the weights to switch noise off.
_LEARNING_RATE, _SCALES_RATE = 0.005, 0.02
# AdamW's β₁ and β₂, at their usual values for small batches.
_MOMENTUM, _VARIANCE_MEMORY = 0.9, 0.95
# More of either helps on noisy tables, and blurs the sharp borders of clean ones.
_WEIGHT_DECAY, _DROPOUT = 0.05, 0.15
# Each step's share of the running average. Less smooths out more noise, and lags further behind.
_AVERAGING = 0.01
# Training stops after so many checks with no gain. More would seldom find one.
_PATIENCE = 3


class Examples(NamedTuple):
    """Bounded inputs [rows, columns], and each row's class and weight."""

    inputs: Singles
    y: Ints
    weights: Singles


def train_network(
    shape: Shape,
    rows: Examples,
    held: Examples | None,
    most_steps: int,
    interval: int,
    rng: np.random.Generator,
) -> tuple[Weights, int]:
    """The weights that did best on the `held` rows, checked every `interval` steps, and their step.

    Without held rows, those of the last step.
    """
    least, best = np.inf, None
    for step, averaged in _descend(shape, rows, most_steps, interval, rng):
        weights = averaged.exported()
        loss = -step if held is None else _log_loss(weights, held)
        if best is None or loss < least:
            least, best = loss, (weights, step)
        elif step - best[1] >= _PATIENCE * interval:
            break
    assert best is not None
    return best


def _descend(
    shape: Shape, rows: Examples, n_steps: int, interval: int, rng: np.random.Generator
) -> Iterator[tuple[int, Parameters]]:
    """Yields the running average of the parameters every `interval` steps."""
    current = initial_parameters(shape, np.bincount(rows.y, rows.weights, shape.n_classes).astype(float), rng)
    gradient = Parameters(shape)
    averaged, rates = Parameters(shape, current.vector.copy()), Parameters(shape)
    rates.vector[:], rates.scales[:] = _LEARNING_RATE, _SCALES_RATE
    kept = 1 - _WEIGHT_DECAY * rates.vector
    momentum, variance, change = np.zeros((3, shape.size), np.float32)
    # Drawing new masks would take a fifth of each step. Random windows of one long mask serve as well.
    size = WIDTH * BATCH_ROWS
    masks = ((rng.random(16 * size) >= _DROPOUT) / (1 - _DROPOUT)).astype(np.float32)
    for step, batch in zip(range(1, n_steps + 1), _batches(len(rows.y), rng), strict=False):
        dropout = [masks[at : at + size].reshape(WIDTH, -1) for at in rng.integers(15 * size, size=2)]
        backpropagate(
            current, Examples(rows.inputs[batch], rows.y[batch], rows.weights[batch]), dropout, gradient
        )
        # In place, as new arrays would take as long as the arithmetic.
        _move_towards(momentum, gradient.vector, 1 - _MOMENTUM)
        np.square(gradient.vector, out=change)
        change += 1e-16
        _move_towards(variance, change, 1 - _VARIANCE_MEMORY)
        np.divide(momentum, np.sqrt(variance, out=change), out=change)
        change *= rates.vector
        change *= (1 - _VARIANCE_MEMORY**step) ** 0.5 / (1 - _MOMENTUM**step)
        current.vector *= kept
        current.vector -= change
        _move_towards(averaged.vector, current.vector, max(_AVERAGING, 4 / (step + 3)))
        if step % interval == 0 or step == n_steps:
            yield step, averaged


def _move_towards(mean: Singles, values: Singles, share: float) -> None:
    """One step of a running mean, in place."""
    mean -= values
    mean *= 1 - share
    mean += values


def backpropagate(
    parameters: Parameters, batch: Examples, dropout: list[Singles], gradient: Parameters
) -> None:
    """Write the gradient of the batch's mean weighted log loss. Arrays here are [units, rows]."""
    w, g, inputs = parameters.weights, gradient.weights, np.ascontiguousarray(batch.inputs.T)
    (n_numbers, n_features, _), n_rows = w.mixing.shape, len(batch.y)
    numbers = inputs[:n_numbers, None]
    angles = w.frequencies * numbers + w.phases
    waves = np.cos(angles)
    features = np.concatenate([(w.mixing @ waves).reshape(-1, n_rows), inputs])
    scaled = features * parameters.scales
    first, first_slopes = _activate(w.first @ scaled + w.first_biases, dropout[0])
    second, second_slopes = _activate(w.second @ first + w.second_biases, dropout[1])
    logits = w.last @ second + w.last_biases

    # The bound keeps later products clear of slow subnormal numbers.
    errors = np.exp(np.maximum(logits - logits.max(0), -30))
    errors /= errors.sum(0)
    errors[batch.y, np.arange(n_rows)] -= 1
    errors *= batch.weights / n_rows
    g.last[:], g.last_biases[:, 0] = errors @ second.T, errors.sum(1)
    errors = (w.last.T @ errors) * second_slopes
    g.second[:], g.second_biases[:, 0] = errors @ first.T, errors.sum(1)
    errors = (w.second.T @ errors) * first_slopes
    g.first[:], g.first_biases[:, 0] = errors @ scaled.T, errors.sum(1)
    errors = w.first.T @ errors
    gradient.scales[:, 0] = np.einsum("ur,ur->u", errors, features)
    errors = (errors * parameters.scales)[: n_numbers * n_features].reshape(n_numbers, n_features, n_rows)
    g.mixing[:] = errors @ waves.transpose(0, 2, 1)
    errors = (w.mixing.transpose(0, 2, 1) @ -errors) * np.sin(angles)
    g.frequencies[:], g.phases[:, :, 0] = errors @ numbers.transpose(0, 2, 1), errors.sum(2)


def _activate(x: Singles, mask: Singles) -> tuple[Singles, Singles]:
    """SiLU after dropout, and its derivative."""
    sigmoid = 0.5 + 0.5 * np.tanh(0.5 * x)
    masked = sigmoid * mask
    activated = x * masked
    return activated, masked + activated * (1 - sigmoid)


def _batches(n_rows: int, rng: np.random.Generator) -> Iterator[Ints]:
    """Endless, and through all rows before any comes again."""
    waiting = np.empty(0, np.int64)
    while True:
        while len(waiting) < BATCH_ROWS:
            waiting = np.concatenate([waiting, rng.permutation(n_rows)])
        yield waiting[:BATCH_ROWS]
        waiting = waiting[BATCH_ROWS:]


def _log_loss(weights: Weights, rows: Examples) -> float:
    logits = weights.logits(np.ascontiguousarray(rows.inputs.T))
    logits -= logits.max(1, keepdims=True)
    return float(rows.weights @ (np.log(np.exp(logits).sum(1)) - logits[np.arange(len(logits)), rows.y]))
