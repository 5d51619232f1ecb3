"""Tables of known truth, one for each feature that figures must allow for.

In each, `signal` tells the class and `noise` does not. `new` holds fresh rows of the population that the
model should describe.
"""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

import wsvm

TOPICS = ["bill price charge fee refund", "slow broken outage signal router", "moved house address new city"]
FILLERS = ["the", "a", "my", "is", "was", "very", "and", "today", "again", "please", "still"]


@dataclass
class Crossing:
    X: pd.DataFrame
    y: np.ndarray
    new: pd.DataFrame
    new_y: np.ndarray
    keywords: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)

    def fit(self, X=None, options=(), **keywords):
        estimator = wsvm.WSVMClassifier(n_jobs=1, **self.options | dict(options))
        return estimator.fit(self.X if X is None else X, self.y, **self.keywords | keywords)


def by_class(rng, n, shares, centres):
    y = rng.choice(len(shares), n, p=shares)
    return pd.DataFrame({"signal": rng.normal(size=n) + np.array(centres)[y], "noise": rng.normal(size=n)}), y


def class_weights(rng):
    sample, population, centres = np.array([0.2, 0.2, 0.6]), np.array([0.45, 0.45, 0.1]), [0, 1.5, 5]
    (X, y), new = by_class(rng, 900, sample, centres), by_class(rng, 4_000, population, centres)
    return Crossing(X, y, *new, options={"class_weight": dict(enumerate(population / sample))})


def row_weights(rng):
    """The rows that are hard to tell were sampled at a fifth of the others' rate."""
    (X, y), new = (by_class(rng, n, [0.6, 0.4], [-1, 1]) for n in (2_000, 4_000))
    weights = np.where(X["signal"].abs() < 1, 5.0, 1.0)
    kept = rng.random(len(y)) < 1 / weights
    return Crossing(X[kept], y[kept], *new, keywords={"sample_weight": weights[kept]})


def groups(rng):
    def visits(n):
        X, y = by_class(rng, n, [0.6, 0.4], [-1, 1])
        patient = np.arange(n).repeat(5)
        return (X.loc[patient] + rng.normal(0, 0.05, (5 * n, 2))).assign(patient=patient), y[patient]

    return Crossing(*visits(200), *visits(3_000), keywords={"group": "patient"})


def time(rng):
    """Good and bad days come at random, and no column says which is which."""

    def days(n):
        day, signal = np.arange(n).repeat(20), rng.normal(size=20 * n)
        y = 2 * signal + rng.normal(0, 1.5, n)[day] + rng.logistic(size=20 * n) > 0
        return pd.DataFrame({"signal": signal, "noise": rng.normal(size=n)[day]}), y * 1, day

    X, y, day = days(60)
    return Crossing(X, y, *days(400)[:2], keywords={"times": day})


def texts(rng):
    def tickets(n):
        X, y = by_class(rng, n, [0.4, 0.3, 0.3], [0, 1.5, 3])
        topics = np.where(rng.random(n) < 0.3, y, rng.integers(0, 3, n))
        notes = [" ".join([*rng.choice(FILLERS, 5), *rng.choice(TOPICS[at].split(), 2)]) for at in topics]
        return X.assign(note=notes), y

    return Crossing(*tickets(600), *tickets(2_000), keywords={"text": "note"})


def many_classes(rng):
    shares, centres = np.full(12, 1 / 12), 2.5 * np.arange(12)
    return Crossing(*by_class(rng, 900, shares, centres), *by_class(rng, 4_000, shares, centres))


CROSSINGS = {make.__name__: make for make in (row_weights, class_weights, groups, time, texts, many_classes)}


@cache
def crossed(name):
    """The table and its model, which tests must not change."""
    crossing = CROSSINGS[name](np.random.default_rng(0))
    return crossing, crossing.fit()
