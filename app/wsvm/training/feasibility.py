"""Requests that cannot work, refused before any work is spent on them."""

from collections.abc import Sequence

import numpy as np

from wsvm.base.arrays import Ints
from wsvm.errors import InputError, LimitError
from wsvm.families import RECIPES, Family, families_of
from wsvm.model.coupling import COUPLINGS
from wsvm.options import DEFAULT_LIMITS, Limits, Options
from wsvm.preparation import class_sizes
from wsvm.preparation.folds import FOLDS
from wsvm.preparation.positive import positive_class
from wsvm.preparation.rows import weighted_rows
from wsvm.tables import Dataset
from wsvm.training.schemes import choose_scheme

# What a grid counts for, against the limit on grid points, where the caller gives only the other one.
_USUAL_LAMBDAS, _USUAL_SIGMAS = 32, 6
# ECOS takes seconds for each of a problem's hundreds of weighted SVMs here, and grows as the cube.
CVXPY_ROWS = 1_000
# Every prediction reads all of them, and a job holds all their fits at once.
MOST_PROBLEMS = 20_000
# The sum of many such squares still fits a double.
_LARGEST_UNSCALED = 1e100
_CHOOSING_KERNELS = ("recipe", "kernel", "penalty", "sigmas")


def check(dataset: Dataset, options: Options, limits: Limits = DEFAULT_LIMITS) -> None:
    """Raise an InputError that says what to use instead, if these options cannot train on this dataset."""
    sizes = class_sizes(dataset, options)
    k = len(sizes)
    positive_class(dataset, options)
    recipe, families = RECIPES[options.recipe], families_of(options)
    for family in families:
        family.check(options)
    reads_texts = options.encoder or any("texts" in family.reads for family in families)
    if dataset.encoding.expansion.texts and not reads_texts:
        raise InputError(
            f"recipe={options.recipe} has no kernel on words; use recipe=refined, or give the text an encoder"
        )
    if dataset.monotone:
        _check_monotone(dataset, options, families)
    scheme = choose_scheme(options, k)
    _check_relations(dataset, weighted_rows(dataset, options))

    n_sigmas = len(options.sigmas) if options.sigmas else _USUAL_SIGMAS if options.has_widths else 1
    points = n_sigmas * (len(options.lambdas) if options.lambdas else _USUAL_LAMBDAS)
    if (options.lambdas or options.sigmas) and points > limits.grid_points:
        raise LimitError(
            f"lambdas and sigmas make {points:,} grid points; the limit is {limits.grid_points:,}"
        )
    if (count := COUPLINGS[scheme].count(k)) > MOST_PROBLEMS:
        raise InputError(
            f"scheme={scheme} on {k:,} classes makes {count:,} binary problems, and {MOST_PROBLEMS:,} is the"
            " most; use scheme=adaptive or scheme=baseline"
        )

    largest = int(sizes.sum() if scheme == "ova" else np.sort(sizes)[-2:].sum())
    if not recipe.cross_validates and dataset.y_tune is None:
        largest = (largest + 1) // 2
    for setting, most, instead in [
        ("solver=cvxpy", CVXPY_ROWS if options.solver == "cvxpy" else None, "solver=auto"),
        (f"recipe={options.recipe}", recipe.most_rows, "recipe=refined"),
    ]:
        if most is not None and largest > most:
            raise InputError(
                f"{setting} trains on at most {most:,} rows in one binary problem, and this data gives"
                f" {largest:,}; use {instead}, which takes any number"
            )
    if not options.standardizes and (np.abs(dataset.values) > _LARGEST_UNSCALED).any():
        raise InputError(f"values above {_LARGEST_UNSCALED:g} overflow the kernel; use standardize=true")


def _check_monotone(dataset: Dataset, options: Options, families: Sequence[Family]) -> None:
    keeping = [family for family in families if family.keeps_monotone]
    if not keeping or not (options.follows_effort or any(each.name == options.kernel for each in keeping)):
        defaults = Options()
        names = [name for name in _CHOOSING_KERNELS if getattr(options, name) != getattr(defaults, name)]
        raise InputError(
            f"monotone cannot be kept by the kernel that {' and '.join(names)} chose; leave that out, or use"
            " kernel=trees"
        )
    has_embeddings = options.encoder or dataset.encoding.picture_features
    if has_embeddings and not any("embeddings" in family.reads for family in keeping):
        raise InputError(
            "monotone cannot be kept by the kernels that read pictures or a text's encoder; leave one of them"
            " out. A text can still be learned from by its words"
        )


def _check_relations(dataset: Dataset, rows: Ints) -> None:
    if dataset.times is not None and not np.ptp(dataset.times[rows]):
        what = "times" if dataset.time_column is None else f"the time column {dataset.time_column!r}"
        raise InputError(f"all rows have the same value in {what}, so none is later than another")
    if dataset.groups is None:
        return
    what = "groups" if dataset.group_column is None else f"the group column {dataset.group_column!r}"
    subjects = np.where(dataset.groups[rows] < 0, -1 - rows, dataset.groups[rows])
    if (count := len(np.unique(subjects))) < FOLDS:
        raise InputError(
            f"holding out subjects takes at least {FOLDS} of them, and there are {count} in {what}; add"
            " subjects, or train without it"
        )
    if np.bincount(np.unique([dataset.y[rows], subjects], axis=1)[0]).max() == 1:
        raise InputError(
            f"each class lives in a single subject of {what}, so a subject that is held out has a class that"
            " the model has never seen; add subjects, or train without it"
        )
