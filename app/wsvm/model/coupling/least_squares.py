"""The second coupling method of Wu, Lin and Weng (2004), with a weight for each pair.

It finds the p that sums to 1 with the least Σ w_jk (r_kj p_j − r_jk p_k)², where r_jk = P(j | j or k).
"""

from collections.abc import Callable

import numpy as np

from wsvm.base.arrays import Floats, Ints

# Surer log-odds, and smaller probabilities, would be lost in the rounding of the linear system.
SUREST, LEAST_PROBABILITY = 25.0, 1e-7

PairCoupler = Callable[[Ints, Floats, Floats, float], Floats]
"""`couple_pairs`, or its compiled twin."""


def couple_pairs(pairs: Ints, decisions: Floats, fallback: Floats, fallback_weight: float) -> Floats:
    """Log-probabilities [rows, classes], from the decisions of the trained `pairs` [problems, 2].

    Every other pair takes its odds from the probabilities `fallback` [rows, classes], at `fallback_weight`.
    """
    (n_rows, k), (first, second) = fallback.shape, pairs.T
    r = np.zeros((n_rows, k, k))
    if fallback_weight > 0:
        r[:] = fallback[:, :, None] / (fallback[:, :, None] + fallback[:, None, :])
    r[:, first, second] = 1 / (1 + np.exp(-decisions[:, :, 0].clip(-SUREST, SUREST)))
    r[:, second, first] = 1 - r[:, first, second]
    weights = fallback_weight * (1 - np.eye(k))
    weights[first, second] = weights[second, first] = 1.0

    # Adding ones changes nothing where Σp = 1, and makes the quadratic form positive definite.
    form = 1 - weights * r * r.transpose(0, 2, 1)
    form[:, np.arange(k), np.arange(k)] = 1 + 1e-12 + (weights * r**2).sum(1)
    p = np.linalg.solve(form, np.ones(k))
    scores: Floats = np.log((p / p.sum(1, keepdims=True)).clip(LEAST_PROBABILITY))
    return scores
