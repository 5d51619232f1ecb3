"""The refined recipe for one binary problem: search a few kernels, and fit the best ones' ladders."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsvm.arrays import Floats, Ints
from wsvm.binary.core_set import samples_of
from wsvm.binary.ladder import Ladder
from wsvm.binary.problem import BinaryFit, Contender, Problem
from wsvm.binary.rungs import fit_ladders, held_out_evidence
from wsvm.binary.sample import Sample
from wsvm.binary.search import Setting, search
from wsvm.binary.sparse import sparse_setting
from wsvm.binary.views import View, plain_view, relevance_view, whitened_view
from wsvm.options import KernelName
from wsvm.solver import Solver
from wsvm.study import Study
from wsvm.threads import map_on_threads

_TOLERANCE = 1e-2
_MOST_WHITENED = 100
# A family this far behind the best, plus this share of its loss, gets no ladder.
_BEHIND, _BEHIND_SHARE = 6.0, 0.03


def fit_refined(study: Study, problem: Problem, threads: int) -> BinaryFit:
    options, solver = study.options, Solver(study.options.solver, _TOLERANCE)
    searched, fitted = samples_of(study, problem, solver)
    # Under a sparse penalty the caller's lambdas select the columns, and the refit finds its own cost.
    lambdas = options.lambdas if options.penalty == "l2" else None
    costs = 1 / (2 * searched.total_weight * np.unique(lambdas)[::-1]) if lambdas else None

    def search_family(family: tuple[KernelName, View]) -> Setting:
        return search(searched, *family, solver, options.sigmas, costs)

    def contender(family: int) -> Contender:
        setting = settings[family]
        if costs is not None:
            # The caller's λ holds on the larger sample too; otherwise each row's cost does.
            setting = replace(setting, cost=setting.cost * searched.total_weight / fitted.total_weight)
        by_fold, loss = fit_ladders(fitted, setting, study.n_weights, solver)
        columns, stability = _columns_read(study, by_fold)
        return Contender(
            ladder=by_fold[-1],
            family=family,
            view=setting.view.name,
            penalty=1 / (2 * fitted.total_weight * setting.cost),
            loss=loss,
            evidence=held_out_evidence(study, by_fold, study.judged),
            columns=columns,
            stability=stability,
        )

    if options.penalty == "l2":
        settings = list(map_on_threads(search_family, _families(study, searched, solver), threads))
    else:
        settings = [sparse_setting(study, searched, solver)]
    losses = np.array([setting.loss for setting in settings])
    close = np.flatnonzero(losses <= (1 + _BEHIND_SHARE) * losses.min() + _BEHIND).tolist()
    contenders = tuple(map_on_threads(contender, close, threads))
    n_rows = study.size(problem)
    exact = len(fitted.rows) == n_rows
    return BinaryFit(
        problem, contenders, losses, n_rows, "exact" if exact else "core set", solver.cvxpy_solves
    )


def _families(study: Study, sample: Sample, solver: Solver) -> list[tuple[KernelName, View]]:
    """The same for every problem of a study."""
    options, plain = study.options, plain_view(study)
    width = len(plain.lenses[-1].columns)
    # The caller's sigmas, and columns that are to stay as given, rule out the views that rescale them.
    rescales = options.standardizes and not options.sigmas and width > 0
    families = [(kernel, plain) for kernel in options.kernels if not (rescales and kernel == "laplacian")]
    if rescales and "laplacian" in options.kernels:
        families.append(("laplacian", relevance_view(sample, plain_view(study, ranks=True), solver)))
    if rescales and "rbf" in options.kernels and 1 < width <= _MOST_WHITENED:
        families.append(("rbf", whitened_view(sample, plain)))
    return families


def _columns_read(study: Study, by_fold: Sequence[Ladder]) -> tuple[Ints, Floats]:
    """The matrix columns that the final ladder reads, and the share of the folds that read each."""
    read = np.zeros((len(by_fold), study.rows.X.shape[1]), bool)
    for fold, ladder in enumerate(by_fold):
        read[fold, study.scaling.sources[ladder.lens.columns]] = True
    return np.flatnonzero(read[-1]), read[:-1, read[-1]].mean(0)
