"""90% intervals for any metric, by leaving out blocks of related rows in turn (the grouped jackknife)."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.special import stdtrit

from wsvm.base.arrays import Bools, Floats, Ints

# Each block is one more computation of every metric, and fewer widen the intervals through Student's t.
_BLOCKS, _UPPER = 20, 0.95
# Longer periods allow for slower swings, and fewer of them widen the intervals through Student's t.
_PERIODS, _FEWEST_DAYS = 10, 5
# These are shares, and are skewed near either end. All others but cost are positive, and skewed near zero.
_SHARES = ("error", "vote_error", "auc", "average_precision")


def intervals(
    measure: Callable[[Bools], Mapping[str, float]], clusters: Sequence[Ints], weights: Floats
) -> dict[str, list[float]]:
    """`measure` gives the metrics of some of the rows. A lone subject gives no interval.

    `clusters` holds each row's code for each way in which rows are related, and the widest way counts.
    """
    first, *others = (_jackknife(measure, codes, weights) for codes in clusters)
    for other in others:
        for name in first.keys() & other.keys():
            first[name] = [min(first[name][0], other[name][0]), max(first[name][1], other[name][1])]
    return first


def moments_of(times: Floats, are_dates: bool) -> Ints:
    """Each row's rank among the distinct times. Dates that span several days are cut to their day."""
    is_daily = are_dates and len(np.unique(np.floor(times))) >= _FEWEST_DAYS
    return np.unique(np.floor(times) if is_daily else times, return_inverse=True)[1]


def periods_of(moments: Ints) -> Ints:
    """Each row's period. They are runs of about equal size, which never divide the rows of one moment."""
    sizes = np.bincount(moments)
    periods: Ints = ((sizes.cumsum() - sizes / 2) * _PERIODS / len(moments)).astype(np.int64)
    return periods[moments]


def _jackknife(
    measure: Callable[[Bools], Mapping[str, float]], subject: Ints, weights: Floats
) -> dict[str, list[float]]:
    subject = np.unique(subject, return_inverse=True)[1]
    n_subjects = int(subject.max()) + 1
    n_blocks = min(_BLOCKS, n_subjects)
    if n_blocks < 2:
        return {}
    block = np.random.default_rng(0).permutation(n_subjects)[subject] % n_blocks
    whole, partial = measure(block >= 0), [measure(block != left_out) for left_out in range(n_blocks)]
    reach, totals = float(stdtrit(n_blocks - 1, _UPPER)), np.bincount(subject, weights / weights.max())
    effective_subjects = float(totals.sum() ** 2 / (totals @ totals))
    found = {}
    for name, value in whole.items():
        variance = (n_blocks - 1) * float(np.var([each.get(name, value) for each in partial]))
        if name in _SHARES:
            size = (
                value * (1 - value) / variance if variance > 1e-20 and 0 < value < 1 else effective_subjects
            )
            found[name] = _wilson(value, size, reach)
        elif name == "cost":
            found[name] = [value - reach * variance**0.5, value + reach * variance**0.5]
        else:
            factor = float(np.exp(min(reach * variance**0.5 / max(value, 1e-300), 5.0)))
            found[name] = [value / factor, value * factor]
    return found


def _wilson(share: float, size: float, reach: float) -> list[float]:
    """It has a width even where no row was wrong."""
    pull = reach**2 / size
    centre, radius = share + pull / 2, (pull * share * (1 - share) + pull**2 / 4) ** 0.5
    return [
        max(0.0, min(share, (centre - radius) / (1 + pull))),
        min(1.0, max(share, (centre + radius) / (1 + pull))),
    ]
