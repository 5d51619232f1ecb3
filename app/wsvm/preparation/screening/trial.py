"""A quick stand-in for the model, to compare counts of features on held-out rows: kernel ridge regression."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from wsvm.base.arrays import Bools, Floats, Ints

# Each count and fold solves a system in the cube of the first. Fewer rows would make the choice noisier.
_TRAINING_ROWS, _HELD_ROWS = 300, 200
# The Gaussian kernel's decay over the mean squared distance, and the ridge: one nearly linear, one local.
_SETTINGS = ((0.25, 0.03), (3.0, 0.3))


def held_out_losses(Z: Floats, y: Ints, weights: Floats, masks: Bools, ranks: Ints, counts: Ints) -> Floats:
    """[counts, held rows]: how far each row's squared error is above that of guessing the class shares.

    `masks` and `ranks` have a row for each fold, which reads its own best features. `counts` rise.
    """
    by_fold = [_try_fold(Z, y, weights, mask, own, counts) for mask, own in zip(masks, ranks, strict=True)]
    agreement, size = np.concatenate(by_fold, axis=-1)
    # Like the model's temperature, one factor takes back the ridge's shrinkage.
    factor = agreement.sum(2, keepdims=True).clip(0) / (size.sum(2, keepdims=True) + 1e-100)
    losses = factor**2 * size - 2 * factor * agreement
    at_best_setting: Floats = losses[np.arange(len(counts)), losses.sum(2).argmin(1)]
    return at_best_setting


def _try_fold(Z: Floats, y: Ints, weights: Floats, mask: Bools, ranks: Ints, counts: Ints) -> Floats:
    """[2, counts, settings, held rows]: each answer's weighted product with its target, and with itself."""
    training, held = _thinned(mask, y, _TRAINING_ROWS), _thinned(~mask, y, _HELD_ROWS)
    n, rows = len(training), np.concatenate([training, held])
    targets = (y[rows, None] == np.unique(y[rows])).astype(float)
    targets -= np.average(targets[:n], 0, weights[training])
    ridge = np.diag(weights[training].mean() / weights[training])
    products = np.empty((2, len(counts), len(_SETTINGS), len(held)))
    for step, distances in enumerate(_growing_distances(Z, rows, n, ranks, counts)):
        unit = distances[:n].mean() or 1.0
        for place, (decay, strength) in enumerate(_SETTINGS):
            # The constant serves as an intercept.
            kernel = np.exp(-decay * np.minimum(distances, 1e3 * unit) / unit) + 1
            answers = kernel[n:] @ cho_solve(cho_factor(kernel[:n] + strength * ridge), targets[:n])
            products[:, step, place] = (answers * targets[n:]).sum(1), (answers**2).sum(1)
    return products * weights[held]


def _thinned(mask: Bools, y: Ints, most: int) -> Ints:
    """At most so many of these rows, with the classes in proportion."""
    rows = np.flatnonzero(mask)
    places = np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(int)
    thinned: Ints = rows[np.argsort(y[rows], kind="stable")[places]]
    return thinned


def _growing_distances(Z: Floats, rows: Ints, n: int, ranks: Ints, counts: Ints) -> Iterator[Floats]:
    """Squared distances from the rows to their first `n`. Each count only adds its new columns."""
    distances = np.zeros((len(rows), n))
    for fewer, count in zip([0, *counts[:-1]], counts, strict=True):
        added = Z[np.ix_(rows, np.flatnonzero((fewer <= ranks) & (ranks < count)))]
        # Measured from one of the rows, a constant column adds no rounding error.
        added = added - added[0]
        norms = np.einsum("ij,ij->i", added, added)
        distances += (norms[:, None] + norms[:n] - 2 * added @ added[:n].T).clip(0)
        yield distances
