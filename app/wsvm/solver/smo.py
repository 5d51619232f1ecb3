"""Sequential minimal optimisation: cheap steps, but many of them on an ill-conditioned kernel."""

from wsvm.base.arrays import Floats
from wsvm.base.native import compiled
from wsvm.base.native.lanes import RANKED_INDEX, ranked
from wsvm.solver.optimality import intercept_bounds


@compiled
def smo(
    gram: Floats,
    diagonal: Floats,
    slack: Floats,
    beta: Floats,
    low: Floats,
    high: Floats,
    tolerance: float,
    steps: int,
) -> bool:
    """Update pairs chosen by second-order gain (Fan, Chen and Lin, 2005). Returns whether β is optimal."""
    for _ in range(steps):
        floor, ceiling, i, j = intercept_bounds(slack, beta, low, high)
        if floor - ceiling < tolerance:
            return True
        own = diagonal[i]
        flattest = 1e-12 * own + 1e-100
        best = ranked(0.0, j)
        for t in range(len(slack)):
            gap = max(floor - slack[t], 0.0)
            gain = gap * gap / max(own + diagonal[t] - 2 * gram[i, t], flattest)
            best = max(best, ranked(gain if beta[t] > low[t] else 0.0, t))
        j = best & RANKED_INDEX

        room_i, room_j = high[i] - beta[i], beta[j] - low[j]
        step = min((floor - slack[j]) / max(own + diagonal[j] - 2 * gram[i, j], flattest), room_i, room_j)
        beta[i] = high[i] if step == room_i else beta[i] + step
        beta[j] = low[j] if step == room_j else beta[j] - step
        for t in range(len(slack)):
            slack[t] -= step * (gram[i, t] - gram[j, t])
    return False
