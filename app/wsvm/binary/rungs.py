"""A setting's whole ladder, for each fold and for the final model."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from wsvm.arrays import Floats, Ints
from wsvm.binary.bank import Bank
from wsvm.binary.ladder import Ladder, support_and_coefficients
from wsvm.binary.link import fit_link
from wsvm.binary.sample import Sample
from wsvm.binary.search import Setting
from wsvm.kernels import gram_matrix
from wsvm.solver import Solver, class_shares
from wsvm.study import Study


def fit_ladders(
    sample: Sample, setting: Setting, n_weights: int, solver: Solver
) -> tuple[list[Ladder], float]:
    """A ladder for each fold and last the final one, and their held-out loss. They share one link."""
    kernel, lenses = setting.kernel, setting.view.lenses
    weights = [sample.weight_of((m + 0.5) / n_weights) for m in range(n_weights)]
    rung_caps = setting.cost * class_shares(sample.y, np.array(weights)[:, None])
    margins, parts = np.empty((len(sample.held), n_weights)), []
    for lens, folds in groupby(range(len(lenses)), lenses.__getitem__):
        points = lens.points(sample.Z, sample.rows)
        gram = gram_matrix(kernel, points, setting.sigma)
        for fold in folds:
            solved = solver.chain(gram, sample.y, rung_caps * sample.training_weights[fold])
            margins[sample.folds == fold] = solved.margins.T[sample.held[sample.folds == fold]]
            kept = support_and_coefficients(kernel, points, sample.rows, solved.beta)
            parts.append((lens, *kept, solved.intercepts))
        # Or it would live on beside the next one.
        del gram
    link, loss = fit_link(margins, sample.targets, sample.weights[sample.held])
    return [Ladder(kernel, setting.sigma, *part, link, 1.0) for part in parts], loss


def held_out_evidence(study: Study, by_fold: Sequence[Ladder], rows: Ints) -> Floats:
    """[rows, 2]: each row as read by the fold that held it out, or by the final ladder if none did."""
    evidence, folds = np.empty((len(rows), 2)), study.rows.fold[rows] % len(by_fold)
    for fold in np.unique(folds):
        evidence[folds == fold] = Bank([[by_fold[fold]]], study.Z).evidence(study.Z[rows[folds == fold]])[
            :, 0
        ]
    return evidence
