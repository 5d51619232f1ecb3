"""Three steps on a prepared training set: plan the binary problems, fit each, and assemble a model.

`train` maps the middle step over threads. The service maps it over workers.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from wsvm import preparation
from wsvm.base.threads import as_finished, serial_blas, thread_count
from wsvm.binary.blend import blend
from wsvm.binary.fit import FIT_VERSION, BinaryFit
from wsvm.binary.paper import fit_paper
from wsvm.binary.problem import Problem, cost
from wsvm.binary.refined import fit_refined
from wsvm.model import Model
from wsvm.model.predictor import warm_up as warm_up_prediction
from wsvm.options import Options, parse_options
from wsvm.preparation import TrainingSet
from wsvm.schemes import SCHEMES, choose_scheme
from wsvm.tables import Dataset, dataset_from_arrays
from wsvm.training.assembly import build_model
from wsvm.training.feasibility import check

__all__ = [
    "FIT_VERSION",
    "BinaryFit",
    "Problem",
    "Study",
    "TrainingSet",
    "assemble",
    "check",
    "cost",
    "fit_problem",
    "fit_problems",
    "plan",
    "prepare",
    "train",
    "warm_up",
]


# The first release's name, which the three steps also keep for their first argument.
Study = TrainingSet

_SECONDS_BETWEEN_GROUPS = 0.1


def prepare(dataset: Dataset, options: Options) -> TrainingSet:
    """The same in every process, so that workers need only the dataset and the options."""
    n_classes = len(preparation.class_sizes(dataset, options))
    scheme = choose_scheme(options, n_classes)
    return preparation.prepare(dataset, options, scheme, SCHEMES[scheme].count(n_classes))


@serial_blas()
def plan(study: TrainingSet, fits: Sequence[BinaryFit]) -> list[Problem]:
    """The next round's problems, given all fits of the earlier rounds. Empty once training is done."""
    return SCHEMES[study.scheme].plan(study, fits)


@serial_blas()
def fit_problem(study: TrainingSet, problem: Problem, n_jobs: int | None = 1) -> BinaryFit:
    if study.options.recipe == "paper":
        return fit_paper(study, problem)
    return fit_refined(study, problem, thread_count(n_jobs))


def fit_problems(
    training: TrainingSet, problems: Sequence[Problem], threads: int
) -> Iterator[list[BinaryFit]]:
    """Shares the threads among the problems, and yields the fits in groups as they are finished."""
    # The costliest go first, so that no thread is left with one at the end.
    ordered = sorted(problems, key=partial(cost, training), reverse=True)
    fit = partial(fit_problem, training, n_jobs=math.ceil(threads / len(problems)))
    return as_finished(fit, ordered, threads, _SECONDS_BETWEEN_GROUPS)


@serial_blas()
def assemble(study: TrainingSet, fits: Sequence[BinaryFit]) -> Model:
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
    training = prepare(dataset, options)
    fits: list[BinaryFit] = []
    tell(0, training.n_problems)
    while problems := plan(training, fits):
        for fitted in fit_problems(training, problems, threads):
            fits += fitted
            tell(len(fits), training.n_problems)
    return assemble(training, fits)


def warm_up() -> None:
    """Compile all compiled code, or load it from the cache, by training tiny models."""
    y = np.arange(24) % 3
    dataset = dataset_from_arrays(np.random.default_rng(0).normal(y[:, None], 1, (24, 2)), y)
    for options in ({}, {"scheme": "baseline", "penalty": "l1"}, {"recipe": "paper", "lambdas": [0.1]}):
        train(dataset, parse_options(options), n_jobs=1)
    warm_up_prediction()
