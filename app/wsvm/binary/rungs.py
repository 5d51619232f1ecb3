"""A setting's whole ladder, for each fold and for the final model."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.binary.ladders.kernel import FeatureMap, Ladder, support_and_coefficients
from wsvm.binary.ladders.link import fit_link
from wsvm.binary.ladders.packed import PackedLadders
from wsvm.binary.sample import Sample
from wsvm.binary.search import Setting
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver, class_shares
from wsvm.solver.kernels import gram_matrix

_BLOCK_CELLS = 500_000


def fit_ladders(sample: Sample, setting: Setting, n_weights: int, solver: Solver) -> list[Ladder]:
    """A ladder for each fold and last the final one.

    A fold's link is fitted on the other folds' rows, so that its own rows can judge it.
    """
    kernel, feature_maps = setting.kernel, setting.representation.feature_maps
    rung_caps = setting.cost * class_shares(sample.y, sample.ladder_weights(n_weights)[:, None])
    margins, parts = np.empty((len(sample.held), n_weights)), []
    for feature_map, folds in groupby(range(len(feature_maps)), feature_maps.__getitem__):
        points = feature_map.points(sample.coordinates, sample.rows)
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
        link, _ = fit_link(margins[others], sample.targets[others], weights[others])
        ladders.append(Ladder(kernel, setting.sigma, *part, link, 1.0))
    return ladders


def held_out_decisions(training: TrainingSet, by_fold: Sequence[Ladder], rows: Ints) -> Floats:
    """[rows, 2]: each row as read by the fold that held it out, or by the final ladder if none did."""
    decisions, folds = np.empty((len(rows), 2)), training.rows.fold[rows] % len(by_fold)
    for fold in np.unique(folds):
        decisions[folds == fold] = ladder_decisions(training, by_fold[fold], rows[folds == fold])
    return decisions


def ladder_decisions(training: TrainingSet, ladder: Ladder, rows: Ints) -> Floats:
    """[rows, 2]. Only the columns that the ladder reads are gathered."""
    take, columns = training.coordinates.take, ladder.feature_map.columns
    own = replace(
        ladder,
        feature_map=FeatureMap(np.arange(len(columns)), ladder.feature_map.scales),
        support=np.arange(len(ladder.support)),
    )
    packed = PackedLadders([[own]], take(ladder.support, columns))
    blocks = np.array_split(rows, 1 + len(rows) * training.n_columns // _BLOCK_CELLS)
    return np.concatenate([packed.decisions(take(block, columns))[:, 0] for block in blocks])
