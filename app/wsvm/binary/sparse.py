"""The l1 and elastic-net penalties: sparse SVMs choose the columns, and the ordinary ladder is refitted."""

from collections.abc import Iterator

import numpy as np

from wsvm.arrays import Floats, Ints
from wsvm.binary.ladder import plain_lens
from wsvm.binary.sample import Sample
from wsvm.binary.search import Setting, search
from wsvm.binary.views import View, plain_view
from wsvm.options import Options
from wsvm.solver import Solver, class_shares
from wsvm.solver.sparse import solve_sparse
from wsvm.solver.sparse_problem import SparseProblem, SparseSolution, balanced
from wsvm.study import Study

# λ₁, as shares of a value that leaves no column.
PATH = (0.85, 0.7, 0.57, 0.45, 0.35, 0.25, 0.16, 0.1, 0.05, 0.02, 0.005)
RIDGE_RATIO = 2.0
RUNGS = (np.arange(5) + 0.5) / 5
VOTES = 1 / 3
PRICE = 0.3
PATIENCE = 2


def sparse_setting(study: Study, sample: Sample, solver: Solver) -> Setting:
    """The sparsest columns along the path that no denser ones clearly beat on held-out rows."""
    refit = study.options.model_copy(update={"lambdas": None})
    tried: list[tuple[float, Setting]] = []
    for view in sparse_views(study, sample, solver):
        setting = search(sample, "linear", view, refit, solver)
        size = np.mean([len(lens.columns) for lens in view.lenses])
        tried.append((setting.loss + PRICE * size, setting))
        best = int(np.argmin([priced for priced, _ in tried]))
        if len(tried) - best > PATIENCE and not study.options.lambdas:
            break
    return tried[best][1]


def sparse_views(study: Study, sample: Sample, solver: Solver) -> Iterator[View]:
    """A view for each λ₁ that changes what is selected, sparsest first."""
    plain, weights = plain_view(study), np.array([sample.weight_of(rung) for rung in RUNGS])
    paths = [
        _path(
            lens.points(sample.Z, sample.rows[own > 0]),
            sample.y[own > 0],
            own[own > 0],
            weights,
            study.options,
            solver,
        )
        for lens, own in zip(plain.lenses, sample.training_weights, strict=True)
    ]
    previous = None
    for level in zip(*paths, strict=True):
        selected = [lens.columns[chosen] for lens, (_, chosen) in zip(plain.lenses, level, strict=True)]
        if previous is None or not all(map(np.array_equal, selected, previous)):
            yield View(f"{plain.name}, selected at λ₁ = {level[-1][0]:.3g}", tuple(map(plain_lens, selected)))
        previous = selected


def _path(
    points: Floats, y: Floats, row_weights: Floats, weights: Floats, options: Options, solver: Solver
) -> Iterator[tuple[float, Ints]]:
    """Each λ₁, and the columns that enough of the weights use there."""
    caps = class_shares(y, weights[:, None]) * row_weights / row_weights.sum()
    emptying = max(np.abs(balanced(own, y) * y @ points).max(initial=0) for own in caps)
    penalties = np.unique(options.lambdas)[::-1] if options.lambdas else emptying * np.array(PATH)
    ratio = RIDGE_RATIO if options.penalty == "elasticnet" else 0.0
    found: list[SparseSolution | None] = [None] * len(weights)
    for l1 in penalties.tolist():
        used = np.zeros((len(weights), points.shape[1]), bool)
        # A fold that lacks a class pulls on no column.
        if l1 < emptying:
            for rung, own in enumerate(caps):
                problem = SparseProblem(points, y, own, l1, ratio * l1)
                found[rung] = solved = solve_sparse(problem, solver, found[rung])
                used[rung] = solved.w != 0
        yield l1, np.flatnonzero(used.sum(0) >= max(1, VOTES * used.any(1).sum()))
