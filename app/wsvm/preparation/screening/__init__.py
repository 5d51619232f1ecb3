"""Screening: which columns each fold, and the final model, may read. Each judges by its own training rows."""

from collections.abc import Callable

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.options import Options
from wsvm.preparation.recipe import Recipe
from wsvm.preparation.screening.ranking import between_over_within, ranks_by_ratio, ranks_in_turns
from wsvm.preparation.screening.trial import held_out_losses

# Unless the caller gives a count, a model reads no more features than this.
MOST_FEATURES = 4_096
# A table is noisy when half of its features, and this many, show nothing.
_FEWEST_IDLE = 10
# With so many rows for each feature, the kernels can find interactions that no ratio shows.
_PLENTY_OF_ROWS = 50
# Fewer held-out rows cannot choose a count.
_FEWEST_HELD_ROWS = 8
# Counts are tried this factor apart. A finer step takes more trials, whose losses then differ by noise.
_COUNT_STEP = 1.6
# In standard errors of the held-out loss: a difference that is clear, and one too slight to count.
_CLEAR, _SLIGHT = 2.0, 0.5
# The model would make more of unclear features than the trial does, so their worth counts so many times.
_CAUTION = 25.0


def screen(
    Z: Floats, y: Ints, weights: Floats, masks: Bools, sources: Ints, options: Options, recipe: Recipe
) -> Bools | None:
    """[folds + 1, matrix columns]: what each fold keeps, and last the final model. None keeps all.

    `Z` holds the scaling's coordinates: the z-scores, and then the ranks if there are any.
    """
    n_features, given = len(np.unique(sources)), _given_count(options, recipe)
    if n_features <= (given or 1):
        return None
    Z, rank = _criterion(Z, len(sources), given)
    # The caller's sigmas were meant for all columns.
    may_try = recipe.screens_unasked and not options.sigmas
    if options.max_features is None and not (
        may_try and _is_wide_or_noisy(Z, y, weights * masks[-1], sources)
    ):
        return None
    ranked = [rank(Z, y, weights * mask, sources) for mask in masks]
    ranks = np.array([of_fold for of_fold, _ in ranked])
    count = given or _choose_count(Z, y, weights, masks, ranks, ranked[-1][1], options)
    return ranks < count if count < n_features else None


def keep_best(
    Z: Floats,
    y: Ints,
    weights: Floats,
    masks: Bools,
    sources: Ints,
    options: Options,
    recipe: Recipe,
    count: int,
) -> Bools:
    """What `screen` would keep on other rows, at a count that is already chosen."""
    Z, rank = _criterion(Z, len(sources), _given_count(options, recipe))
    return np.array([rank(Z, y, weights * mask, sources)[0] < count for mask in masks])


def _given_count(options: Options, recipe: Recipe) -> int | None:
    return recipe.auto_features if options.max_features == "auto" else options.max_features


def _criterion(Z: Floats, width: int, given: int | None) -> tuple[Floats, Callable[..., tuple[Ints, int]]]:
    """The coordinates to judge by, and the function that ranks them.

    A given count gets the published criterion, on z-scores. Otherwise ranks keep outliers from choosing.
    """
    return (Z[:, :width], ranks_by_ratio) if given else (Z[:, -width:], ranks_in_turns)


def _is_wide_or_noisy(Z: Floats, y: Ints, weights: Floats, sources: Ints) -> bool:
    n_features, n_rows = len(np.unique(sources)), np.count_nonzero(weights)
    if n_features > MOST_FEATURES:
        return True
    if n_features <= max(_FEWEST_IDLE, n_rows / _PLENTY_OF_ROWS):
        return False
    idle = n_features - len(np.unique(sources[between_over_within(Z, y, weights).clear]))
    return bool(n_features > n_rows or idle >= max(_FEWEST_IDLE, n_features / 2))


def _choose_count(
    Z: Floats, y: Ints, weights: Floats, masks: Bools, ranks: Ints, n_clear: int, options: Options
) -> int:
    """The fewest features that do about as well as the best count. Unasked, only if that clearly helps."""
    most, unasked = min(int(ranks.max()) + 1, MOST_FEATURES), options.max_features is None
    if (~masks[:-1]).sum() < _FEWEST_HELD_ROWS:
        return most
    # The trial learns less than the model, so it may not drop clear features that the rows can support.
    fewest = int(np.clip(min(n_clear, masks[-1].sum() // 2), 1, most))
    steps = 2 + int(np.log(most / fewest) / np.log(_COUNT_STEP))
    counts = np.unique(np.geomspace(fewest, most, steps).round().astype(int))
    losses = held_out_losses(Z, y, weights, masks[:-1], ranks[:-1], counts)
    behind = _standard_errors(losses - losses[losses.sum(1).argmin()])
    chosen = np.flatnonzero(behind < _SLIGHT)[0]
    count = int(counts[chosen])
    if count == most or (unasked and behind[-1] < _CLEAR):
        return most
    if ranks.max() >= masks[-1].sum():
        return count
    # With more rows than features, the model can find interactions whose columns rank only by luck. So the
    # clear features must suffice, and the others must tell little by themselves.
    suffice = _standard_errors(losses[-1] - losses[0]) > (_CLEAR if unasked else -_CLEAR)
    others_first = (ranks[:-1] < fewest).astype(int)
    worth = -held_out_losses(Z, y, weights, masks[:-1], others_first, np.array([1])).sum()
    return count if suffice and _CAUTION * worth <= (losses[-1] - losses[chosen]).sum() else most


def _standard_errors(excess: Floats) -> Floats:
    """How many standard errors each sum over the held-out rows lies above zero."""
    sizes: Floats = excess.sum(-1) / (excess.std(-1) * excess.shape[-1] ** 0.5 + 1e-100)
    return sizes
