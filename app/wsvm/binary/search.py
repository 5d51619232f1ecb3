"""The search for a kernel's width and cost, by the held-out log loss of a short ladder."""

from dataclasses import dataclass

import numpy as np

from wsvm.arrays import Floats
from wsvm.binary.link import fit_link
from wsvm.binary.sample import Sample
from wsvm.binary.views import View, typical_distance
from wsvm.kernels import kernel_values
from wsvm.options import KernelName, Options
from wsvm.solver import Solver, class_shares

RUNGS = (0.5,)
COSTS = 10.0 ** np.arange(-0.5, 4.1, 0.5)
# In units of the typical distance between the classes. The search starts at the second.
WIDTHS = {"rbf": (2, 1, 4, 0.5, 0.25, 0.125, 0.0625), "laplacian": (16, 4, 64, 1, 0.25, 0.0625)}
_GAIN = 0.1


@dataclass(frozen=True)
class Setting:
    """`loss` is a sum over the held-out rows, so a difference of a few is weak evidence."""

    kernel: KernelName
    view: View
    sigma: float
    cost: float
    loss: float


def search(sample: Sample, kernel: KernelName, view: View, options: Options, solver: Solver) -> Setting:
    compared = view.comparisons(kernel, sample, sample.n_folds)
    shares = np.concatenate(
        [sample.training_weights[:-1] * class_shares(sample.y, sample.weight_of(rung)) for rung in RUNGS]
    )
    held_weights, places = (
        sample.weights[sample.held],
        sample.folds[:, None] + sample.n_folds * np.arange(len(RUNGS)),
    )

    def best_at(sigma: float, costs: Floats) -> Setting:
        """Raise the cost until two in a row bring nothing; the caller's own lambdas are all tried."""
        if options.lambdas:
            costs = 1 / (2 * sample.training_weights[-1].sum() * np.unique(options.lambdas)[::-1])
        least, chosen, stalled = np.inf, costs[0], 0
        path = solver.path(kernel_values(kernel, compared, sigma), sample.y, shares, costs)
        for step, solved in enumerate(path):
            loss = fit_link(solved.margins[places, sample.held[:, None]], sample.targets, held_weights)[1]
            stalled = 0 if loss < least - _GAIN else stalled + 1
            if loss < least:
                least, chosen = loss, costs[step]
            if stalled >= 2 and step >= 3 and not options.lambdas:
                break
        return Setting(kernel, view, sigma, float(chosen), least)

    if kernel == "linear":
        spread = compared[-1].diagonal().mean() - compared[-1].mean()
        return best_at(1.0, COSTS[:-1] / (3 * max(spread, 1e-12 * compared[-1].max(), 1e-100)))
    if options.sigmas:
        return min((best_at(sigma, COSTS) for sigma in options.sigmas), key=lambda setting: setting.loss)

    unit = typical_distance(compared[-1], sample.y) ** (0.5 if kernel == "rbf" else 1)
    step, start = (2.0, START_R) if kernel == "rbf" else (4.0, START_L)

    def at(notch: int) -> Setting:
        # A wider kernel is flatter, and needs a higher cost to do the same.
        return best_at(unit * start * step**notch, COSTS[max(0, notch + LOW) :])

    best = at(0)
    for direction in (range(-1, -5, -1), range(1, UP + 1)):
        for notch in direction:
            found = at(notch)
            if found.loss >= best.loss + SLACK:
                break
            best = min(best, found, key=lambda setting: setting.loss)
        if best.sigma != unit * start:
            break
    return best


START_R, START_L, LOW, UP, SLACK = 1.0, 4.0, 1, 2, 0.0
