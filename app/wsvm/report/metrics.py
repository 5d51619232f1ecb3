"""Measures of class probabilities, against labels and against true probabilities."""

from collections.abc import Callable, Mapping, Sequence
from typing import cast

import numpy as np
from scipy.special import rel_entr

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.model.report_schema import CalibrationBin, Figures, Metrics, Reference
from wsvm.report.intervals import intervals
from wsvm.report.ranking import Ranker, by_class, ranker, ranking_metrics, reliability
from wsvm.tables import Label

# The usual count for calibration. More bins would mostly measure their own noise.
_BINS = 10
# Keeps the log loss finite.
_FLOOR = 1e-15
_UNWEIGHTED = ("l1", "l2", "egkl", "gkl")


def figures(
    classes: tuple[Label, ...],
    probabilities: Floats,
    y: Ints,
    shares: Floats,
    weights: Floats,
    counts: Ints,
    clusters: Sequence[Ints] = (),
    further: Mapping[str, Floats] | None = None,
    *,
    positive: int | None = None,
    predicted: Ints | None = None,
    order: Ints | None = None,
) -> Figures:
    """`shares` is the guess to compare with. Each row stands for `counts` rows of total weight `weights`.

    Rows with one code in any of the `clusters` are one piece of evidence. `further` holds each row's term
    of any other metrics. `predicted` is the likeliest class, unless given. With an `order`, all that is
    listed by class follows it.
    """
    k, likeliest = len(classes), probabilities.argmax(1)
    predicted = likeliest if predicted is None else predicted
    confidence, correct = probabilities.max(1), likeliest == y
    rankers = [ranker(probabilities[:, code], y == code) for code in range(k)]
    per_class, curves = by_class(classes, rankers, predicted, y, weights, counts)
    further = {**(further or {}), **ordinal_terms(probabilities, y, order)}
    measure = measurer(probabilities, y, weights, predicted, positive, further, rankers)
    listed = np.arange(k) if order is None else order
    guessed = np.broadcast_to(shares, probabilities.shape)
    guess = _loss_terms(guessed, y) | ordinal_terms(guessed, y, order)
    confusion = np.bincount(y * k + predicted, counts, k * k).astype(int).reshape(k, k)
    found = Figures(
        n_rows=int(counts.sum()),
        classes=[classes[code] for code in listed],
        metrics=cast(Metrics, measure(np.ones(len(y), bool))),
        intervals=intervals(measure, clusters or [np.arange(len(y))], weights),
        reference=cast(Reference, {name: _mean(term, weights) for name, term in guess.items()}),
        calibration=_calibration(confidence, correct, weights, counts),
        confusion=confusion[np.ix_(listed, listed)].tolist(),
        positive=None if positive is None else classes[positive],
        per_class=[per_class[code] for code in listed],
        curves=[curves[code] for code in listed],
        reliability=None
        if positive is None
        else reliability(probabilities[:, positive], y == positive, weights, counts),
    )
    if order is not None:
        found["order"] = list(found["classes"])
    return found


def ordinal_terms(probabilities: Floats, y: Ints, order: Ints | None) -> dict[str, Floats]:
    """Each row's ranked probability score: the mean Brier score of "at most this class", from 0 to 1."""
    if order is None:
        return {}
    is_at_most = np.argsort(order)[y, None] <= np.arange(len(order) - 1)
    return {"ranked_probability_score": ((probabilities[:, order[:-1]].cumsum(1) - is_at_most) ** 2).mean(1)}


def measurer(
    probabilities: Floats,
    y: Ints,
    weights: Floats,
    predicted: Ints,
    positive: int | None,
    further: Mapping[str, Floats],
    rankers: Sequence[Ranker] = (),
) -> Callable[[Bools], dict[str, float]]:
    """A function that gives the metrics of any of these rows. `rankers` saves sorting each class again."""
    terms = {**_loss_terms(probabilities, y), "error": (predicted != y) * 1.0, **further}
    confidence, correct = probabilities.max(1), probabilities.argmax(1) == y
    codes = range(probabilities.shape[1]) if positive is None else [positive]
    of_interest = [rankers[code] if rankers else ranker(probabilities[:, code], y == code) for code in codes]

    def measure(rows: Bools) -> dict[str, float]:
        own = weights * rows
        gaps = np.abs(np.bincount(_tenths(confidence), own * (confidence - correct))).sum()
        means = {
            name: _mean(term, rows.astype(float) if name in _UNWEIGHTED else own)
            for name, term in terms.items()
        }
        ranked = ranking_metrics([rank(own) for rank in of_interest])
        return means | {"calibration_error": float(gaps / own.sum())} | ranked

    return measure


def loss_and_error(
    probabilities: Floats, y: Ints, weights: Floats, clusters: Sequence[Ints]
) -> tuple[float, float, float]:
    """The log loss, the lower end of its interval, and the likeliest class's error, with no other figure."""
    terms = _loss_terms(probabilities, y)

    def measure(rows: Bools) -> dict[str, float]:
        return {"log_loss": _mean(terms["log_loss"], weights * rows)}

    least = intervals(measure, clusters, weights).get("log_loss", [0.0])[0]
    return _mean(terms["log_loss"], weights), least, _mean(terms["error"], weights)


def distances_from_truth(probabilities: Floats, truth: Floats) -> dict[str, Floats]:
    """The paper's L1, L2, EGKL and GKL of each row."""
    estimate = probabilities.clip(_FLOOR, 1 - _FLOOR)
    divergence = rel_entr(truth, estimate)
    terms = {
        "l1": np.abs(probabilities - truth),
        "l2": (probabilities - truth) ** 2,
        "egkl": divergence,
        "gkl": divergence + rel_entr((1 - truth).clip(0), 1 - estimate),
    }
    return {name: term.sum(1) for name, term in terms.items()}


def _loss_terms(probabilities: Floats, y: Ints) -> dict[str, Floats]:
    of_truth = probabilities[np.arange(len(y)), y]
    squares = np.einsum("ij,ij->i", probabilities, probabilities)
    return {
        "log_loss": -np.log(of_truth.clip(_FLOOR)),
        "brier": (squares - 2 * of_truth + 1).clip(0),
        "error": (probabilities.argmax(1) != y) * 1.0,
    }


def _mean(terms: Floats, weights: Floats) -> float:
    return float(np.average(terms, weights=weights))


def _tenths(confidence: Floats) -> Ints:
    return (confidence * _BINS).astype(int).clip(max=_BINS - 1)


def _calibration(confidence: Floats, correct: Floats, weights: Floats, counts: Ints) -> list[CalibrationBin]:
    """The occupied tenths of the top probability."""
    tenth = _tenths(confidence)
    return [
        CalibrationBin(
            confidence=_mean(confidence[rows], weights[rows]),
            accuracy=_mean(correct[rows], weights[rows]),
            rows=int(counts[rows].sum()),
        )
        for rows in (tenth == value for value in np.unique(tenth))
    ]
