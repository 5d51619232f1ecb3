"""A model's figures on labelled rows."""

from typing import Any

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.errors import InputError
from wsvm.model import TrainedModel
from wsvm.model.decisions import cost_matrix
from wsvm.model.report_schema import Evaluation, Figures
from wsvm.report.labelled_rows import related_rows, row_weights
from wsvm.report.metrics import distances_from_truth, figures, loss_and_error
from wsvm.tables import Table, match_labels

# On many rows even a slight rise is beyond chance, so the loss must also rise by this factor.
_CLEARLY_WORSE = 1.1


def evaluate(
    model: TrainedModel,
    table: Table,
    labels: Any,
    true_probabilities: Any = None,
    n_jobs: int | None = 1,
    sample_weight: Any = None,
    *,
    threshold: float | None = None,
    costs: object = None,
) -> Evaluation:
    """A model's figures on labelled rows. Those with no label are left out, and counted in a warning."""
    y = match_labels(labels, model.classes)
    if len(y) != table.n_rows:
        raise InputError(f"there are {table.n_rows} rows but {len(y)} labels; give one label for each row")
    weights, notices = row_weights(model, table, labels, sample_weight)
    scored = (y >= 0) & (weights > 0)
    if not scored.any():
        raise InputError("no row has a label and a weight, so there is nothing to evaluate")
    truth = None if true_probabilities is None else _checked(true_probabilities, len(y), len(model.classes))

    decide = model.decision("argmax", threshold, costs)
    can_vote = model.scheme != "ova"
    prediction = model.predict(table, rule="vote" if can_vote else "argmax", n_jobs=n_jobs)
    probabilities, unlabelled, y, weights = (
        prediction.probabilities[scored],
        (y < 0).sum(),
        y[scored],
        weights[scored],
    )
    further = {"vote_error": (prediction.predicted[scored] != y) * 1.0} if can_vote else {}
    if truth is not None:
        further |= distances_from_truth(probabilities, truth[scored])
    clusters = related_rows(model, table, scored)
    predicted = probabilities.argmax(1) if decide is None else decide(probabilities)
    matrix = None if costs is None else cost_matrix(costs, model.classes)
    if matrix is not None:
        further["cost"] = matrix[y, predicted]
    scores = figures(
        model.classes,
        probabilities,
        y,
        model.class_shares,
        weights,
        np.ones_like(y),
        clusters,
        further,
        positive=model.positive,
        predicted=predicted,
    )
    if matrix is not None:
        scores["reference"]["cost"] = float(
            np.average(matrix[y, (model.class_shares @ matrix).argmin()], weights=weights)
        )
    warnings = [*prediction.warnings, *notices]
    if unlabelled:
        warnings.append(f"{unlabelled} of the rows have no label, and were left out")
    is_weighted = bool(np.ptp(weights))
    if model.options.class_weight is not None or (model.report["weighted"] and not is_weighted):
        # The report describes a weighted population, so these rows are weighted to match it.
        weights = weights * model.class_shares[y] / np.bincount(y, weights)[y]
    warnings += _broken_promise(model.report, *loss_and_error(probabilities, y, weights, clusters))
    return Evaluation(
        **scores,
        source="labelled data",
        target=model.report["target"],
        weighted=is_weighted,
        warnings=warnings,
    )


def _broken_promise(promised: Figures, now: float, least: float, error: float) -> list[str]:
    """A warning if the log loss `now`, whose interval starts at `least`, is clearly above the promise."""
    before = promised["metrics"]["log_loss"]
    # A report of format 1 has no intervals, and is taken at its word.
    if least <= promised["intervals"].get("log_loss", [before])[-1] or now < _CLEARLY_WORSE * before:
        return []
    errors = error, promised["metrics"]["error"]
    return [
        f"These rows do clearly worse than the model's report promised: a log loss of {now:.3f} against"
        f" {before:.3f}, and {errors[0]:.1%} wrong against {errors[1]:.1%}."
        " The data may have changed, or the training rows were related (see group and time), or a column"
        " gave their labels away."
    ]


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
