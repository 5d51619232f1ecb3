"""A setting's whole ladder, for each fold and for the final model."""

from itertools import groupby

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.families.distances.search import Setting
from wsvm.families.link import fit_link
from wsvm.families.sample import Sample
from wsvm.model.distances import Kernel
from wsvm.model.ladders.kernel import KernelLadder
from wsvm.solver import Solver, class_shares
from wsvm.solver.kernels import gram_matrix


def fit_ladders(sample: Sample, setting: Setting, n_weights: int, solver: Solver) -> list[KernelLadder]:
    """A ladder for each fold and last the final one.

    A fold's link is fitted on the other folds' rows, so that its own rows can judge it.
    """
    kernel, feature_maps = setting.kernel, setting.representation.feature_maps
    rung_caps = setting.cost * class_shares(sample.y, sample.ladder_weights(n_weights)[:, None])
    margins, parts = np.empty((len(sample.held), n_weights)), []
    for feature_map, folds in groupby(range(len(feature_maps)), feature_maps.__getitem__):
        points = sample.points(feature_map)
        gram = gram_matrix(kernel, points, setting.sigma)
        for fold in folds:
            solved = solver.chain(gram, sample.y, rung_caps * sample.training_weights[fold])
            margins[sample.folds == fold] = solved.margins.T[sample.held[sample.folds == fold]]
            kept = support_and_coefficients(kernel, points, sample.rows, solved.beta)
            parts.append((feature_map, *kept, solved.intercepts))
        # Or it would live on beside the next one.
        del gram
    ladders, weights = [], sample.weights[sample.held]
    for fold, part in enumerate(parts):
        others = (sample.folds != fold) | (sample.n_folds == 1)
        link, _ = fit_link(margins[others], sample.targets[others], weights[others], with_tails=False)
        ladders.append(KernelLadder(kernel, setting.sigma, *part, link=link))
    return ladders


def support_and_coefficients(kernel: Kernel, points: Floats, rows: Ints, beta: Floats) -> tuple[Ints, Floats]:
    """What a ladder keeps of the dual solutions `beta` [rungs, rows] on these `points`."""
    if kernel == "linear":
        return rows[:0], beta @ points
    used = np.flatnonzero(beta.any(0))
    return rows[used], np.ascontiguousarray(beta[:, used])
