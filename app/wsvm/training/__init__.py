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
from wsvm.binary.blend import blend
from wsvm.binary.fit import FIT_VERSION, BinaryFit
from wsvm.binary.paper import fit_paper
from wsvm.binary.part import Part
from wsvm.binary.problem import Problem
from wsvm.binary.refined import fit_refined
from wsvm.binary.trees.growing import why_unavailable
from wsvm.model import Model
from wsvm.model.predictor import warm_up as warm_up_prediction
from wsvm.options import DEFAULT_LIMITS, Options
from wsvm.preparation import TrainingSet
from wsvm.preparation.embedding import (
    Chunk,
    embed_chunk,
    embedded,
    plan_chunks,
    with_embeddings,
)
from wsvm.preparation.encoders import check_allowed, choose_encoders
from wsvm.schemes import SCHEMES, choose_scheme
from wsvm.tables import ColumnOptions, Dataset, dataset_from_arrays
from wsvm.training import planning
from wsvm.training.assembly import build_model
from wsvm.training.feasibility import check
from wsvm.training.planning import by_problem, cost, count_parts, usable_families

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


# The first release's name, which the three steps also keep for their first argument.
Study = TrainingSet

_SECONDS_BETWEEN_GROUPS = 0.1


def prepare(dataset: Dataset, options: Options) -> TrainingSet:
    """The same in every process, so that workers need only the dataset and the options."""
    dataset = choose_encoders(dataset, options, DEFAULT_LIMITS)
    dataset = replace(dataset, encoding=embedded(dataset.encoding, 1))
    scheme = choose_scheme(options, len(preparation.class_sizes(dataset, options)))
    return preparation.prepare(dataset, options, scheme, count_problems(dataset, options))


def count_problems(dataset: Dataset, options: Options) -> int:
    n_classes = len(preparation.class_sizes(dataset, options))
    return SCHEMES[choose_scheme(options, n_classes)].count(n_classes)


@serial_blas()
def plan_parts(training: TrainingSet, fits: Sequence[BinaryFit]) -> list[Part]:
    """The next round's parts, given all fits of the earlier rounds. Empty once training is done."""
    return planning.next_parts(training, fits)


def fit_parts(training: TrainingSet, parts: Sequence[Part], threads: int) -> Iterator[list[BinaryFit]]:
    """Shares the threads among the parts, and yields the fits in groups as they are finished."""
    # The costliest go first, so that no thread is left with one at the end.
    ordered = sorted(parts, key=partial(cost, training), reverse=True)
    fit = partial(_fit_part, training, threads=math.ceil(threads / len(parts)))
    return as_finished(fit, ordered, threads, _SECONDS_BETWEEN_GROUPS)


@serial_blas()
def assemble(study: TrainingSet, fits: Sequence[BinaryFit]) -> Model:
    return build_model(study, blend(study, by_problem(fits)))


@serial_blas()
def plan(study: TrainingSet, fits: Sequence[BinaryFit]) -> list[Problem]:
    """Like `plan_parts`, in whole problems for `fit_problem`."""
    return SCHEMES[study.scheme].plan(study, fits)


def fit_problem(study: TrainingSet, problem: Problem, n_jobs: int | None = 1) -> BinaryFit:
    """A whole problem, with every family that applies."""
    return _fit_part(study, Part(*problem, "whole", usable_families(study)), thread_count(n_jobs))


@serial_blas()
def _fit_part(training: TrainingSet, part: Part, threads: int) -> BinaryFit:
    if training.options.recipe == "paper":
        return fit_paper(training, part)
    return fit_refined(training, part, threads)


@serial_blas()
def train(
    dataset: Dataset,
    options: Options,
    *,
    n_jobs: int | None = -1,
    progress: Callable[[int, int], None] | None = None,
) -> Model:
    """`progress` hears how many parts are done, and how many there are. A small problem is one part.

    So is each chunk of texts or pictures to embed.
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
    y = np.arange(24) % 3
    dataset = dataset_from_arrays(np.random.default_rng(0).normal(y[:, None], 1, (24, 2)), y)
    recipes = [Options(), Options(scheme="baseline", penalty="l1"), Options(recipe="paper", lambdas=(0.1,))]
    for options in recipes if why_unavailable() else [*recipes, Options(kernel="trees")]:
        train(dataset, options, n_jobs=1)
    texts = {"text": [f"class {code} row {row}" for row, code in enumerate(y)]}
    train(dataset_from_arrays(texts, y, columns=ColumnOptions(text=("text",))), Options(), n_jobs=1)
    warm_up_prediction()
