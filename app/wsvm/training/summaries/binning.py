"""How each kind of column, and a model's answers, are split into a few bins."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.model.drift.lexicon import Lexicon
from wsvm.model.drift.scoring import MISSING, RARE, UNSEEN
from wsvm.model.drift.summary import Binning
from wsvm.tables import Encoding

# More bins see finer changes, but need more rows to tell them from chance.
_MOST_QUANTILES, _ROWS_A_QUANTILE = 10, 25
# A category or an answer needs this share of the rows, and so many, for a bin of its own.
_LEAST_SHARE, _FEWEST_ROWS = 0.02, 5
# Rarer categories share up to so many bins, of so many rows. Fewer would hide that half of them have gone.
_MOST_POOLS, _ROWS_A_POOL = 200, 20
# So many standard deviations away from every training value, a number is unseen.
_MARGIN = 0.25
# Finer steps would show how the folds' models differ from the final one.
_CONFIDENCES = (0.6, 0.8, 0.95)


class TrainingColumn(NamedTuple):
    """The `weights` have the mean 1. `place` is its column among the encoding's values."""

    values: Floats
    weights: Floats
    subjects: Ints
    encoding: Encoding
    place: int


def _by_quantiles(column: TrainingColumn) -> Binning:
    is_present = ~np.isnan(column.values)
    present, weights = column.values[is_present], column.weights[is_present]
    if not len(present):
        return Binning(np.empty(0), np.array([UNSEEN, MISSING]))
    distinct, places = np.unique(present, return_inverse=True)
    counts = np.bincount(places, weights / weights.mean())
    n_quantiles = min(max(len(present) // _ROWS_A_QUANTILE, 2), _MOST_QUANTILES)
    quantile = (counts.cumsum() - counts) * n_quantiles // len(present)
    # A value that fills a quantile is also cut off from those below it.
    last = np.flatnonzero((quantile[1:] > quantile[:-1]) | (counts[1:] * n_quantiles >= len(present)))
    size = max(-distinct[0], distinct[-1]) or 1.0
    margin = size * max(_MARGIN * (present / size).std(), 1e-7)
    # Where training had no negative value, one is a code such as -999, however wide the column's spread.
    lowest = distinct[0] - margin if distinct[0] < 0 else max(distinct[0] - margin, -1e-7 * size)
    cuts, bins = [lowest], [UNSEEN, UNSEEN + 1]
    for bin_, (below, above) in enumerate(zip(distinct[last], distinct[last + 1], strict=True), UNSEEN + 2):
        is_gap = above - below > 2 * margin
        cuts += [below + margin, above - margin] if is_gap else [below / 2 + above / 2]
        bins += [UNSEEN, bin_] if is_gap else [bin_]
    return Binning(np.array([*cuts, distinct[-1] + margin]), np.array([*bins, UNSEEN, MISSING]))


def _by_category(column: TrainingColumn) -> Binning:
    categories, codes = column.encoding.categories[column.place], column.values.astype(np.int64)
    counts = np.bincount(codes, minlength=categories.n_codes)
    common = np.flatnonzero(counts[: categories.other_code] >= _fewest_rows(len(codes)))
    rare = np.setdiff1d(
        np.arange(categories.n_codes), [*common, categories.other_code, categories.missing_code]
    )
    n_pools = count_pools(int(counts[rare].sum()), len(rare))
    # By name, not by size: a pool of the categories that chance made large would seem to shrink later.
    names = [*categories.names, "", "", *categories.rare_names]
    bins = np.empty(categories.n_codes, np.int64)
    bins[sorted(rare.tolist(), key=names.__getitem__)] = RARE + np.arange(len(rare)) % n_pools
    bins[common] = RARE + n_pools + np.arange(len(common))
    bins[categories.other_code], bins[categories.missing_code] = UNSEEN, MISSING
    some_subject = np.zeros_like(counts)
    some_subject[codes] = column.subjects
    is_lone = np.bincount(codes, some_subject[codes] != column.subjects, len(counts)) == 0
    lone_rows = column.weights @ np.isin(codes, rare[is_lone[rare]])
    return Binning(
        np.arange(0.5, len(bins) - 1, dtype=np.float64), np.append(bins, MISSING), int(lone_rows), n_pools
    )


def count_pools(n_rows: int, n_values: int) -> int:
    """How many bins so many rare values share."""
    return max(1, min(n_rows // _ROWS_A_POOL, n_values, _MOST_POOLS))


# A text's value is its length, and a picture's says only that there is one.
BINNINGS: dict[str, Callable[[TrainingColumn], Binning]] = {
    "number": _by_quantiles,
    "date": _by_quantiles,
    "boolean": _by_quantiles,
    "category": _by_category,
    "text": _by_quantiles,
    "image": _by_quantiles,
}


def bin_new_words(shares: Floats) -> Binning:
    """By the share of a text's words that are new. No share is unseen, as one odd word can make any."""
    known = shares[~np.isnan(shares)]
    n_bins = min(max(len(known) // _ROWS_A_QUANTILE, 2), _MOST_QUANTILES)
    cuts = np.unique(np.quantile(known, np.arange(1, n_bins) / n_bins)) if len(known) else np.empty(0)
    return Binning(cuts, np.append(UNSEEN + 1 + np.arange(len(cuts) + 1), MISSING))


def bin_word_groups(lexicon: Lexicon) -> Binning:
    groups = np.arange(lexicon.new_group + 1)
    return Binning(groups[1:].astype(float) - 0.5, np.append(UNSEEN + 1 + groups, MISSING))


def bin_answers(numbers: Floats, weights: Floats, n_classes: int) -> Binning:
    """By class and confidence. A span with few rows shares the next one's bin."""
    cuts = (np.arange(n_classes)[:, None] + np.array([*_CONFIDENCES, 1 + 1e-9])).ravel()[:-1]
    rows = np.bincount(np.searchsorted(cuts, numbers), weights, len(cuts) + 1)
    fewest, bins, bin_, filled = _fewest_rows(weights.sum()), [], 0, 0.0
    for count in rows:
        if filled >= fewest:
            bin_, filled = bin_ + 1, 0.0
        bins.append(bin_)
        filled += count
    return Binning(cuts, np.array([*bins, 0]))


def _fewest_rows(n_rows: float) -> float:
    return max(_FEWEST_ROWS, _LEAST_SHARE * n_rows)
