"""The search for a kernel's width and cost, by the held-out log loss of the ladder's middle rung alone."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.families.distances.representation import Representation, typical_distance
from wsvm.families.link import fit_link
from wsvm.families.sample import Sample
from wsvm.model.distances import Kernel
from wsvm.options import Options
from wsvm.solver import Solver, class_shares
from wsvm.solver.kernels import kernel_values

# The costs that are tried in turn. Each starts from the last one's solution, so closer ones cost little.
_COSTS = 10.0 ** np.arange(-0.5, 4.1, 0.5)
# The first σ, in typical distances between the classes, and the factor from one notch to the next.
_WIDTHS = {"rbf": (0.5, 2.0), "laplacian": (1.0, 4.0)}
# The notches that the search may go to, on either side of the first σ.
_NARROWER, _WIDER = (-1, -2, -3), (1, 2, 3)
# A wide kernel stays confident far from the rows, so the held-out loss must clearly ask for it.
_WIDENING_PRICE = 0.5
# High costs are the slowest to solve, so they must lower the summed loss by this much to be gone on with.
_LEAST_GAIN = 0.1


@dataclass(frozen=True)
class Setting:
    """What a search chose. `loss` sums over the held-out rows, so a difference of a few says little."""

    kernel: Kernel
    representation: Representation
    sigma: float
    cost: float
    loss: float = np.nan


def search_as_asked(
    options: Options, sample: Sample, kernel: Kernel, representation: Representation, solver: Solver
) -> Setting:
    """`search`, on the caller's own sigmas and lambdas where there are any."""
    costs = 1 / (2 * sample.total_weight * np.unique(options.lambdas)[::-1]) if options.lambdas else None
    return search(sample, kernel, representation, solver, options.sigmas, costs)


def search(
    sample: Sample,
    kernel: Kernel,
    representation: Representation,
    solver: Solver,
    sigmas: tuple[float, ...] | None = None,
    costs: Floats | None = None,
) -> Setting:
    """The σ and cost of least held-out loss. Given `sigmas` and rising `costs` are all tried instead."""
    compared = representation.comparisons(kernel, sample, sample.n_folds)

    def best_at(sigma: float, default_costs: Floats) -> Setting:
        grams = kernel_values(kernel, compared, sigma)
        if costs is None:
            return Setting(kernel, representation, sigma, *_walk_costs(sample, grams, default_costs, solver))
        losses = list(_losses(sample, grams, costs, solver))
        return Setting(kernel, representation, sigma, float(costs[np.argmin(losses)]), min(losses))

    if kernel == "linear":
        spread = compared[-1].diagonal().mean() - compared[-1].mean()
        return best_at(1.0, _COSTS[:-1] / (3 * max(spread, 1e-12 * compared[-1].max(), 1e-100)))
    if sigmas:
        return min((best_at(sigma, _COSTS) for sigma in sigmas), key=lambda setting: setting.loss)
    first, factor = _WIDTHS[kernel]
    first *= typical_distance(compared[-1], sample.y) ** (0.5 if kernel == "rbf" else 1)
    # A wider kernel is flatter, and needs a higher cost to do the same.
    return _walk_widths(lambda notch: best_at(first * factor**notch, _COSTS[max(0, notch) :]))


def _walk_widths(best_at: Callable[[int], Setting]) -> Setting:
    """Go wider while that helps; if it does not help at all, go narrower."""
    first = best = best_at(0)
    for direction, price in ((_WIDER, _WIDENING_PRICE), (_NARROWER, 0.0)):
        for notch in direction:
            setting = best_at(notch)
            if setting.loss + price >= best.loss:
                break
            best = setting
        if best is not first:
            break
    return best


def _walk_costs(sample: Sample, grams: Floats, costs: Floats, solver: Solver) -> tuple[float, float]:
    """Raise the cost until two in a row bring nothing. Returns a mean of the good costs, and the loss."""
    losses: list[float] = []
    for loss in _losses(sample, grams, costs, solver):
        losses.append(loss)
        if len(losses) > 3 and min(losses[-2:]) > min(losses[:-2]) - _LEAST_GAIN:
            break
    # The least of several noisy losses is a jumpy choice.
    merit = np.exp(min(losses) - np.array(losses))
    return float(np.exp(merit @ np.log(costs[: len(losses)]) / merit.sum())), min(losses)


def _losses(sample: Sample, grams: Floats, costs: Floats, solver: Solver) -> Iterator[float]:
    """The held-out loss at each cost, solved only when it is asked for."""
    shares = sample.training_weights[:-1] * class_shares(sample.y, sample.weight_of(0.5))
    weights = sample.weights[sample.held]
    for solved in solver.path(grams, sample.y, shares, costs):
        margins = solved.margins[sample.folds, sample.held].reshape(-1, 1)
        yield fit_link(margins, sample.targets, weights, with_tails=False)[1]
