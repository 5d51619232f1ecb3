"""The compiled solver: a warm start, some SMO, an active set to finish, and a check from scratch."""

import numpy as np

from wsvm.base.arrays import Bools, Floats
from wsvm.base.native import compiled
from wsvm.solver.active_set import active_set
from wsvm.solver.optimality import (
    FAR,
    add_row,
    intercept_bounds,
    middle_intercept,
    rounding_error,
    sum_kernels,
)
from wsvm.solver.smo import smo

# A solution that fails its check from scratch is resumed, this often in all, before cvxpy gets it.
_ATTEMPTS = 3


@compiled
def solve_batch(
    grams: Floats,
    y: Floats,
    start_caps: Floats,
    growth: float,
    chained: bool,
    tolerance: float,
    caps: Floats,
    beta: Floats,
    kernel_sums: Floats,
    intercepts: Floats,
    certified: Bools,
) -> bool:
    """`beta` and `kernel_sums` come in as the start, and go out solved. Returns whether all are certified."""
    low, high = np.minimum(y * caps, 0.0), np.maximum(y * caps, 0.0)
    slack, diagonal = np.empty(caps.shape), np.empty(len(y))
    # Problems on one kernel are checked together, which reads the matrix once for them all.
    together = len(caps) if len(grams) == 1 and not chained else 1
    for first in range(0, len(caps), together):
        gram, group = grams[first % len(grams)], range(first, first + together)
        source = first - 1 if chained and first > 0 else first
        for i in range(len(y)):
            diagonal[i], beta[first, i], kernel_sums[first, i] = (
                gram[i, i],
                beta[source, i],
                kernel_sums[source, i],
            )
        for p in group:
            _carry_over(
                gram, y, start_caps[p - first + source], caps[p], growth, beta[p], kernel_sums[p], slack[p]
            )
            _rebalance(gram, slack[p], beta[p], low[p], high[p])
        for _ in range(_ATTEMPTS):
            for p in group:
                if not certified[p]:
                    _descend(gram, diagonal, slack[p], beta[p], low[p], high[p], tolerance)
            sum_kernels(gram, beta[first : first + together], kernel_sums[first : first + together])
            for p in group:
                for i in range(len(y)):
                    slack[p, i] = y[i] - kernel_sums[p, i]
                floor, ceiling, _, _ = intercept_bounds(slack[p], beta[p], low[p], high[p])
                intercepts[p] = middle_intercept(floor, ceiling)
                certified[p] = floor - ceiling < tolerance + rounding_error(diagonal, beta[p])
            if certified[first : first + together].all():
                break
    return bool(certified.all())


@compiled
def _carry_over(
    gram: Floats,
    y: Floats,
    old_caps: Floats,
    caps: Floats,
    growth: float,
    beta: Floats,
    sums: Floats,
    slack: Floats,
) -> None:
    """Capped variables follow their caps, and the others grow with the cost."""
    capped = 0
    for i in range(len(y)):
        capped += beta[i] != 0 and abs(beta[i]) >= old_caps[i]
    if capped == 0:
        # A hard-margin solution stays optimal at any higher cost.
        growth = 1.0
    for i in range(len(y)):
        slack[i] = y[i] - growth * sums[i]
    for i in range(len(y)):
        if beta[i] != 0:
            grown = growth * beta[i]
            beta[i] = y[i] * caps[i] if abs(beta[i]) >= old_caps[i] or abs(grown) > caps[i] else grown
            if abs(beta[i] - grown) > 1e-15 * caps[i]:
                add_row(slack, gram, i, grown - beta[i])


@compiled
def _rebalance(gram: Floats, slack: Floats, beta: Floats, low: Floats, high: Floats) -> None:
    """Bring Σβ back to zero, moving first the variables that most want to move that way."""
    excess = mass = 0.0
    for i in range(len(beta)):
        excess += beta[i]
        mass += abs(beta[i])
    for _ in range(len(beta)):
        if abs(excess) <= 1e-14 * mass:
            break
        _, _, riser, faller = intercept_bounds(slack, beta, low, high)
        i = faller if excess > 0 else riser
        moved = min(max(beta[i] - excess, low[i]), high[i])
        add_row(slack, gram, i, beta[i] - moved)
        excess += moved - beta[i]
        beta[i] = moved


@compiled
def _descend(
    gram: Floats, diagonal: Floats, slack: Floats, beta: Floats, low: Floats, high: Floats, tolerance: float
) -> None:
    n = len(beta)
    floor, ceiling, _, _ = intercept_bounds(slack, beta, low, high)
    if floor == -FAR or ceiling == FAR or floor - ceiling < tolerance:
        return
    # SMO goes on while it has cost less than the active set would, whose steps grow with the free variables.
    spent, allowed = 0, _smo_allowance(beta, low, high)
    while spent < allowed:
        if smo(gram, diagonal, slack, beta, low, high, tolerance, allowed - spent):
            return
        spent, allowed = allowed, _smo_allowance(beta, low, high)
    tolerance += rounding_error(diagonal, beta) / 2
    active_set(gram, diagonal.sum() / n + 1e-100, slack, beta, low, high, tolerance, 50 + 20 * n)


@compiled
def _smo_allowance(beta: Floats, low: Floats, high: Floats) -> int:
    n_free = n_used = 0
    for i in range(len(beta)):
        n_free += (low[i] < beta[i]) & (beta[i] < high[i])
        n_used += beta[i] != 0
    if n_used == 0:
        return len(beta)
    return 0 if n_free < 16 else n_free * n_free // 8
