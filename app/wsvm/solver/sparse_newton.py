"""The compiled solver of sparse SVMs: the method of multipliers, with Newton steps and exact line searches.

The hinges and the λ₁ penalty are alike: each is a kink max(low·t, high·t) in some linear function t of the
coefficients. A multiplier in [low, high] rounds each kink into a parabola, and Newton's method minimises the
sum. The multipliers then move to the slopes found there. Unlike a simplex, it does not mind tied rows.
"""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.base.native import compiled

# These only bound a round that does not converge. The next round goes on from where it ended.
_NEWTON_STEPS = 60
_SEARCH_STEPS = 40
# The share of its curvature that a flat direction keeps, so that the Hessian can be factored.
_JITTER = 1e-7


@compiled
def update_multipliers(
    signed: Floats,
    ridge: float,
    low: Floats,
    high: Floats,
    stiffness: Floats,
    coefficients: Floats,
    multipliers: Floats,
) -> None:
    """One round, in place. `signed` holds y·(x, 1) for each row, so the last coefficient is the intercept.

    The kinks are each row's shortfall 1 − y·f, and then each coefficient but the last.
    """
    n, size = signed.shape
    slopes, rates = np.empty(len(low)), np.empty(len(low))
    gradient, step, hessian = np.empty(size), np.empty(size), np.empty((size, size))
    negligible = 1e-15 * high[:n].sum()
    _change(signed, coefficients, slopes)
    for k in range(len(low)):
        slopes[k] = multipliers[k] + stiffness[k] * (slopes[k] + (k < n))

    for _ in range(_NEWTON_STEPS):
        _expand(signed, ridge, low, high, stiffness, coefficients, slopes, gradient, hessian)
        _newton_step(hessian, gradient, step)
        _change(signed, step, rates)
        promise = lean = bend = 0.0
        for j in range(size):
            promise -= gradient[j] * step[j]
        if promise < negligible:
            break
        for j in range(size - 1):
            lean += ridge * coefficients[j] * step[j]
            bend += ridge * step[j] * step[j]
        length = _line_search(slopes, rates, low, high, stiffness, lean, bend, promise)
        for j in range(size):
            coefficients[j] += length * step[j]
        for k in range(len(low)):
            slopes[k] += length * stiffness[k] * rates[k]
    for k in range(len(low)):
        multipliers[k] = min(max(slopes[k], low[k]), high[k])


@compiled
def _change(signed: Floats, step: Floats, rates: Floats) -> None:
    """How far each kink's t moves with this step of the coefficients."""
    n, size = signed.shape
    for i in range(n):
        rate = 0.0
        for j in range(size):
            rate -= signed[i, j] * step[j]
        rates[i] = rate
    for j in range(size - 1):
        rates[n + j] = step[j]


@compiled
def _expand(
    signed: Floats,
    ridge: float,
    low: Floats,
    high: Floats,
    stiffness: Floats,
    coefficients: Floats,
    slopes: Floats,
    gradient: Floats,
    hessian: Floats,
) -> None:
    """The gradient and the Hessian's lower triangle. Only a kink within its parabola has curvature."""
    n, size = signed.shape
    hessian[:] = 0.0
    gradient[-1], hessian[-1, -1] = 0.0, _JITTER * stiffness[0]
    for j in range(size - 1):
        k = n + j
        gradient[j] = ridge * coefficients[j] + min(max(slopes[k], low[k]), high[k])
        hessian[j, j] = ridge + stiffness[k] * (1.0 if low[k] < slopes[k] < high[k] else _JITTER)
    for i in range(n):
        if slopes[i] > 0:
            row, slope = signed[i], min(slopes[i], high[i])
            for j in range(size):
                gradient[j] -= slope * row[j]
            if slopes[i] < high[i]:
                for a in range(size):
                    factor = stiffness[i] * row[a]
                    for b in range(a + 1):
                        hessian[a, b] += factor * row[b]


@compiled
def _newton_step(hessian: Floats, gradient: Floats, step: Floats) -> None:
    """By Cholesky's method, which overwrites the Hessian."""
    for a in range(len(step)):
        for b in range(a + 1):
            rest = hessian[a, b]
            for c in range(b):
                rest -= hessian[a, c] * hessian[b, c]
            hessian[a, b] = rest / hessian[b, b] if b < a else np.sqrt(max(rest, 1e-13 * hessian[a, a]))
        rest = -gradient[a]
        for c in range(a):
            rest -= hessian[a, c] * step[c]
        step[a] = rest / hessian[a, a]
    for a in range(len(step) - 1, -1, -1):
        solved = step[a] = step[a] / hessian[a, a]
        for c in range(a):
            step[c] -= hessian[a, c] * solved


@compiled
def _line_search(
    slopes: Floats,
    rates: Floats,
    low: Floats,
    high: Floats,
    stiffness: Floats,
    lean: float,
    bend: float,
    promise: float,
) -> float:
    """The root of the derivative along the step, which rises piecewise linearly from −`promise`."""
    short, long, length = 0.0, 1.0, 1.0
    for _ in range(_SEARCH_STEPS):
        derivative, curvature = lean + length * bend, bend + 1e-300
        for k in range(len(slopes)):
            slope = slopes[k] + length * stiffness[k] * rates[k]
            derivative += rates[k] * min(max(slope, low[k]), high[k])
            curvature += stiffness[k] * rates[k] * rates[k] * ((low[k] < slope) & (slope < high[k]))
        short, long = (length, long) if derivative < 0 else (short, length)
        if abs(derivative) < 1e-3 * promise or short == 1:
            return length
        length -= derivative / curvature
        if not short < length < long:
            length = (short + long) / 2 if short > 0 else long / 8
    return short
