"""A primal active set on an updated Cholesky factor, whose step count ignores the kernel's conditioning.

The factor is of K[free, free] + shift. The shift cancels on Σβ = 0, and keeps the factor regular.
"""

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.base.native import compiled
from wsvm.base.native.lanes import RANKED_INDEX, ranked
from wsvm.solver.optimality import add_row, intercept_bounds

# Keeps the factor regular where rows repeat. More would bend the Newton steps.
_JITTER = 1e-12


@compiled
def active_set(
    gram: Floats,
    shift: float,
    slack: Floats,
    beta: Floats,
    low: Floats,
    high: Floats,
    tolerance: float,
    steps: int,
) -> bool:
    """One variable becomes free or bound at each step. Returns whether β is optimal."""
    n, m = len(beta), 0
    factor, scratch = np.empty((n, n + 1)), np.empty((2, n))
    free, direction, free_slack, settled = np.empty(n, np.int64), np.empty(n), np.empty(n), beta.copy()
    for i in range(n):
        if low[i] < beta[i] < high[i]:
            m = _append(gram, shift, factor, free, m, i)

    for _ in range(steps):
        for a in range(m):
            free_slack[a] = slack[free[a]]
        while m >= 2:
            _newton_direction(factor, m, free_slack, direction, scratch[0])
            length, blocker = _advance(free, m, direction, beta, low, high)
            if blocker < 0:
                break
            # A Newton step of this length shrinks the free slacks alike, up to a constant.
            for a in range(m - 1):
                free_slack[a] = (1 - length) * free_slack[a + (a >= blocker)]
            m = _remove(factor, free, m, blocker, scratch[0], scratch[1])
        for i in range(n):
            if beta[i] != settled[i]:
                add_row(slack, gram, i, settled[i] - beta[i])
                settled[i] = beta[i]

        floor, ceiling, entering, _ = intercept_bounds(slack, beta, low, high)
        if floor - ceiling < tolerance:
            return True
        if m > 0:
            entering = _worst_bound(free, m, slack, beta, low, high, scratch[0])
        if entering >= 0:
            m = _append(gram, shift, factor, free, m, entering)
    return False


@compiled
def _worst_bound(
    free: Ints, m: int, slack: Floats, beta: Floats, low: Floats, high: Floats, pull: Floats
) -> int:
    """The bound variable that pulls hardest away from its bound, or −1 if none does."""
    intercept = 0.0
    for a in range(m):
        intercept += slack[free[a]] / m
    for i in range(len(beta)):
        gap = slack[i] - intercept
        pull[i] = max(gap if beta[i] < high[i] else 0.0, -gap if beta[i] > low[i] else 0.0)
    for a in range(m):
        pull[free[a]] = 0.0
    best = 0
    for i in range(len(beta)):
        best = max(best, ranked(pull[i], i))
    return best & RANKED_INDEX if pull[best & RANKED_INDEX] > 0 else -1


@compiled
def _advance(
    free: Ints, m: int, direction: Floats, beta: Floats, low: Floats, high: Floats
) -> tuple[float, int]:
    """Move until a bound blocks the way. Returns the length, and the blocker's place in `free` or −1."""
    length, blocker = 1.0, -1
    for a in range(m):
        i = free[a]
        room = (high[i] if direction[a] > 0 else low[i]) - beta[i]
        if length * abs(direction[a]) > abs(room):
            length, blocker = room / direction[a], a
    for a in range(m):
        i = free[a]
        beta[i] = min(max(beta[i] + length * direction[a], low[i]), high[i])
    if blocker >= 0:
        i = free[blocker]
        beta[i] = high[i] if direction[blocker] > 0 else low[i]
    return length, blocker


@compiled
def _newton_direction(factor: Floats, m: int, free_slack: Floats, direction: Floats, ones: Floats) -> None:
    """The step to the least objective over the free variables that keeps Σβ at zero."""
    cross = norm = 0.0
    for a in range(m):
        x, z = free_slack[a] - free_slack[0], 1.0
        for c in range(a):
            x -= factor[a, c] * direction[c]
            z -= factor[a, c] * ones[c]
        direction[a], ones[a] = x / factor[a, a], z / factor[a, a]
        cross += direction[a] * ones[a]
        norm += ones[a] * ones[a]
    for a in range(m):
        direction[a] -= cross / norm * ones[a]
    mean = 0.0
    for a in range(m - 1, -1, -1):
        x = direction[a] = direction[a] / factor[a, a]
        mean += x / m
        for c in range(a):
            direction[c] -= factor[a, c] * x
    for a in range(m):
        direction[a] -= mean


@compiled
def _append(gram: Floats, shift: float, factor: Floats, free: Ints, m: int, row: int) -> int:
    jitter = _JITTER * (shift + gram[row, row])
    rest = gram[row, row] + shift + jitter
    for a in range(m):
        value = gram[row, free[a]] + shift
        for c in range(a):
            value -= factor[a, c] * factor[m, c]
        factor[m, a] = value / factor[a, a]
        rest -= factor[m, a] * factor[m, a]
    factor[m, m] = np.sqrt(max(rest, jitter))
    free[m] = row
    return m + 1


@compiled
def _remove(factor: Floats, free: Ints, m: int, place: int, cosines: Floats, sines: Floats) -> int:
    """Drop one row of the factor, and restore its triangle by Givens rotations."""
    for a in range(place, m - 1):
        free[a] = free[a + 1]
        for c in range(place):
            factor[a, c] = factor[a + 1, c]
        carried = factor[a + 1, place]
        for c in range(place, a):
            following = factor[a + 1, c + 1]
            factor[a, c] = cosines[c] * carried + sines[c] * following
            carried = cosines[c] * following - sines[c] * carried
        last = factor[a + 1, a + 1]
        radius = np.sqrt(carried * carried + last * last)
        cosines[a], sines[a], factor[a, a] = carried / radius, last / radius, radius
    return m - 1
