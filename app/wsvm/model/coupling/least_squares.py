"""The second coupling method of Wu, Lin and Weng (2004), with a weight for each pair.

It finds the p that sums to 1 with the least Σ w_jk (r_kj p_j − r_jk p_k)², where r_jk = P(j | j or k).
"""

from collections.abc import Callable

import numpy as np

from wsvm.base.arrays import Floats, Ints

# Surer log-odds, and smaller probabilities, would be lost in the rounding of the linear system.
SUREST, LEAST_PROBABILITY = 25.0, 1e-7

PairCoupler = Callable[[Ints, Floats, Floats, float, Ints], Floats]
"""`couple_pairs`, or its compiled twin."""


def likeliest(probabilities: Floats, count: int | None) -> Ints:
    """[rows, count]: each row's likeliest classes in rising order, or all of them for a count of None."""
    n_rows, n_classes = probabilities.shape
    if count is None or count >= n_classes:
        return np.tile(np.arange(n_classes), (n_rows, 1))
    return np.sort(np.argsort(-probabilities, axis=1, kind="stable")[:, :count], axis=1)


def couple_pairs(
    pairs: Ints, decisions: Floats, fallback: Floats, fallback_weight: float, coupled: Ints
) -> Floats:
    """Log-probabilities [rows, k] among the classes `coupled` [rows, k], from the trained `pairs`' decisions.

    Every other pair takes its odds from the probabilities `fallback` [rows, classes], at `fallback_weight`.
    """
    (n_rows, k), places = coupled.shape, np.full(fallback.shape, -1)
    np.put_along_axis(places, coupled, np.arange(k), axis=1)
    r, weights = np.zeros((n_rows, k, k)), np.tile(fallback_weight * (1 - np.eye(k)), (n_rows, 1, 1))
    if fallback_weight > 0:
        chosen = np.take_along_axis(fallback, coupled, axis=1)
        r[:] = chosen[:, :, None] / (chosen[:, :, None] + chosen[:, None, :])
    rows, problems = np.nonzero((places[:, pairs] >= 0).all(2))
    first, second = places[rows, pairs[problems].T]
    r[rows, first, second] = 1 / (1 + np.exp(-decisions[rows, problems, 0].clip(-SUREST, SUREST)))
    r[rows, second, first] = 1 - r[rows, first, second]
    weights[rows, first, second] = weights[rows, second, first] = 1.0

    # Adding ones changes nothing where Σp = 1, and makes the quadratic form positive definite.
    form = 1 - weights * r * r.transpose(0, 2, 1)
    form[:, np.arange(k), np.arange(k)] = 1 + 1e-12 + (weights * r**2).sum(1)
    p = np.linalg.solve(form, np.ones(k))
    scores: Floats = np.log((p / p.sum(1, keepdims=True)).clip(LEAST_PROBABILITY))
    return scores
