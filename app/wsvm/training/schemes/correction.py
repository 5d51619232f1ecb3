"""Fitting the baseline scheme's correction, which `model.coupling.correction` describes."""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize

from wsvm.base.arrays import Floats, Ints
from wsvm.model.coupling.correction import score_terms, similarities
from wsvm.model.coupling.parameters import Correction, softmax
from wsvm.preparation import TrainingSet
from wsvm.training.schemes.calibration import validation_targets

# Every prediction visits each landmark, and the fit takes their cube. Many classes need a few each.
_LANDMARKS, _LANDMARKS_PER_CLASS = 400, 4
# Leave-one-out errors choose among these. One decomposition serves them all.
_RIDGES = 10.0 ** np.arange(-3, 2, 0.5)
# The blend starts from the paper's odds, and moves as far as the rows ask.
_PRIOR_BLEND = np.array([1.0, 0.0, 0.0])


def fit_correction(training: TrainingSet, decisions: Floats, odds: Floats) -> tuple[Correction, Floats]:
    """The correction, and the validation rows' scores, each by a regression that left that row out."""
    targets, weights = validation_targets(training)
    flat = decisions.reshape(len(decisions), -1)
    centres, spreads = flat.mean(0), flat.std(0) + 1e-3
    inputs = (flat - centres) / spreads
    order = np.random.default_rng(training.options.random_state).permutation(len(inputs))
    landmarks = inputs[order[: max(_LANDMARKS, _LANDMARKS_PER_CLASS * training.n_classes)]]
    # A row that is left out alone would still be known by its subject's others, or by later rows.
    is_related = training.dataset.groups is not None or training.dataset.times is not None
    folds = _left_out_together(training) if is_related else None
    coefficients, left_out = _ridge(inputs, landmarks, targets - training.shares, weights, folds)
    terms = score_terms(odds, left_out + training.shares)
    blend = _fit_blend(terms, targets, weights)
    return Correction(centres, spreads, landmarks, coefficients, training.shares, blend), terms @ blend


def _left_out_together(training: TrainingSet) -> Ints:
    """The validation rows' folds. A timeless one is divided, as it alone may hold a class."""
    rows, held = training.rows, training.validation_rows
    is_divided = np.isin(rows.fold[held], rows.timeless_folds) & (not training.ignores_time)
    return np.where(is_divided, rows.n_folds + rows.inner_fold[held], rows.fold[held])


def _ridge(
    inputs: Floats, landmarks: Floats, targets: Floats, weights: Floats, folds: Ints | None
) -> tuple[Floats, Floats]:
    """The landmarks' coefficients, and estimates that leave out each row or its fold, at the best ridge."""
    root = np.linalg.cholesky(similarities(landmarks, landmarks) + 1e-7 * np.eye(len(landmarks)))
    features = solve_triangular(root, similarities(inputs, landmarks).T, lower=True).T
    spectrum, axes = np.linalg.eigh((features.T * weights) @ features)
    features = features @ axes
    moments, influence = (features.T * weights) @ targets, features**2 * weights[:, None]

    def misses(ridge: float) -> Floats:
        if folds is not None:
            return _misses_by_fold(features, targets, weights, folds, ridge)
        shrunk = 1 / (spectrum.clip(0) + ridge)
        residuals = targets - features @ (shrunk[:, None] * moments)
        left_out: Floats = residuals / (1 - influence @ shrunk).clip(1e-6)[:, None]
        return left_out

    ridge = min(_RIDGES, key=lambda ridge: weights @ (misses(ridge) ** 2).sum(1))
    solution = axes @ (moments / (spectrum.clip(0) + ridge)[:, None])
    return solve_triangular(root.T, solution), targets - misses(ridge)


def _misses_by_fold(features: Floats, targets: Floats, weights: Floats, folds: Ints, ridge: float) -> Floats:
    misses = targets.copy()
    for held in (folds == fold for fold in np.unique(folds)):
        weighted = features[~held].T * weights[~held]
        system = weighted @ features[~held] + ridge * np.eye(len(weighted))
        misses[held] -= features[held] @ np.linalg.solve(system, weighted @ targets[~held])
    return misses


def _fit_blend(terms: Floats, targets: Floats, weights: Floats) -> Floats:
    def loss(blend: Floats) -> tuple[float, Floats]:
        p, moved = softmax(terms @ blend), blend - _PRIOR_BLEND
        gradient = ((p - targets) * weights[:, None]).ravel() @ terms.reshape(-1, len(blend))
        return moved @ moved / 2 - weights @ (targets * np.log(p)).sum(1), moved + gradient

    best: Floats = minimize(loss, _PRIOR_BLEND, jac=True, bounds=[(0, None)] * 3, options={"ftol": 1e-6}).x
    return best
