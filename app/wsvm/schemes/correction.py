"""A ridge multinomial layer that reads all the baseline problems at once."""

import numpy as np
from scipy.optimize import minimize

from wsvm.arrays import Floats
from wsvm.schemes.coupling import Correction, fit_sharpness, judged_targets, softmax
from wsvm.study import Study


def corrected(correction: Correction, evidence: Floats, odds: Floats) -> Floats:
    inputs = (evidence.reshape(len(evidence), -1) - correction.centres) / correction.spreads
    return correction.sharpness * odds + inputs @ correction.coefficients[:-1] + correction.coefficients[-1]


def fit_correction(study: Study, evidence: Floats, odds: Floats) -> tuple[Correction, Floats]:
    targets, weights = judged_targets(study)
    flat = evidence.reshape(len(evidence), -1)
    centres, spreads = flat.mean(0), flat.std(0) + 1e-9
    inputs = np.column_stack([(flat - centres) / spreads, np.ones(len(flat))])
    sharpness = fit_sharpness(odds, np.log(study.shares), targets, weights)

    def loss(w: Floats) -> tuple[float, Floats]:
        p = softmax(sharpness * odds + inputs @ w.reshape(-1, odds.shape[1]))
        return w @ w / 2 - weights @ (targets * np.log(p)).sum(1), w + (
            inputs.T * weights @ (p - targets)
        ).ravel()

    found = minimize(loss, np.zeros(inputs.shape[1] * odds.shape[1]), jac=True, method="L-BFGS-B").x
    correction = Correction(centres, spreads, sharpness, found.reshape(-1, odds.shape[1]))
    return correction, corrected(correction, evidence, odds)
