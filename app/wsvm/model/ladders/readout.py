"""From a ladder's margins to log-odds: through a fitted link, or as the paper does."""

import numpy as np

from wsvm.base.arrays import Floats

# Keeps the logit of a unanimous vote finite, at that of 99%. It is a part of the model file's format.
VOTE_SPAN = 0.49


def read_margins(margins: Floats, link: Floats | None) -> Floats:
    """[rows, 2]: the log-odds and the mean margin, from margins [rows, rungs]."""
    if link is None:
        probabilities = bracket(margins)
        log_odds = np.log(probabilities / (1 - probabilities))
    else:
        log_odds = link_terms(margins) @ with_tails(link)
    return np.column_stack([log_odds, margins.mean(1)])


def bracket(margins: Floats) -> Floats:
    """The paper's estimate: midway between the least weight that says no and the greatest that says yes."""
    m = margins.shape[1] + 1
    rungs = np.arange(1, m)
    least_no, greatest_yes = np.where(margins < 0, rungs, m).min(1), np.where(margins > 0, rungs, 0).max(1)
    estimates: Floats = (least_no + greatest_yes) / (2 * m)
    return estimates


def link_terms(margins: Floats) -> Floats:
    """[rows, 5]: the logit of the rungs' vote; the mean margin's parts within, above and below ±1; and 1.

    A rung votes with its margin, clipped to ±1.
    """
    within = margins.clip(-1, 1).mean(1)
    above, below = (margins - 1).clip(min=0).mean(1), (margins + 1).clip(max=0).mean(1)
    vote = 0.5 + VOTE_SPAN * within
    return np.column_stack([np.log(vote / (1 - vote)), within, above, below, np.ones(len(margins))])


def with_tails(link: Floats) -> Floats:
    """A coefficient for each of `link_terms`. A link of three has one slope for the whole mean margin."""
    return link if len(link) == 5 else link[[0, 1, 1, 1, 2]]
