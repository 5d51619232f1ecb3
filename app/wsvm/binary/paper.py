"""The published recipe for one binary problem: a full grid, tuned on the tuning rows, with no refit."""

from collections.abc import Iterator

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.binary.fit import BinaryFit, Candidate
from wsvm.binary.ladders.kernel import Ladder, plain_feature_map, support_and_coefficients
from wsvm.binary.ladders.readout import brackets
from wsvm.binary.part import Part
from wsvm.binary.problem import REST, Problem, members
from wsvm.binary.rungs import ladder_decisions
from wsvm.preparation import TrainingSet
from wsvm.solver import Solver, class_shares
from wsvm.solver.kernels import comparisons, kernel_values

LAMBDAS = np.array([mantissa * 10.0**exponent for exponent in range(-8, 8) for mantissa in (5.5, 10)])
WIDTHS = np.arange(1, 7) / 4
TOLERANCE = 1e-6


def fit_paper(training: TrainingSet, part: Part) -> BinaryFit:
    problem = part.problem
    rows, y = members(training, problem)
    trains, tunes = training.masks[-1, rows], training.rows.fold[rows] == 0
    # Tuning rows that lack both classes leave only the training rows to choose by.
    tunes = tunes if tunes.any() else trains
    columns = (
        np.arange(training.n_columns) if training.screened is None else np.flatnonzero(training.screened[-1])
    )
    solver = Solver(training.options.solver, TOLERANCE)
    targets, weights = (
        _tuning_targets(training, problem, rows[tunes], y[tunes]),
        training.rows.weights[rows[tunes]],
    )

    least = np.inf
    points, tuning = (training.coordinates.take(rows[half], columns) for half in (trains, tunes))
    for sigma, penalty, beta, intercepts, q in _grid(
        training, solver, points, y[trains], rows[trains], tuning
    ):
        loss = -weights @ (targets * np.log(q) + (1 - targets) * np.log(1 - q)) / weights.sum()
        if loss < least:
            least, best = loss, (sigma, penalty, beta, intercepts)

    sigma, penalty, beta, intercepts = best
    kernel = training.options.kernels[0]
    support, coefficients = support_and_coefficients(kernel, points, rows[trains], beta)
    ladder = Ladder(kernel, sigma, plain_feature_map(columns), support, coefficients, intercepts, None, 1.0)
    candidate = Candidate(
        family=kernel,
        ladders=(ladder,),
        fold_ladders=(ladder,) * len(training.kept_folds),
        representation="z-scores" if training.options.standardizes else "as given",
        penalty=penalty,
        n_rows=len(rows),
        decisions=ladder_decisions(training, ladder, training.validation_rows),
        columns=columns,
        stability=np.ones(len(columns)),
    )
    return BinaryFit(part, (candidate,), solver.cvxpy_solves)


def _tuning_targets(training: TrainingSet, problem: Problem, rows: Ints, y: Floats) -> Floats:
    """The labels, for EGKL; or for GKL the true conditional probabilities, where they are known."""
    if training.rows.truth is None:
        return (y + 1) / 2
    truth = training.rows.truth[rows]
    either = truth.sum(1) if problem.negative == REST else truth[:, problem].sum(1)
    targets: Floats = truth[:, problem.positive] / either.clip(1e-300)
    return targets


def _grid(
    training: TrainingSet, solver: Solver, points: Floats, y: Floats, rows: Ints, tuning: Floats
) -> Iterator[tuple[float, float, Floats, Floats, Floats]]:
    """σ, λ, the ladder's β and intercepts, and q̂ at the tuning rows. The smoothest settings come first."""
    options, kernel = training.options, training.options.kernels[0]
    m = training.n_weights
    shares = class_shares(y, np.arange(1, m)[:, None] / m) * training.rows.weights[rows]
    penalties = np.unique(options.lambdas or LAMBDAS)[::-1]
    sigmas = [1.0] if kernel == "linear" else options.sigmas or WIDTHS * (training.median_distance or 1.0)
    within, across = comparisons(kernel, points, points), comparisons(kernel, tuning, points)
    for sigma in np.unique(sigmas)[::-1].tolist():
        gram, tuning_kernel = kernel_values(kernel, within, sigma), kernel_values(kernel, across, sigma)
        path = solver.path(gram[None], y, shares, 1 / (2 * len(y) * penalties))
        for penalty, solved in zip(penalties.tolist(), path, strict=True):
            margins = tuning_kernel @ solved.beta.T + solved.intercepts
            yield sigma, penalty, solved.beta, solved.intercepts, brackets(margins)
