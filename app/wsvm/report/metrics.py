"""Measures of class probabilities, against labels and against true probabilities."""

from typing import cast

import numpy as np
from scipy.special import rel_entr

from wsvm.base.arrays import Floats, Ints
from wsvm.model.report_schema import CalibrationBin, Figures, Metrics, Reference
from wsvm.tables import Label

_BINS = 10
_FLOOR = 1e-15


def figures(
    classes: tuple[Label, ...], probabilities: Floats, y: Ints, shares: Floats, weights: Floats, counts: Ints
) -> Figures:
    """`shares` is the guess to compare with. Each row stands for `counts` rows of total weight `weights`."""
    k, predicted = len(classes), probabilities.argmax(1)
    bins = _calibration(probabilities.max(1), predicted == y, weights, counts)
    gaps = [share * abs(found["confidence"] - found["accuracy"]) for share, found in bins]
    return Figures(
        n_rows=int(counts.sum()),
        classes=list(classes),
        metrics=cast(Metrics, {**_losses(probabilities, y, weights), "calibration_error": sum(gaps)}),
        reference=_losses(np.broadcast_to(shares, probabilities.shape), y, weights),
        calibration=[found for _, found in bins],
        confusion=np.bincount(y * k + predicted, counts, k * k).astype(int).reshape(k, k).tolist(),
    )


def distances_from_truth(probabilities: Floats, truth: Floats) -> dict[str, float]:
    """The paper's L1, L2, EGKL and GKL, each a mean over rows."""
    estimate = probabilities.clip(_FLOOR, 1 - _FLOOR)
    divergence = rel_entr(truth, estimate)
    terms = {
        "l1": np.abs(probabilities - truth),
        "l2": (probabilities - truth) ** 2,
        "egkl": divergence,
        "gkl": divergence + rel_entr((1 - truth).clip(0), 1 - estimate),
    }
    return {name: float(term.sum(1).mean()) for name, term in terms.items()}


def _losses(probabilities: Floats, y: Ints, weights: Floats) -> Reference:
    of_truth = probabilities[np.arange(len(y)), y]
    squares = np.einsum("ij,ij->i", probabilities, probabilities)
    return Reference(
        log_loss=float(np.average(-np.log(of_truth.clip(_FLOOR)), weights=weights)),
        brier=float(np.average((squares - 2 * of_truth + 1).clip(0), weights=weights)),
        error=float(np.average(probabilities.argmax(1) != y, weights=weights)),
    )


def _calibration(
    confidence: Floats, correct: Floats, weights: Floats, counts: Ints
) -> list[tuple[float, CalibrationBin]]:
    """The occupied tenths of the top probability, each with its share of the weight."""
    tenth = (confidence * _BINS).astype(int).clip(max=_BINS - 1)
    return [
        (
            float(weights[rows].sum() / weights.sum()),
            CalibrationBin(
                confidence=float(np.average(confidence[rows], weights=weights[rows])),
                accuracy=float(np.average(correct[rows], weights=weights[rows])),
                rows=int(counts[rows].sum()),
            ),
        )
        for rows in (tenth == value for value in np.unique(tenth))
    ]
