"""From a ladder's margins at one row to a probability."""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.base.native import compiled


@compiled
def bracket(margins: Floats) -> float:
    """The paper's estimate: midway between the least weight that says no and the greatest that says yes."""
    m = len(margins) + 1
    least_no, greatest_yes = m, 0
    for rung in range(1, m):
        if margins[rung - 1] > 0:
            greatest_yes = rung
        elif margins[rung - 1] < 0:
            least_no = min(least_no, rung)
    return (least_no + greatest_yes) / (2 * m)


@compiled
def brackets(margins: Floats) -> Floats:
    """`bracket` for each of [rows, weights]."""
    estimates = np.empty(len(margins))
    for i in range(len(margins)):
        estimates[i] = bracket(margins[i])
    return estimates


@compiled
def smooth_vote(margins: Floats) -> tuple[float, float]:
    """The logit of the share of clipped margins that say yes, and the mean margin."""
    votes = mean = 0.0
    for margin in margins:
        votes += min(max(margin, -1.0), 1.0)
        mean += margin
    share = 0.5 + 0.49 * votes / len(margins)
    return np.log(share / (1 - share)), mean / len(margins)


@compiled
def tailed_votes(margins: Floats) -> Floats:
    """For each of [rows, weights]: the vote's logit, the mean margin within ±1, above and below it, and 1."""
    n, n_weights = margins.shape
    votes = np.ones((n, 5))
    for i in range(n):
        within = above = below = 0.0
        for m in range(n_weights):
            within += min(max(margins[i, m], -1.0), 1.0) / n_weights
            above += max(margins[i, m] - 1, 0.0) / n_weights
            below += min(margins[i, m] + 1, 0.0) / n_weights
        votes[i, 0] = np.log((0.5 + 0.49 * within) / (0.5 - 0.49 * within))
        votes[i, 1], votes[i, 2], votes[i, 3] = within, above, below
    return votes
