"""Screening: which columns each fold, and the final model, may read. Each judges by its own training rows."""

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.options import Options
from wsvm.preparation.screening.ranking import between_over_within, ranks_by_ratio, ranks_in_turns
from wsvm.preparation.screening.trial import held_out_losses

_PAPER_COUNT = 5
# Unless the caller gives a count, the refined recipe reads no more features than this.
MOST_FEATURES = 4_096
# A table is noisy when half of its features, and this many, show nothing.
_FEWEST_IDLE = 10
# With so many rows for each feature, the kernels can find interactions that no ratio shows.
_PLENTY_OF_ROWS = 50
_FEWEST_HELD_ROWS = 8
_COUNT_STEP = 1.6
# In standard errors of the held-out loss: a difference that is clear, and one too slight to count.
_CLEAR, _SLIGHT = 2.0, 0.5
# The model would make more of unclear features than the trial does, so their worth counts so many times.
_CAUTION = 25.0


def screen(
    Z: Floats, y: Ints, weights: Floats, masks: Bools, sources: Ints, options: Options
) -> Bools | None:
    """[folds + 1, matrix columns]: what each fold keeps, and last the final model. None keeps all.

    `Z` holds the scaling's coordinates: the z-scores, and then the ranks if there are any.
    """
    n_features, given = len(np.unique(sources)), _given_count(options)
    if n_features <= (given or 1):
        return None
    Z = _screened_coordinates(Z, len(sources), options)
    if options.max_features is None and not _worth_trying(Z, y, weights * masks[-1], sources, options):
        return None
    ranked = [_rank(Z, y, weights * mask, sources, options) for mask in masks]
    ranks = np.array([own for own, _ in ranked])
    count = given or _choose_count(Z, y, weights, masks, ranks, ranked[-1][1], options)
    return ranks < count if count < n_features else None


def keep_best(
    Z: Floats, y: Ints, weights: Floats, masks: Bools, sources: Ints, options: Options, count: int
) -> Bools:
    """What `screen` would keep on other rows, at a count that is already chosen."""
    Z = _screened_coordinates(Z, len(sources), options)
    return np.array([_rank(Z, y, weights * mask, sources, options)[0] < count for mask in masks])


def _given_count(options: Options) -> int | None:
    if options.max_features == "auto":
        return _PAPER_COUNT if options.recipe == "paper" else None
    return options.max_features


def _screened_coordinates(Z: Floats, width: int, options: Options) -> Floats:
    """A given count gets the published criterion. Otherwise ranks keep a few outliers from choosing."""
    return Z[:, :width] if _given_count(options) else Z[:, -width:]


def _rank(Z: Floats, y: Ints, weights: Floats, sources: Ints, options: Options) -> tuple[Ints, int]:
    return (ranks_by_ratio if _given_count(options) else ranks_in_turns)(Z, y, weights, sources)


def _worth_trying(Z: Floats, y: Ints, weights: Floats, sources: Ints, options: Options) -> bool:
    """Whether the table is wide or noisy. The caller's sigmas were meant for all columns, and rule it out."""
    n_features, n_rows = len(np.unique(sources)), np.count_nonzero(weights)
    if options.recipe == "paper" or options.sigmas:
        return False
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
