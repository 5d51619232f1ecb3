"""The refined recipe for one binary problem."""

import numpy as np

from wsvm.binary.bank import Bank
from wsvm.binary.ladder import Ladder, support_and_coefficients
from wsvm.binary.link import fit_link, soft_targets
from wsvm.binary.problem import BinaryFit, Choice, Problem
from wsvm.kernels import comparisons, kernel_values
from wsvm.solver import Solver, class_shares
from wsvm.study import Study


def fit_refined(study: Study, problem: Problem, threads: int) -> BinaryFit:
    rows, y = study.members(problem)
    points, fold, weights = study.Z[rows], study.rows.fold[rows], study.rows.weights[rows]
    held, masks = np.flatnonzero(fold >= 0), study.masks[:, rows]
    shares = (masks[:, None] * class_shares(y, (np.arange(8)[:, None] + 0.5) / 8) * weights).reshape(
        -1, len(y)
    )
    solver, distances, least = Solver(study.options.solver, 1e-2), comparisons("rbf", points, points), np.inf
    for sigma in (distances.mean() + 1e-9) ** 0.5 * np.array([1, 0.5]):
        costs = np.array([1.0, 10.0])
        path = solver.path(kernel_values("rbf", distances, sigma)[None], y, shares, costs)
        for cost, solved in zip(costs, path, strict=True):
            margins = solved.margins.reshape(len(masks), 8, -1)[fold[held], :, held]
            link, loss, _ = fit_link(margins, soft_targets(y[held]), weights[held])
            if loss < least:
                least, best = loss, (float(sigma), cost, solved, link)
    sigma, cost, solved, link = best
    columns, ladders = np.arange(points.shape[1]), []
    for beta, intercepts in zip(
        np.split(solved.beta, len(masks)), np.split(solved.intercepts, len(masks)), strict=True
    ):
        kept = support_and_coefficients("rbf", points, rows, beta)
        ladders.append(Ladder("rbf", sigma, columns, np.ones(len(columns)), *kept, intercepts, link, 1.0))
    evidence = np.empty((len(study.judged), 2))
    for f, ladder in enumerate(ladders[:-1]):
        judged = study.rows.fold[study.judged] == f
        evidence[judged] = Bank([[ladder]], study.Z).evidence(study.Z[study.judged[judged]])[:, 0]
    choices, stability = (Choice(1 / (2 * len(y) * cost), "z-scores"),), np.ones(len(columns))
    return BinaryFit(
        problem,
        (ladders[-1],),
        choices,
        evidence,
        columns,
        stability,
        len(y),
        least / len(y),
        "exact",
        solver.cvxpy_solves,
    )
