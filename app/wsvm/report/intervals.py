"""90% intervals for any metric, by leaving out blocks of related rows in turn (the grouped jackknife)."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from wsvm.base.arrays import Bools, Floats, Ints, effective_rows

# Each block is one more computation of every metric, and fewer widen the intervals through Student's t.
BLOCKS, _UPPER = 20, 0.95
# Longer periods allow for slower swings, and fewer of them widen the intervals through Student's t.
_PERIODS, _FEWEST_DAYS = 10, 5
# These are shares, and are skewed near either end. All others but cost are positive, and skewed near zero.
_SHARES = ("error", "vote_error", "auc", "average_precision")


Measure = Callable[[Bools], Mapping[str, float]]
"""Gives the metrics of some of the rows."""


class _Spread(NamedTuple):
    """Each metric's value and variance, and the quantile of Student's t that goes with them."""

    values: Mapping[str, float]
    variances: Mapping[str, float]
    reach: float


def intervals(measure: Measure, clusters: Sequence[Ints], weights: Floats) -> dict[str, list[float]]:
    """`clusters` holds each row's code for each way in which rows are related, and the widest way counts.

    A lone subject gives no interval.
    """
    return _widest([_skewed(_jackknife(measure, codes), _n_subjects(codes, weights)) for codes in clusters])


def intervals_from_blocks(
    whole: Mapping[str, float], partial: Mapping[str, Floats], n_subjects: float
) -> dict[str, list[float]]:
    """For a caller that has measured each metric with each of two or more blocks left out."""
    n_blocks = len(next(iter(partial.values())))
    variances = {name: (n_blocks - 1) * float(np.var(partial[name])) for name in whole}
    return _skewed(_Spread(whole, variances, float(stdtrit(n_blocks - 1, _UPPER))), n_subjects)


def symmetric_intervals(measure: Measure, clusters: Sequence[Ints]) -> dict[str, list[float]]:
    """For figures of either sign, such as differences."""
    spreads = (_jackknife(measure, codes) for codes in clusters)
    return _widest([{name: _around(spread, name) for name in spread.values} for spread in spreads])


def moments_of(times: Floats, are_dates: bool) -> Ints:
    """Each row's rank among the distinct times. Dates that span several days are cut to their day."""
    is_daily = are_dates and len(np.unique(np.floor(times))) >= _FEWEST_DAYS
    return np.unique(np.floor(times) if is_daily else times, return_inverse=True)[1]


def periods_of(moments: Ints) -> Ints:
    """Each row's period. They are runs of about equal size, which never divide the rows of one moment."""
    sizes = np.bincount(moments)
    periods: Ints = ((sizes.cumsum() - sizes / 2) * _PERIODS / len(moments)).astype(np.int64)
    return periods[moments]


def _widest(by_way: Sequence[dict[str, list[float]]]) -> dict[str, list[float]]:
    first, *others = by_way
    for other in others:
        for name in first.keys() & other.keys():
            first[name] = [min(first[name][0], other[name][0]), max(first[name][1], other[name][1])]
    return first


def _jackknife(measure: Measure, subject: Ints) -> _Spread:
    subject = np.unique(subject, return_inverse=True)[1]
    n_subjects = int(subject.max()) + 1
    n_blocks = min(BLOCKS, n_subjects)
    if n_blocks < 2:
        return _Spread({}, {}, 0.0)
    block = np.random.default_rng(0).permutation(n_subjects)[subject] % n_blocks
    whole, partial = measure(block >= 0), [measure(block != left_out) for left_out in range(n_blocks)]
    variances = {
        name: (n_blocks - 1) * float(np.var([each.get(name, value) for each in partial]))
        for name, value in whole.items()
    }
    return _Spread(whole, variances, float(stdtrit(n_blocks - 1, _UPPER)))


def _around(spread: _Spread, name: str) -> list[float]:
    radius = spread.reach * spread.variances[name] ** 0.5
    return [spread.values[name] - radius, spread.values[name] + radius]


def _n_subjects(subject: Ints, weights: Floats) -> float:
    """As many as subjects of equal weight would have to be, to say as much."""
    totals = np.bincount(np.unique(subject, return_inverse=True)[1], weights / weights.max())
    return effective_rows(totals.astype(float))


def _skewed(spread: _Spread, effective_subjects: float) -> dict[str, list[float]]:
    found = {}
    for name, value in spread.values.items():
        variance = spread.variances[name]
        if name in _SHARES:
            size = (
                value * (1 - value) / variance if variance > 1e-20 and 0 < value < 1 else effective_subjects
            )
            found[name] = _wilson(value, size, spread.reach)
        elif name == "cost":
            found[name] = _around(spread, name)
        else:
            factor = float(np.exp(min(spread.reach * variance**0.5 / max(value, 1e-300), 5.0)))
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
