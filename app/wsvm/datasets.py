"""The four simulated examples of Zeng and Zhang, whose true class probabilities are known."""

import numpy as np
from scipy.special import ndtri, softmax, stdtr

from wsvm.base.arrays import Floats, Ints
from wsvm.errors import InputError

__all__ = ["make_example"]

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
