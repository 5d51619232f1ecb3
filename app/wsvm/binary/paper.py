"""The published recipe for one binary problem: a full grid, tuned on the tuning rows, with no refit."""

from collections.abc import Iterator

import numpy as np

from wsvm.arrays import Floats, Ints
from wsvm.binary.bank import Bank
from wsvm.binary.ladder import Ladder, plain_lens, support_and_coefficients
from wsvm.binary.problem import REST, BinaryFit, Contender, Problem
from wsvm.binary.readout import brackets
from wsvm.kernels import comparisons, kernel_values
from wsvm.options import Options
from wsvm.solver import Solver, class_shares
from wsvm.study import Study

LAMBDAS = np.array([mantissa * 10.0**exponent for exponent in range(-8, 8) for mantissa in (5.5, 10)])
WIDTHS = np.arange(1, 7) / 4
TOLERANCE = 1e-6

_MEDIAN_ROWS = 4_000


def median_distance(Z: Floats, y: Ints, options: Options, rng: np.random.Generator) -> float:
    """σ_M: the median distance between rows of different classes, in the kernel's own metric."""
    sample = np.sort(rng.permutation(len(y))[:_MEDIAN_ROWS])
    city_block = options.kernel == "laplacian"
    distances = comparisons("laplacian" if city_block else "rbf", Z[sample], Z[sample])
    between = distances[y[sample, None] < y[sample]]
    between = between if city_block else np.sqrt(between)
    if not between.any():
        return 1.0
    return max(float(np.median(between) or between.mean()), 1e-100)


def fit_paper(study: Study, problem: Problem) -> BinaryFit:
    rows, y = study.members(problem)
    trains, tunes = study.masks[-1, rows], study.rows.fold[rows] == 0
    # Tuning rows that lack both classes leave only the training rows to choose by.
    tunes = tunes if tunes.any() else trains
    columns = np.arange(study.Z.shape[1]) if study.screened is None else np.flatnonzero(study.screened[-1])
    solver = Solver(study.options.solver, TOLERANCE)
    targets, weights = _tuning_targets(study, problem, rows[tunes], y[tunes]), study.rows.weights[rows[tunes]]

    least = np.inf
    training, tuning = (study.Z[np.ix_(rows[part], columns)] for part in (trains, tunes))
    for sigma, penalty, beta, intercepts, q in _grid(
        study, solver, training, y[trains], rows[trains], tuning
    ):
        loss = -weights @ (targets * np.log(q) + (1 - targets) * np.log(1 - q)) / weights.sum()
        if loss < least:
            least, best = loss, (sigma, penalty, beta, intercepts)

    sigma, penalty, beta, intercepts = best
    kernel = study.options.kernels[0]
    support, coefficients = support_and_coefficients(kernel, training, rows[trains], beta)
    ladder = Ladder(kernel, sigma, plain_lens(columns), support, coefficients, intercepts, None, 1.0)
    contender = Contender(
        ladder=ladder,
        family=0,
        view="z-scores" if study.options.standardizes else "as given",
        penalty=penalty,
        loss=least,
        evidence=Bank([[ladder]], study.Z).evidence(study.Z[study.judged])[:, 0],
        columns=columns,
        stability=np.ones(len(columns)),
    )
    return BinaryFit(problem, (contender,), np.array([least]), len(rows), "exact", solver.cvxpy_solves)


def _tuning_targets(study: Study, problem: Problem, rows: Ints, y: Floats) -> Floats:
    """The labels, for EGKL; or for GKL the true conditional probabilities, where they are known."""
    if study.rows.truth is None:
        return (y + 1) / 2
    truth = study.rows.truth[rows]
    either = truth.sum(1) if problem.negative == REST else truth[:, problem].sum(1)
    targets: Floats = truth[:, problem.positive] / either.clip(1e-300)
    return targets


def _grid(
    study: Study, solver: Solver, training: Floats, y: Floats, rows: Ints, tuning: Floats
) -> Iterator[tuple[float, float, Floats, Floats, Floats]]:
    """σ, λ, the ladder's β and intercepts, and q̂ at the tuning rows. The smoothest settings come first."""
    options, kernel = study.options, study.options.kernels[0]
    m = study.n_weights
    shares = class_shares(y, np.arange(1, m)[:, None] / m) * study.rows.weights[rows]
    penalties = np.unique(options.lambdas or LAMBDAS)[::-1]
    sigmas = [1.0] if kernel == "linear" else options.sigmas or WIDTHS * (study.median_distance or 1.0)
    within, across = comparisons(kernel, training, training), comparisons(kernel, tuning, training)
    for sigma in np.unique(sigmas)[::-1].tolist():
        gram, tuning_kernel = kernel_values(kernel, within, sigma), kernel_values(kernel, across, sigma)
        path = solver.path(gram[None], y, shares, 1 / (2 * len(y) * penalties))
        for penalty, solved in zip(penalties.tolist(), path, strict=True):
            margins = tuning_kernel @ solved.beta.T + solved.intercepts
            yield sigma, penalty, solved.beta, solved.intercepts, brackets(margins)
