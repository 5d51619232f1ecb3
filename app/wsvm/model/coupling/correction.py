"""The baseline scheme's correction: a kernel ridge regression that reads all K − 1 problems at once.

The odds of j against the baseline say little at a row of a third class, yet each class leaves its own
pattern across the problems. The regression knows those patterns from held-out rows, and adds no SVM.
"""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.model.coupling.parameters import Correction


def corrected(correction: Correction, decisions: Floats, odds: Floats) -> Floats:
    """Scores [rows, classes], from the log-odds `odds` of each class against the baseline."""
    inputs = (decisions.reshape(len(decisions), -1) - correction.centres) / correction.spreads
    estimates = similarities(inputs, correction.landmarks) @ correction.coefficients + correction.shares
    return score_terms(odds, estimates) @ correction.blend


def similarities(inputs: Floats, landmarks: Floats) -> Floats:
    """[inputs, landmarks]: the Gaussian kernel of the mean squared difference."""
    squared = inputs @ (-2 * landmarks.T)
    squared += np.einsum("ij,ij->i", inputs, inputs)[:, None]
    squared += np.einsum("ij,ij->i", landmarks, landmarks)
    # The bound keeps later products clear of slow subnormal numbers.
    values: Floats = np.exp((squared / -inputs.shape[1]).clip(-138.0, 0.0))
    return values


def score_terms(odds: Floats, estimates: Floats) -> Floats:
    """[rows, classes, 3]: what `Correction.blend` weighs. The factors are a part of the model file's format.

    Least-squares estimates are near probabilities, but can be negative.
    """
    return np.stack([odds, 5 * estimates, np.log(estimates.clip(0) + 0.02)], axis=2)
