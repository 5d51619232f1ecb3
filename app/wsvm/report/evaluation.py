"""A model's figures on labelled rows."""

from typing import Any, cast

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.errors import InputError
from wsvm.model import Model
from wsvm.model.report_schema import Evaluation, Metrics
from wsvm.report.metrics import distances_from_truth, figures
from wsvm.tables import Table, match_labels


def evaluate(
    model: Model,
    table: Table,
    labels: Any,
    true_probabilities: Any = None,
    n_jobs: int | None = 1,
    sample_weight: Any = None,
) -> Evaluation:
    """Rows with no label are left out, and counted in a warning."""
    y = match_labels(labels, model.classes)
    if len(y) != table.n_rows:
        raise InputError(f"there are {table.n_rows} rows but {len(y)} labels; give one label for each row")
    weights = np.ones(len(y)) if sample_weight is None else _checked_weights(sample_weight, len(y))
    scored = (y >= 0) & (weights > 0)
    if not scored.any():
        raise InputError("no row has a label and a weight, so there is nothing to evaluate")
    truth = None if true_probabilities is None else _checked(true_probabilities, len(y), len(model.classes))

    can_vote = model.scheme != "ova"
    prediction = model.predict(table, rule="vote" if can_vote else "argmax", n_jobs=n_jobs)
    probabilities, unlabelled, y, weights = (
        prediction.probabilities[scored],
        (y < 0).sum(),
        y[scored],
        weights[scored],
    )
    found = figures(model.classes, probabilities, y, model.class_shares, weights, np.ones_like(y))
    if can_vote:
        found["metrics"]["vote_error"] = float(np.average(prediction.predicted[scored] != y, weights=weights))
    if truth is not None:
        found["metrics"] = cast(
            Metrics, found["metrics"] | distances_from_truth(probabilities, truth[scored])
        )
    left_out = [f"{unlabelled} of the rows have no label, and were left out"] if unlabelled else []
    return Evaluation(**found, source="labelled data", warnings=[*prediction.warnings, *left_out])


def _checked_weights(given: Any, n_rows: int) -> Floats:
    need = InputError(
        f"sample_weight must hold {n_rows} finite numbers that are not negative, one for each row"
    )
    try:
        weights: Floats = np.asarray(given, float)
    except (TypeError, ValueError, OverflowError):
        raise need from None
    if weights.shape != (n_rows,) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise need
    return weights / float(weights.max(initial=1e-300))


def _checked(given: Any, n_rows: int, n_classes: int) -> Floats:
    need = f"true_probabilities must hold {n_rows} rows of {n_classes} numbers, in the order of the classes"
    try:
        truth = np.asarray(given, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(need) from None
    if truth.shape != (n_rows, n_classes):
        raise InputError(f"{need}; their shape is {truth.shape}")
    if not ((truth >= 0) & (truth <= 1)).all() or np.abs(truth.sum(1) - 1).max() > 0.01:
        raise InputError("each row of true_probabilities must hold numbers from 0 to 1 that sum to 1")
    return truth
