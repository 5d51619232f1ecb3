"""The refined recipe for one binary problem: search a few kernels, fit the best ones' ladders, and blend them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit, softmax

from wsvm.arrays import Floats, Ints
from wsvm.binary.bank import Bank
from wsvm.binary.core_set import draw_core
from wsvm.binary.ladder import Ladder
from wsvm.binary.problem import BinaryFit, Choice, Problem
from wsvm.binary.rungs import Candidate, fit_ladders
from wsvm.binary.sample import Sample, make_sample
from wsvm.binary.search import Setting, search
from wsvm.binary.views import View, plain_view, relevance_view, whitened_view
from wsvm.options import KernelName
from wsvm.solver import Solver
from wsvm.study import Study
from wsvm.threads import map_on_threads

TOLERANCE = 1e-2
N_WEIGHTS = 8
PILOT_ROWS, SEARCH_ROWS, CORE_ROWS = 300, 600, 3_000
_MOST_WHITENED = 100
# Shares go as exp(−loss / this).
BLEND = 2.0
KEEP, LEAST_SHARE, BEHIND = 3, 0.05, 6.0
FAMILIES = "rlwL"

Family = tuple[KernelName, Callable[[Solver], View]]


def fit_refined(study: Study, problem: Problem, threads: int) -> BinaryFit:
    rows, y = study.members(problem)
    solvers = [Solver(study.options.solver, TOLERANCE)]

    def own_solver() -> Solver:
        solvers.append(solver := Solver(study.options.solver, TOLERANCE))
        return solver

    searched, fitted = _samples(study, problem, rows, y, own_solver())

    def search_family(family: Family) -> Setting:
        kernel, make_view = family
        solver = own_solver()
        return search(searched, kernel, make_view(solver), study.options, solver)

    def climb(setting: Setting) -> Candidate:
        if study.options.lambdas:
            setting = replace(
                setting,
                cost=setting.cost * searched.training_weights[-1].sum() / fitted.training_weights[-1].sum(),
            )
        return fit_ladders(fitted, setting, study.options.n_weights or N_WEIGHTS, own_solver())

    settings = sorted(
        map_on_threads(search_family, _families(study, searched), threads), key=lambda one: one.loss
    )
    settings = [one for one in settings[:KEEP] if one.loss < 1.03 * settings[0].loss + BEHIND]
    candidates = list(map_on_threads(climb, settings, threads))
    shares = softmax([-candidate.loss / BLEND for candidate in candidates])
    candidates = [
        candidate for candidate, share in zip(candidates, shares, strict=True) if share >= LEAST_SHARE
    ]
    shares = shares[shares >= LEAST_SHARE] / shares[shares >= LEAST_SHARE].sum()
    by_fold = [
        tuple(replace(ladder, share=float(share)) for ladder, share in zip(ladders, shares, strict=True))
        for ladders in zip(*(candidate.ladders for candidate in candidates), strict=True)
    ]

    columns, stability = _columns_in_use(study, by_fold)
    log_odds, total = (
        shares @ [candidate.log_odds for candidate in candidates],
        fitted.training_weights[-1].sum(),
    )
    held_weights = fitted.weights[fitted.held]
    return BinaryFit(
        problem=problem,
        ladders=by_fold[-1],
        choices=tuple(
            Choice(float(1 / (2 * total * one.setting.cost)), one.setting.view.name) for one in candidates
        ),
        evidence=_held_out_evidence(study, by_fold, study.judged),
        columns=columns,
        stability=stability,
        n_rows=len(rows),
        log_loss=float(
            held_weights @ np.logaddexp(0, -fitted.y[fitted.held] * log_odds) / (held_weights.sum() or 1)
        ),
        method="exact" if len(fitted.rows) == len(rows) else "core set",
        cvxpy_solves=sum(solver.cvxpy_solves for solver in solvers),
    )


def _families(study: Study, sample: Sample) -> list[Family]:
    plain, options = plain_view(study), study.options
    # The caller's sigmas, and columns that are to stay as given, rule out views that rescale them.
    rescales = options.standardizes and not options.sigmas and len(plain.lenses[-1].columns) > 0
    families: list[Family] = [("rbf", lambda _: plain)]
    if "L" in FAMILIES:
        families.append(("linear", lambda _: plain))
    if rescales:
        families.append(
            ("laplacian", lambda solver: relevance_view(sample, plain_view(study, ranks=True), solver))
        )
    if not rescales or "z" in FAMILIES:
        families.append(("laplacian", lambda _: plain))
    if rescales and 1 < len(plain.lenses[-1].columns) <= _MOST_WHITENED and "w" in FAMILIES:
        families.append(("rbf", lambda _: whitened_view(sample, plain)))
    return [family for family in families if family[0] in study.kernels]


def _samples(study: Study, problem: Problem, rows: Ints, y: Floats, solver: Solver) -> tuple[Sample, Sample]:
    """The rows to search on, and the rows to fit on."""
    weights = study.rows.weights[rows]
    if len(rows) <= SEARCH_ROWS:
        whole = make_sample(study, rows, y, weights / weights.mean())
        return whole, whole
    rng = np.random.default_rng([study.options.random_state, problem.positive, problem.negative + 1])
    luck = rng.random(len(rows))
    first = draw_core(y, np.ones(len(y)), weights, rng.random(len(rows)), PILOT_ROWS).places
    pilot = make_sample(study, rows[first], y[first], np.ones(len(first)))
    setting = search(
        pilot, "laplacian", plain_view(study, ranks=study.options.standardizes), study.options, solver
    )
    by_fold = [(ladder,) for ladder in fit_ladders(pilot, setting, 1, solver).ladders]
    doubt = expit(-y * _held_out_evidence(study, by_fold, rows)[:, 0])
    samples = []
    for size in (SEARCH_ROWS, CORE_ROWS):
        core = draw_core(y, doubt, weights, luck, size)
        kept = weights[core.places]
        samples.append(
            make_sample(study, rows[core.places], y[core.places], core.factors * kept / kept.mean())
        )
    return samples[0], samples[1]


def _held_out_evidence(study: Study, by_fold: Sequence[Sequence[Ladder]], rows: Ints) -> Floats:
    """Each row as read by the fold that held it out, or by the final ladders if none did."""
    evidence, folds = np.empty((len(rows), 2)), study.rows.fold[rows] % len(by_fold)
    for fold in np.unique(folds):
        evidence[folds == fold] = Bank([by_fold[fold]], study.Z).evidence(study.Z[rows[folds == fold]])[:, 0]
    return evidence


def _columns_in_use(study: Study, by_fold: Sequence[Sequence[Ladder]]) -> tuple[Ints, Floats]:
    """The matrix columns that the final ladders read, and the share of the folds that read each."""
    used = np.zeros((len(by_fold), study.rows.X.shape[1]), bool)
    for fold, ladders in enumerate(by_fold):
        for ladder in ladders:
            used[fold, study.scaling.sources[ladder.lens.columns]] = True
    return np.flatnonzero(used[-1]), used[:-1, used[-1]].mean(0)
