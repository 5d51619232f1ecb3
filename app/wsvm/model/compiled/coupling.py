"""Pairwise coupling by least squares, compiled. `coupling.least_squares` is the definition."""

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.base.native import compiled
from wsvm.model.coupling.least_squares import LEAST_PROBABILITY, SUREST


@compiled
def couple_pairs(
    pairs: Ints, decisions: Floats, fallback: Floats, fallback_weight: float, coupled: Ints
) -> Floats:
    n, k = coupled.shape
    scores, system, p = np.empty((n, k)), np.empty((k, k)), np.empty(k)
    places = np.empty(fallback.shape[1], np.int64)
    for i in range(n):
        system[:] = 0.0
        places[:] = -1
        for a in range(k):
            places[coupled[i, a]] = a
            if fallback_weight > 0:
                for b in range(a):
                    of_a, of_b = fallback[i, coupled[i, a]], fallback[i, coupled[i, b]]
                    system[a, b] = of_a / (of_a + of_b)
        _fill(system, pairs, places, decisions[i], fallback_weight)
        _solve_for_ones(system, p)
        whole = p.sum()
        for a in range(k):
            scores[i, a] = np.log(max(p[a] / whole, LEAST_PROBABILITY))
    return scores


@compiled
def _fill(system: Floats, pairs: Ints, places: Ints, decisions: Floats, fallback_weight: float) -> None:
    """The lower triangle comes in as r_ab, and goes out as that of the quadratic form plus ones."""
    k = len(system)
    for a in range(k):
        system[a, a + 1 :] = fallback_weight
    for t in range(len(pairs)):
        a, b = places[pairs[t, 0]], places[pairs[t, 1]]
        if min(a, b) >= 0:
            z = min(max(decisions[t, 0], -SUREST), SUREST)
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
    """Solves system × solution = 1 by Cholesky's method, which overwrites the system."""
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
