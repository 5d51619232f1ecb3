"""Ways for a kernel to see the columns. Whatever a view learns, each fold learns from its own rows."""

from dataclasses import dataclass

import numpy as np

from wsvm.arrays import Floats, Ints
from wsvm.binary.ladder import Lens, plain_lens
from wsvm.binary.sample import Sample
from wsvm.kernels import comparisons, kernel_values
from wsvm.native import compiled
from wsvm.options import KernelName
from wsvm.solver import Solver, class_shares
from wsvm.study import Study

_SHRINKAGE = 0.1
_PILOT_COST = 30.0
_SLOPE_ROWS = 128


@dataclass(frozen=True)
class View:
    """A lens for each fold, and last the final model's. Folds that see alike share one."""

    name: str
    lenses: tuple[Lens, ...]

    def comparisons(self, kernel: KernelName, sample: Sample, count: int) -> Floats:
        """[1 or count, rows, rows], for the first `count` lenses."""
        lenses = self.lenses[:1] if self.lenses[0] is self.lenses[-1] else self.lenses[:count]
        points = [lens.points(sample.Z, sample.rows) for lens in lenses]
        return np.stack([comparisons(kernel, seen, seen) for seen in points])


def plain_view(study: Study, ranks: bool = False) -> View:
    width = study.rows.X.shape[1]
    name = "ranks" if ranks else "z-scores" if study.options.standardizes else "as given"
    if study.screened is None:
        return View(name, (plain_lens(np.arange(width) + ranks * width),) * len(study.masks))
    return View(name, tuple(plain_lens(np.flatnonzero(kept) + ranks * width) for kept in study.screened))


def whitened_view(sample: Sample, plain: View) -> View:
    """Directions in which the classes vary little within themselves count for more."""
    lenses, sides = [], (sample.y > 0).astype(int)
    for lens, weights in zip(plain.lenses, sample.training_weights, strict=True):
        points, members = lens.points(sample.Z, sample.rows), np.eye(2)[sides].T * weights
        residuals = points - (members @ points / members.sum(1, keepdims=True).clip(1e-300))[sides]
        variances, axes = np.linalg.eigh((residuals.T * weights) @ residuals / weights.sum())
        variances = variances.clip(0) + _SHRINKAGE * variances.mean() + 1e-9
        lenses.append(Lens(lens.columns, axes * np.sqrt(variances.mean() / variances)))
    return View("whitened", tuple(lenses))


def relevance_view(sample: Sample, plain: View, solver: Solver) -> View:
    """Each column is scaled by how steeply a first Laplacian SVM moves along it."""
    distances = plain.comparisons("laplacian", sample, len(plain.lenses))
    grams = kernel_values("laplacian", distances, 4 * typical_distance(distances[-1], sample.y))
    caps = _PILOT_COST * sample.training_weights * class_shares(sample.y, sample.weight_of(0.5))
    lenses = []
    for fold, (lens, beta) in enumerate(
        zip(plain.lenses, solver.solve(grams, sample.y, caps).beta, strict=True)
    ):
        trained = np.flatnonzero(caps[fold])
        at = trained[:: 1 + len(trained) // _SLOPE_ROWS]
        slopes = _squared_slopes(lens.points(sample.Z, sample.rows), grams[fold % len(grams)], beta, at)
        scales = np.sqrt(slopes + 1e-4 * slopes.max(initial=0) + 1e-100)
        lenses.append(Lens(lens.columns, scales * len(scales) / (scales.sum() or 1.0)))
    return View(f"{plain.name} by relevance", tuple(lenses))


def typical_distance(distances: Floats, y: Floats) -> float:
    """The median between the two classes, or the mean where that is zero."""
    positive, negative = np.flatnonzero(y > 0), np.flatnonzero(y < 0)
    between = distances[
        positive[:: 1 + len(positive) // 64, None], negative[:: 1 + len(negative) // 64]
    ].ravel()
    middle = len(between) // 2
    return max(float(np.partition(between, middle)[middle] or distances.mean() or 1.0), 1e-100)


@compiled
def _squared_slopes(points: Floats, gram: Floats, beta: Floats, at: Ints) -> Floats:
    """For each column, the Laplacian SVM's squared derivative summed over the rows `at`, up to a factor."""
    width = points.shape[1]
    squares, slope = np.zeros(width), np.empty(width)
    for i in at:
        slope[:] = 0.0
        for s in range(len(beta)):
            if beta[s] != 0:
                pull = beta[s] * gram[i, s]
                for j in range(width):
                    gap = points[s, j] - points[i, j]
                    slope[j] += (pull if gap > 0 else 0.0) - (pull if gap < 0 else 0.0)
        for j in range(width):
            squares[j] += slope[j] * slope[j]
    return squares
