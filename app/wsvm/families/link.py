"""The logistic link from a ladder's smooth vote to log-odds, fitted on held-out rows."""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.base.native import compiled
from wsvm.model.compiled.readout import link_terms

# Coefficients of the vote's logit, the mean margin and 1, and the ridge penalties that draw a fit towards
# them. Stronger ones steady a link on a few dozen rows, and bias it on more.
_PRIOR = np.array([0.5, 1.0, 0.0])
_STRENGTH = np.array([2.0, 0.5, 0.5])
# The same, with the mean margin in three parts: between −1 and 1, above and below.
_TAILED_PRIOR = np.array([0.5, 1.0, 1.0, 1.0, 0.0])
_TAILED_STRENGTH = np.array([2.0, 1.0, 0.5, 0.5, 0.5])
# A penalty that holds a coefficient at its prior.
_PINNED = 1e12


@compiled
def fit_link(margins: Floats, targets: Floats, weights: Floats, with_tails: bool) -> tuple[Floats, float]:
    """The link and its penalised loss, from held-out margins [rows, rungs].

    Margins on sparse rows pass ±1 further on the side of the surer class. `with_tails` gives each side its
    own slope.
    """
    prior, strength = (_TAILED_PRIOR, _TAILED_STRENGTH) if with_tails else (_PRIOR, _STRENGTH)
    features = np.ones((len(margins), len(prior)))
    for i in range(len(margins)):
        features[i, 0], within, above, below = link_terms(margins[i])
        if with_tails:
            features[i, 1], features[i, 2], features[i, 3] = within, above, below
        else:
            features[i, 1] = within + above + below
    return fit_logistic(features, targets, weights, prior.copy(), strength.copy())


@compiled
def fit_logistic(
    features: Floats, targets: Floats, weights: Floats, prior: Floats, strength: Floats
) -> tuple[Floats, float]:
    """Logistic regression with a ridge penalty of `strength` towards `prior`: coefficients and loss.

    The last coefficient is the intercept. The others cannot be negative: on little signal, a free slope
    would invert the answer.
    """
    prior, strength, forgone = prior.copy(), strength.copy(), 0.0
    while True:
        coefficients, loss = _newton(features, targets, weights, prior, strength)
        worst = coefficients[:-1].argmin()
        if coefficients[worst] > -1e-6 or strength[worst] == _PINNED:
            # A pinned slope may end a rounding error below zero.
            for a in range(len(coefficients) - 1):
                coefficients[a] = max(coefficients[a], 0.0)
            return coefficients, loss + forgone
        forgone += strength[worst] * prior[worst] ** 2 / 2
        prior[worst], strength[worst] = 0.0, _PINNED


@compiled
def _newton(
    features: Floats, targets: Floats, weights: Floats, prior: Floats, strength: Floats
) -> tuple[Floats, float]:
    """Newton's method, which halves any step that does not lower the loss."""
    size = len(prior)
    best, trial, step, least = prior.copy(), prior.copy(), np.zeros(size), 1e300
    system = np.empty((size, size + 1))
    for _ in range(60):
        loss = _loss_and_derivatives(features, targets, weights, trial, system)
        for a in range(size):
            loss += strength[a] * (trial[a] - prior[a]) ** 2 / 2
            system[a, a] += strength[a]
            system[a, size] += strength[a] * (trial[a] - prior[a])
        if loss > least + 1e-9:
            step /= 2
        else:
            best, least = trial, loss
            if _solve_positive(system, step) < 1e-3:
                break
        trial = best - step
    return best, least


@compiled
def _loss_and_derivatives(
    features: Floats, targets: Floats, weights: Floats, coefficients: Floats, system: Floats
) -> float:
    """The loss. `system` gets the Hessian's upper triangle, with the gradient as its last column."""
    size, loss = len(coefficients), 0.0
    system[:] = 0.0
    for i in range(len(targets)):
        z = 0.0
        for a in range(size):
            z += features[i, a] * coefficients[a]
        small = np.exp(-min(abs(z), 50.0))
        q = (1.0 if z > 0 else small) / (1 + small)
        loss += weights[i] * (max(z, 0.0) + np.log(1 + small) - targets[i] * z)
        for a in range(size):
            system[a, size] += weights[i] * (q - targets[i]) * features[i, a]
            for b in range(a, size):
                system[a, b] += weights[i] * q * (1 - q) * features[i, a] * features[i, b]
    return loss


@compiled
def _solve_positive(system: Floats, step: Floats) -> float:
    """Gaussian elimination on the upper triangle. Returns twice the gain that the step promises."""
    size, promise = len(step), 0.0
    for a in range(size):
        system[a, a] = max(system[a, a], 1e-9)
        promise += system[a, size] ** 2 / system[a, a]
        for b in range(a + 1, size):
            for c in range(b, size + 1):
                system[b, c] -= system[a, b] / system[a, a] * system[a, c]
    for a in range(size - 1, -1, -1):
        step[a] = system[a, size]
        for b in range(a + 1, size):
            step[a] -= system[a, b] * step[b]
        step[a] /= system[a, a]
    return promise
