"""A model's figures on labelled rows."""

from typing import Any, cast

import numpy as np

from wsvm.arrays import Floats
from wsvm.errors import InputError
from wsvm.metrics import distances_from_truth, figures
from wsvm.model import Model
from wsvm.report import Evaluation, Metrics
from wsvm.tables import Table, match_labels


def evaluate(
    model: Model, table: Table, labels: Any, true_probabilities: Any = None, n_jobs: int | None = 1
) -> Evaluation:
    """Rows with no label are left out, and counted in a warning."""
    y = match_labels(labels, model.classes)
    if len(y) != table.n_rows:
        raise InputError(f"there are {table.n_rows} rows but {len(y)} labels; give one label for each row")
    labelled = y >= 0
    if not labelled.any():
        raise InputError("no row has a label, so there is nothing to evaluate")
    truth = None if true_probabilities is None else _checked(true_probabilities, len(y), len(model.classes))

    can_vote = model.scheme != "ova"
    prediction = model.predict(table, rule="vote" if can_vote else "argmax", n_jobs=n_jobs)
    probabilities, y, once = (
        prediction.probabilities[labelled],
        y[labelled],
        np.ones(labelled.sum(), np.int64),
    )
    found = figures(model.classes, probabilities, y, model.class_shares, once.astype(float), once)
    if can_vote:
        found["metrics"]["vote_error"] = float((prediction.predicted[labelled] != y).mean())
    if truth is not None:
        found["metrics"] = cast(
            Metrics, found["metrics"] | distances_from_truth(probabilities, truth[labelled])
        )
    left_out = [] if labelled.all() else [f"{(~labelled).sum()} of the rows have no label, and were left out"]
    return Evaluation(**found, source="labelled data", warnings=[*prediction.warnings, *left_out])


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
