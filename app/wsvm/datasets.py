"""Simulated data whose true class probabilities are known: the paper's four examples, and customers."""

from typing import Any

import numpy as np
from scipy.special import expit, ndtri, softmax, stdtr

from wsvm.base.arrays import Floats, Ints
from wsvm.errors import InputError

__all__ = ["make_churn", "make_example"]

# The number of classes, the radius of the circle that their means lie on, and their spread.
_RINGS = {1: (7, 1.5, 1.2), 2: (9, 2.5, 1.5)}


def make_example(example: int, n: int = 500, random_state: int | None = 0) -> tuple[Floats, Ints, Floats]:
    """Draw rows from one of the paper's simulations, with their true class probabilities.

    Parameters
    ----------
    example : {1, 2, 3, 4}
        Which simulation to draw from. Each has two features.

        - 1: seven Gaussian classes whose means lie on a circle, with linear boundaries.
        - 2: nine such classes, on a wider circle.
        - 3: five classes with quadratic boundaries, on the square from -5 to 5.
        - 4: five classes whose probabilities follow heavy-tailed curves, on a disc of radius 10.
    n : int, default=500
        The number of rows.
    random_state : int or None, default=0
        The seed. None draws different rows each time.

    Returns
    -------
    X : ndarray of shape (n, 2)
        The features.
    y : ndarray of shape (n,)
        The classes, numbered from 1.
    probabilities : ndarray of shape (n, n_classes)
        The true probabilities from which `y` was drawn. Column 0 is class 1.

    Raises
    ------
    InputError
        If there is no such example.

    Examples
    --------
    >>> from wsvm.datasets import make_example
    >>> X, y, probabilities = make_example(1, n=100)
    >>> X.shape, y.shape, probabilities.shape
    ((100, 2), (100,), (100, 7))
    """
    rng = np.random.default_rng(random_state)
    if example in _RINGS:
        X, scores = _gaussian_ring(rng, n, *_RINGS[example])
    elif example == 3:
        X, scores = _quadratic_square(rng, n)
    elif example == 4:
        X, scores = _heavy_tailed_disc(rng, n)
    else:
        raise InputError(f"example must be 1, 2, 3 or 4, not {example!r}")
    y = 1 + (scores + rng.gumbel(size=scores.shape)).argmax(1)
    return X, y, softmax(scores, axis=1)


def make_churn(n: int = 4000, random_state: int | None = 0) -> tuple[dict[str, list[Any]], list[str], Floats]:
    """Draw the customers of an imagined telephone company, of whom about one in seven leaves.

    Leaving depends on the contract, the months as a customer, support calls, the bill, late payments and
    satisfaction, which some did not give. The region, age and paperless billing play no part.

    Parameters
    ----------
    n : int, default=4000
        The number of customers.
    random_state : int or None, default=0
        The seed. None draws different rows each time.

    Returns
    -------
    X : dict of lists
        The columns by name, starting with "customer_id".
    y : list of str
        "yes" for those who left, and otherwise "no".
    probabilities : ndarray of shape (n, 2)
        The true probabilities of "no" and "yes".

    Examples
    --------
    >>> from wsvm.datasets import make_churn
    >>> X, y, probabilities = make_churn(n=100)
    >>> list(X)[:3], sorted(set(y))
    (['customer_id', 'contract', 'months'], ['no', 'yes'])
    """
    rng = np.random.default_rng(random_state)
    term, mood = rng.choice(3, n, p=[0.5, 0.3, 0.2]), rng.standard_normal(n)
    months = (1 + rng.gamma(1.5, 12 + 5 * term)).clip(max=120).astype(int)
    bill = rng.lognormal(4.0, 0.35, n).round(2)
    calls, late = rng.poisson(np.exp(-0.4 * mood)), rng.poisson(0.4, n)
    satisfaction = (3.4 + 0.8 * mood + rng.normal(0, 0.7, n)).round().clip(1, 5).astype(int)
    has_answered = rng.random(n) < 0.8
    leaving = expit(
        np.array([-2.5, -3.55, -4.45])[term]
        + 2.2 * np.exp(-months / 9)
        + 0.55 * (calls - 1).clip(0)
        + (1.0 + 1.2 * (term == 0)) * np.log(bill / 55)
        + 0.45 * late
        - 0.4 * np.where(has_answered, satisfaction - 3.4, 0)
    )
    columns = {
        "customer_id": [f"{number:07}" for number in rng.choice(max(n, 10**6), n, replace=False)],
        "contract": np.array(["monthly", "one year", "two years"])[term].tolist(),
        "months": months.tolist(),
        "monthly_bill": bill.tolist(),
        "support_calls": calls.tolist(),
        "late_payments": late.tolist(),
        "satisfaction": [
            int(own) if known else None for own, known in zip(satisfaction, has_answered, strict=True)
        ],
        "region": rng.choice(["north", "south", "east", "west"], n).tolist(),
        "age": rng.integers(18, 81, n).tolist(),
        "paperless": rng.choice(["yes", "no"], n).tolist(),
    }
    y = np.where(rng.random(n) < leaving, "yes", "no").tolist()
    return columns, y, np.column_stack([1 - leaving, leaving])


def _gaussian_ring(
    rng: np.random.Generator, n: int, k: int, radius: float, sd: float
) -> tuple[Floats, Floats]:
    angles = 2 * np.pi * np.arange(1, k + 1) / k
    means = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    X = means[rng.integers(k, size=n)] + sd * rng.standard_normal((n, 2))
    return X, X @ means.T / sd**2


def _quadratic_square(rng: np.random.Generator, n: int) -> tuple[Floats, Floats]:
    X = rng.uniform(-5, 5, (n, 2))
    a, b = X.T
    scores = [
        -1.5 * a + 0.2 * a**2 - 0.1 * b**2 + 0.2,
        0.3 * a**2 + 0.2 * b**2 - a * b + 0.2,
        1.5 * a + 0.2 * a**2 - 0.1 * b**2 + 0.2,
        -0.1 * a**2 + 0.2 * b**2 - 1.5 * b + a + 0.1 * a * b,
        0.1 * a**2 + 0.1 * b**2 + a * b - 0.2,
    ]
    return X, np.column_stack(scores)


def _heavy_tailed_disc(rng: np.random.Generator, n: int) -> tuple[Floats, Floats]:
    radius, angle = 10 * np.sqrt(rng.random(n)), rng.uniform(0, 2 * np.pi, n)
    a, b = radius * np.cos(angle), radius * np.sin(angle)
    h = [
        -3 * 5**0.5 * a + 3 * b,
        -3 * 5**0.5 * a - 3 * b,
        3**0.5 * b - 1.2 * a,
        2 * 3**0.5 * b + 1.2 * a,
        np.sqrt(np.abs(a * b) + 1),
    ]
    return np.column_stack([a, b]), ndtri(stdtr(2, np.column_stack(h)))
