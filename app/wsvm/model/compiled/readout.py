"""From one row's margins to its decisions, compiled. `ladders.readout` is the definition."""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.base.native import compiled
from wsvm.model.ladders import Ladder
from wsvm.model.ladders.readout import VOTE_SPAN, with_tails


def readout_of(ladder: Ladder) -> Floats:
    """What `read_row` takes: the ladder's share, whether it has a link, and the link's five coefficients."""
    link = np.zeros(5) if ladder.link is None else with_tails(ladder.link)
    return np.array([ladder.share, ladder.link is not None, *link])


@compiled
def read_row(margins: Floats, readout: Floats) -> tuple[float, float]:
    """The ladder's share of the log-odds and of the mean margin."""
    vote, within, above, below = link_terms(margins)
    if readout[1]:
        log_odds = readout[2] * vote + readout[3] * within + readout[4] * above + readout[5] * below
        log_odds += readout[6]
    else:
        probability = _bracket(margins)
        log_odds = np.log(probability / (1 - probability))
    return readout[0] * log_odds, readout[0] * (within + above + below)


@compiled
def add_decisions(margins: Floats, n_rungs: int, readout: Floats, decisions: Floats, problem: int) -> None:
    """`read_row` for the first `n_rungs` of each row of margins, added to one problem's decisions."""
    for i in range(len(margins)):
        log_odds, mean = read_row(margins[i, :n_rungs], readout)
        decisions[i, problem, 0] += log_odds
        decisions[i, problem, 1] += mean


@compiled
def link_terms(margins: Floats) -> tuple[float, float, float, float]:
    """The logit of the rungs' vote, and the mean margin's parts within, above and below ±1."""
    within = above = below = 0.0
    for rung in range(len(margins)):
        within += min(max(margins[rung], -1.0), 1.0)
        above += max(margins[rung] - 1, 0.0)
        below += min(margins[rung] + 1, 0.0)
    n_rungs = len(margins)
    vote = 0.5 + VOTE_SPAN * within / n_rungs
    return np.log(vote / (1 - vote)), within / n_rungs, above / n_rungs, below / n_rungs


@compiled
def brackets(margins: Floats) -> Floats:
    """The paper's estimate for each row of margins [rows, rungs]."""
    estimates = np.empty(len(margins))
    for i in range(len(margins)):
        estimates[i] = _bracket(margins[i])
    return estimates


@compiled
def _bracket(margins: Floats) -> float:
    m = len(margins) + 1
    least_no, greatest_yes = m, 0
    for rung in range(1, m):
        if margins[rung - 1] > 0:
            greatest_yes = rung
        elif margins[rung - 1] < 0:
            least_no = min(least_no, rung)
    return (least_no + greatest_yes) / (2 * m)
