"""A stand-in for the model that can hold out any rows in closed form: kernel ridge regression on a sample."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri

from wsvm.base.arrays import Floats, Ints
from wsvm.preparation import TrainingSet
from wsvm.solver.kernels import comparisons

# Its inverse takes the cube of the rows, and far fewer would hide a real rise in the noise.
ROWS = 600
# The decays of a wide and a narrow Gaussian kernel over the mean squared distance.
_DECAYS, _RIDGE = (0.5, 4.0), 1.0
# The temperatures that are tried on its estimates, and the share of the prior that keeps them above zero.
_POWERS, _FLOOR = (0.25, 0.5, 1.0, 1.5, 2.5), 0.1
# Holding out matters if the log loss rises by this share and this much, and by so many standard errors.
_RISE_SHARE, _RISE, _CLEAR = 0.15, 0.05, 2.5


class Figures(NamedTuple):
    log_loss: float
    error: float
    held_out_log_loss: float
    held_out_error: float


def points_of(training: TrainingSet, rows: Ints, without: str | None = None) -> Floats:
    """The ranks of the columns in use, or their z-scores where there are no ranks."""
    n_coordinates, width = len(training.coordinates.scaling.sources), training.n_columns
    columns = training.columns_kept()
    if without in (features := training.dataset.encoding.features):
        columns = columns[training.dataset.encoding.places[columns] != features.index(without)]
    return training.coordinates.take(rows, columns + n_coordinates - width)


def cost_of_holding_out(
    training: TrainingSet,
    rows: Ints,
    blocks: Ints,
    independent: Ints,
    column: str | None = None,
    kinship: Floats | float = 0.0,
) -> Figures | None:
    """The figures of rows held out singly and in their `blocks`, if the second are clearly worse.

    Rows of a negative block are not judged. Those that share a code in `independent` count as one.
    `kinship` [rows, rows] stands in for the `column` in question, and makes related rows more alike.
    """
    points, (_, y) = points_of(training, rows, column), np.unique(training.rows.y[rows], return_inverse=True)
    distances = comparisons("rbf", points, points)
    distances /= distances.mean() or 1.0
    kernel = (1 + sum(np.exp(-decay * distances) for decay in _DECAYS)) * (1 + kinship) + _RIDGE * np.eye(
        len(y)
    )
    inverse = np.triu(dpotri(dpotrf(kernel)[0])[0])
    inverse += np.triu(inverse, 1).T
    targets, judged = np.eye(y.max() + 1)[y], blocks >= 0
    dual = inverse @ targets
    singly, in_blocks = targets - dual / inverse.diagonal()[:, None], targets.copy()
    for members in (np.flatnonzero(blocks == block) for block in np.unique(blocks[judged])):
        in_blocks[members] -= np.linalg.solve(inverse[np.ix_(members, members)], dual[members])

    singly, in_blocks, y, shares = singly[judged], in_blocks[judged], y[judged], targets.mean(0)
    before, after = (
        min((_losses(estimates, y, shares, power) for power in _POWERS), key=np.sum)
        for estimates in (singly, in_blocks)
    )
    rise = after - before
    error = np.linalg.norm(np.bincount(independent[judged], rise - rise.mean())) / len(y)
    if rise.mean() < max(_RISE_SHARE * before.mean(), _RISE, _CLEAR * error):
        return None
    wrong = [float((estimates.argmax(1) != y).mean()) for estimates in (singly, in_blocks)]
    return Figures(float(before.mean()), wrong[0], float(after.mean()), wrong[1])


def _losses(estimates: Floats, y: Ints, shares: Floats, power: float) -> Floats:
    """Least-squares estimates are near probabilities. The power sharpens or blunts them."""
    odds = shares * (estimates.clip(0) / shares + _FLOOR) ** power
    losses: Floats = np.log(odds.sum(1) / odds[np.arange(len(y)), y])
    return losses
