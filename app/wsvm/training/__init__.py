"""Three steps on a prepared training set: plan the parts, fit each, and assemble a model.

`train` maps the middle step over threads. The service maps it over workers, and likewise the chunks of texts
and pictures that are embedded first.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from wsvm import preparation
from wsvm.base.threads import as_finished, serial_blas, thread_count
from wsvm.families import RECIPES
from wsvm.model import TrainedModel
from wsvm.model.coupling import COUPLINGS
from wsvm.model.encoders.embedding import Chunk, embed_chunk, embedded, plan_chunks, with_embeddings
from wsvm.model.encoders.loading import check_allowed
from wsvm.model.routing import warm_up as warm_up_prediction
from wsvm.options import DEFAULT_LIMITS, Options
from wsvm.preparation import TrainingSet
from wsvm.preparation.encoder_choice import choose_encoders
from wsvm.preparation.problem import Problem
from wsvm.tables import ColumnOptions, Dataset, dataset_from_arrays
from wsvm.training import planner
from wsvm.training.assembly import build_model
from wsvm.training.classifiers import whole_problems
from wsvm.training.feasibility import check
from wsvm.training.fits import FIT_VERSION, BinaryFit
from wsvm.training.fitting import fit_part
from wsvm.training.joint_blend import blend_jointly
from wsvm.training.parts import Part
from wsvm.training.planner import cost, count_parts
from wsvm.training.schemes import SCHEMES, choose_scheme

__all__ = [
    "FIT_VERSION",
    "BinaryFit",
    "Chunk",
    "Part",
    "Problem",
    "Study",
    "TrainingSet",
    "assemble",
    "check",
    "check_allowed",
    "choose_encoders",
    "cost",
    "count_parts",
    "count_problems",
    "embed_chunk",
    "fit_parts",
    "fit_problem",
    "plan",
    "plan_chunks",
    "plan_parts",
    "prepare",
    "train",
    "warm_up",
    "with_embeddings",
]


# Its name in an earlier release, which the three steps also keep for their first argument.
Study = TrainingSet

# A worker stores each group in one transaction. Longer waits mean fewer of them, and staler progress.
_SECONDS_BETWEEN_GROUPS = 0.1


def prepare(dataset: Dataset, options: Options) -> TrainingSet:
    """The training set. It is the same in every process, so workers need only the dataset and options."""
    dataset = choose_encoders(dataset, options, DEFAULT_LIMITS)
    dataset = replace(dataset, encoding=embedded(dataset.encoding, 1))
    scheme = choose_scheme(options, len(preparation.class_sizes(dataset, options)))
    return preparation.prepare(
        dataset, options, RECIPES[options.recipe], scheme, count_problems(dataset, options)
    )


def count_problems(dataset: Dataset, options: Options) -> int:
    """How many binary problems training will fit."""
    n_classes = len(preparation.class_sizes(dataset, options))
    return COUPLINGS[choose_scheme(options, n_classes)].count(n_classes)


@serial_blas()
def plan_parts(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Part]:
    """The next round's parts, given all fits of the earlier rounds. Empty once training is done."""
    return planner.next_parts(training, fits)


def fit_parts(training: TrainingSet, parts: Sequence[Part], threads: int) -> Iterator[list[BinaryFit]]:
    """Shares the threads among the parts, and yields the fits in groups as they are finished."""
    # The costliest go first, so that no thread is left with one at the end.
    ordered = sorted(parts, key=partial(cost, training), reverse=True)
    fit = partial(fit_part, training, threads=math.ceil(threads / len(parts)))
    return as_finished(fit, ordered, threads, _SECONDS_BETWEEN_GROUPS)


@serial_blas()
def assemble(study: TrainingSet, fits: Sequence[BinaryFit]) -> TrainedModel:
    """The model, from the fits of all parts, in any order."""
    return build_model(study, *blend_jointly(study, whole_problems(study, fits)))


@serial_blas()
def plan(study: TrainingSet, fits: Sequence[BinaryFit]) -> list[Problem]:
    """Like `plan_parts`, in whole problems for `fit_problem`."""
    return SCHEMES[study.scheme].plan(study, fits)


def fit_problem(study: TrainingSet, problem: Problem, n_jobs: int | None = 1) -> BinaryFit:
    """A whole problem, with every family that applies."""
    return fit_part(study, Part(*problem, "whole", planner.usable_families(study)), thread_count(n_jobs))


@serial_blas()
def train(
    dataset: Dataset,
    options: Options,
    *,
    n_jobs: int | None = -1,
    progress: Callable[[int, int], None] | None = None,
) -> TrainedModel:
    """Take all three steps in this process.

    `progress` hears how many parts are done, and how many there are. A small problem is one part, and so is
    each chunk of texts or pictures to embed.
    """
    threads, tell = thread_count(n_jobs), progress or (lambda done, total: None)
    check(dataset, options)
    dataset = choose_encoders(dataset, options, DEFAULT_LIMITS)
    if n_chunks := len(plan_chunks(dataset.encoding)):
        tell(0, expected := n_chunks + count_problems(dataset, options))
        dataset = replace(
            dataset, encoding=embedded(dataset.encoding, threads, lambda done: tell(done, expected))
        )
    training = prepare(dataset, options)
    fits: list[BinaryFit] = []
    tell(n_chunks, total := n_chunks + count_parts(training))
    while parts := plan_parts(training, fits):
        for fitted in fit_parts(training, parts, threads):
            fits += fitted
            tell(n_chunks + len(fits), total)
    return assemble(training, fits)


def warm_up() -> None:
    """Compile all compiled code, or load it from the cache, by training tiny models."""
    # Every family finds enough rows here, and something to read.
    y = np.arange(136) % 3
    X = np.random.default_rng(0).normal(y, 1, (2, len(y)))
    table = {"x1": X[0], "x2": X[1], "text": [f"class {code} row {row}" for row, code in enumerate(y)]}
    train(dataset_from_arrays(table, y, columns=ColumnOptions(text=("text",))), Options(), n_jobs=1)
    numbers = dataset_from_arrays(X.T[:24], y[:24])
    for options in (Options(scheme="baseline", penalty="l1"), Options(recipe="paper", lambdas=(0.1,))):
        train(numbers, options, n_jobs=1)
    bound = dataset_from_arrays(X.T[:24], y[:24] == 0, columns=ColumnOptions(monotone={1: -1}))
    train(bound, Options(), n_jobs=1)
    warm_up_prediction()
