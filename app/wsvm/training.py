"""Training is three steps on a prepared study: plan the binary problems, fit each, and assemble a model.

`train` maps the middle step over threads. The service maps it over workers.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from wsvm.assembly import build_model
from wsvm.binary.blend import blend
from wsvm.binary.paper import fit_paper
from wsvm.binary.problem import BinaryFit, Problem
from wsvm.binary.refined import fit_refined
from wsvm.feasibility import check
from wsvm.model import Model
from wsvm.options import Options, parse_options
from wsvm.predictor import warm_up as warm_up_prediction
from wsvm.preparation import prepare
from wsvm.schemes import SCHEMES
from wsvm.study import Study
from wsvm.tables import Dataset, dataset_from_arrays
from wsvm.threads import map_on_threads, serial_blas, thread_count

__all__ = [
    "BinaryFit",
    "Problem",
    "Study",
    "assemble",
    "check",
    "fit_problem",
    "plan",
    "prepare",
    "train",
    "warm_up",
]


@serial_blas()
def plan(study: Study, fits: Sequence[BinaryFit]) -> list[Problem]:
    """The next round's problems, given all fits of the earlier rounds. Empty once training is done."""
    return SCHEMES[study.scheme].plan(study, blend(fits))


@serial_blas()
def fit_problem(study: Study, problem: Problem, n_jobs: int | None = 1) -> BinaryFit:
    if study.options.recipe == "paper":
        return fit_paper(study, problem)
    return fit_refined(study, problem, thread_count(n_jobs))


@serial_blas()
def assemble(study: Study, fits: Sequence[BinaryFit]) -> Model:
    return build_model(study, blend(fits))


@serial_blas()
def train(
    dataset: Dataset,
    options: Options,
    *,
    n_jobs: int | None = -1,
    progress: Callable[[int, int], None] | None = None,
) -> Model:
    """`progress` hears how many binary problems are done, and how many there are."""
    threads, tell = thread_count(n_jobs), progress or (lambda done, total: None)
    check(dataset, options)
    study = prepare(dataset, options)
    fits: list[BinaryFit] = []
    tell(0, study.n_problems)
    while problems := plan(study, fits):
        # The costliest go first, so that no thread is left with one at the end.
        problems.sort(key=study.cost, reverse=True)
        fit = partial(fit_problem, study, n_jobs=max(1, threads // len(problems)))
        for fitted in map_on_threads(fit, problems, threads):
            fits.append(fitted)
            tell(len(fits), study.n_problems)
    return assemble(study, fits)


def warm_up() -> None:
    """Compile all compiled code, or load it from the cache, by training tiny models."""
    y = np.arange(24) % 3
    dataset = dataset_from_arrays(np.random.default_rng(0).normal(y[:, None], 1, (24, 2)), y)
    for options in ({}, {"scheme": "baseline", "penalty": "l1"}, {"recipe": "paper", "lambdas": [0.1]}):
        train(dataset, parse_options(options), n_jobs=1)
    warm_up_prediction()
