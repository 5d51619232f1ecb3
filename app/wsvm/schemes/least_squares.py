"""The second coupling method of Wu, Lin and Weng (2004), with a weight for each pair.

It finds the p that sums to 1 with the least Σ w_jk (r_kj p_j − r_jk p_k)², where r_jk = P(j | j or k).
"""

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.base.native import compiled

_SUREST = 25.0
_FLOOR = 1e-7


@compiled
def couple_pairs(pairs: Ints, decisions: Floats, filler: Floats, filler_weight: float) -> Floats:
    """Log-probabilities. An untrained pair gets its odds from the probabilities `filler`, and less weight."""
    n, k = filler.shape
    scores, system, p = np.empty((n, k)), np.empty((k, k)), np.empty(k)
    for i in range(n):
        system[:] = 0.0
        if filler_weight > 0:
            for a in range(k):
                for b in range(a):
                    system[a, b] = filler[i, a] / (filler[i, a] + filler[i, b])
        _fill(system, pairs, decisions[i], filler_weight)
        _solve_for_ones(system, p)
        whole = p.sum()
        for a in range(k):
            scores[i, a] = np.log(max(p[a] / whole, _FLOOR))
    return scores


@compiled
def _fill(system: Floats, pairs: Ints, decisions: Floats, filler_weight: float) -> None:
    """The lower triangle comes in as r_ab, and goes out as that of the quadratic form plus ones."""
    k = len(system)
    for a in range(k):
        system[a, a + 1 :] = filler_weight
    for t in range(len(pairs)):
        a, b, z = pairs[t, 0], pairs[t, 1], min(max(decisions[t, 0], -_SUREST), _SUREST)
        system[max(a, b), min(a, b)] = 1 / (1 + np.exp(-z if a > b else z))
        system[min(a, b), max(a, b)] = 1.0
    for a in range(k):
        system[a, a] = 1 + 1e-12
        for b in range(a):
            r, weight = system[a, b], system[b, a]
            system[a, a] += weight * (1 - r) ** 2
            system[b, b] += weight * r**2
            # Adding ones changes nothing on Σp = 1, and makes the form positive definite.
            system[a, b] = 1 - weight * r * (1 - r)


@compiled
def _solve_for_ones(system: Floats, solution: Floats) -> None:
    """By Cholesky's method, in place."""
    k = len(solution)
    for a in range(k):
        forward = 1.0
        for b in range(a + 1):
            value = system[a, b]
            for c in range(b):
                value -= system[a, c] * system[b, c]
            system[a, b] = value / system[b, b] if b < a else np.sqrt(max(value, 1e-14))
        for b in range(a):
            forward -= system[a, b] * solution[b]
        solution[a] = forward / system[a, a]
    for a in range(k - 1, -1, -1):
        solution[a] /= system[a, a]
        for b in range(a):
            solution[b] -= system[a, b] * solution[a]
