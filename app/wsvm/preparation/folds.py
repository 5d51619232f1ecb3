"""Which rows are held out together, and which rows each fold trains on."""

from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints

# Each fold is one more fit of every setting, and brings the folds' models nearer the final one. Inner folds
# only count categories, so they can be many.
FOLDS, _INNER_FOLDS = 4, 10
NEVER_HELD_OUT = -1
# So much of the rows comes before the first fold in time. With less, its model is far from the final one.
_FIRST_SHARE = 0.5
# A fold in time has learned a class from so many earlier rows, or from this share of all the class's rows.
# It takes as many later ones to tune the class by.
_ENOUGH_OF_A_CLASS, _ENOUGH_SHARE = 10, 0.15


class Folds(NamedTuple):
    """`fold` holds each row out. `masks` [folds + 1, rows] says what each trains on, and last the model."""

    fold: Ints
    masks: Bools
    timeless_folds: tuple[int, ...] = ()
    """Where the rows have times: the folds that ignore them, to tune the classes that time cannot."""
    unjudged_classes: tuple[int, ...] = ()
    """Those of which no row is held out by a fold of earlier rows."""


def random_folds(y: Ints, subject: Ints, rng: np.random.Generator) -> Folds:
    fold = _deal(y, subject, rng)[0] % FOLDS
    return Folds(fold, (fold != np.arange(FOLDS + 1)[:, None]) | _in_one_fold(y, fold)[y])


def halves(y: Ints, subject: Ints, rng: np.random.Generator) -> Folds:
    """Half of each class tunes. An odd subject trains, and a class with no others does both."""
    half = _deal(y, subject, rng)[1] % 2
    alone = _in_one_fold(y, half)[y]
    return Folds(np.where((half == 1) | alone, 0, NEVER_HELD_OUT), np.tile((half == 0) | alone, (2, 1)))


def folds_in_time(times: Floats, refit: bool) -> Folds:
    """The later rows, in up to four runs that each follow their fold's rows. Without a refit they are one."""
    shares = np.linspace(_FIRST_SHARE, 1, FOLDS if refit else 1, endpoint=False)
    starts = np.unique(np.quantile(times, shares, method="higher").clip(times[times > times.min()].min()))
    masks = times < np.append(starts, np.inf if refit else starts)[:, None]
    return Folds(np.searchsorted(starts, times, "right") - 1, masks)


def for_new_subjects(folds: Folds, y: Ints, subject: Ints, refit: bool, rng: np.random.Generator) -> Folds:
    """Each fold in time judges only some of the subjects, and trains on none of their rows."""
    n_folds, masks = len(folds.masks) - 1, folds.masks.copy()
    judge = _deal(y, subject, rng)[0] % max(n_folds, 2)
    masks[:-1] &= judge != np.arange(n_folds)[:, None]
    masks[-1] = masks[-1] if refit else masks[0]
    return Folds(np.where(folds.fold == judge, judge, NEVER_HELD_OUT), masks)


def for_every_class(
    folds: Folds, y: Ints, subject: Ints, refit: bool, rng: np.random.Generator, *, all_or_none: bool
) -> Folds:
    """Folds in time, mended for classes that appear late or end early.

    A fold that has not seen a class is certain against it. Judged on that class's rows, it would teach the
    calibration to distrust every answer. So it judges only the classes that it has learned, and a fold
    of random subjects is added if that leaves a class with too few rows. If it leaves no two classes to tell
    apart, or the scheme needs `all_or_none` of them, all folds are random. The only fold of a recipe with no
    refit halves such classes at random.
    """
    sizes = np.bincount(y)
    enough = np.minimum(_ENOUGH_OF_A_CLASS, _ENOUGH_SHARE * sizes)
    is_learned = np.array([np.bincount(y[mask], minlength=len(sizes)) >= enough for mask in folds.masks])
    fold = np.where(is_learned[folds.fold, y], folds.fold, NEVER_HELD_OUT)
    is_untuned = np.bincount(y[fold != NEVER_HELD_OUT], minlength=len(sizes)) < enough
    # A smaller class has no row to spare, and the report calls it too small to judge.
    is_untuned &= sizes >= FOLDS
    is_judged = np.bincount(y[fold != NEVER_HELD_OUT], minlength=len(sizes)) > 0
    if not refit:
        is_halved = is_untuned | ~is_learned[-1] | ~is_judged.any()
        at_random = halves(y, subject, rng) if is_halved.any() else folds
        fold, masks = (
            np.where(is_halved[y], *pair) for pair in zip(at_random[:2], (fold, folds.masks), strict=True)
        )
        return Folds(fold, masks, (), tuple(np.flatnonzero(is_halved | ~is_judged).tolist()))
    unjudged = tuple(np.flatnonzero(~is_judged).tolist())
    if np.count_nonzero(is_judged & ~is_untuned) < 2 or (all_or_none and is_untuned.any()):
        unjudged = tuple(np.flatnonzero(is_untuned | ~is_judged).tolist())
        return random_folds(y, subject, rng)._replace(
            timeless_folds=tuple(range(FOLDS)), unjudged_classes=unjudged
        )
    if not is_untuned.any():
        return Folds(fold, folds.masks, (), unjudged)
    at_random, added = random_folds(y, subject, rng), len(folds.masks) - 1
    masks = np.insert(folds.masks, added, at_random.masks[0], axis=0)
    return Folds(np.where(at_random.fold == 0, added, fold), masks, (added,), unjudged)


def inner_folds(y: Ints, subject: Ints, rng: np.random.Generator) -> Ints:
    return _deal(y, subject, rng)[0] % _INNER_FOLDS


def _in_one_fold(y: Ints, fold: Ints) -> Bools:
    """Such a class is trained on in that fold too, which would otherwise answer with certainty against it."""
    cells = np.bincount(y * FOLDS + fold, minlength=(y.max() + 1) * FOLDS).reshape(-1, FOLDS)
    alone: Bools = np.count_nonzero(cells, axis=1) == 1
    return alone


def _deal(y: Ints, subject: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """The place of each row's subject in a shuffle that keeps classes together, and its place in its class.

    A subject counts for the rarest of its classes. Large subjects come first, which evens out the folds.
    """
    sizes, by_rarity = np.bincount(subject), np.argsort(np.bincount(y), kind="stable")
    rarest = np.full(len(sizes), len(by_rarity) - 1)
    np.minimum.at(rarest, subject, np.argsort(by_rarity)[y])
    classes, places = by_rarity[rarest], np.empty(len(sizes), np.int64)
    places[np.lexsort((rng.random(len(sizes)), -np.log2(sizes).round(), classes))] = np.arange(len(sizes))
    counts = np.bincount(classes)
    return places[subject], (places - (np.cumsum(counts) - counts)[classes])[subject]
