"""A model's figures on labelled rows."""

from typing import Any

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.errors import InputError
from wsvm.model import TrainedModel
from wsvm.model.decisions import stored_form
from wsvm.model.report_schema import Evaluation, Figures
from wsvm.options import DEFAULT_RULE, is_stated
from wsvm.report.labelled_rows import labelled_rows, related_rows, segments_in, trained_on
from wsvm.report.metrics import distances_from_truth, figures, loss_and_error
from wsvm.report.segments import measure_segments, segmented
from wsvm.tables import Table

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
    rule: str = DEFAULT_RULE,
    by: Any = None,
) -> Evaluation:
    """A model's figures on labelled rows. Those with no label are left out, and counted in a warning."""
    scored, y, weights, notices = labelled_rows(model, table, labels, sample_weight)
    columns, lacking = segments_in(model, table, scored, by)
    truth = (
        None if true_probabilities is None else _checked(true_probabilities, len(scored), len(model.classes))
    )

    decide, by_vote = model.decider(rule, threshold, costs), rule.lower() == "vote"
    can_vote = model.scheme != "ova" or by_vote
    prediction = model.predict(table, rule="vote" if can_vote else "argmax", n_jobs=n_jobs)
    probabilities = prediction.probabilities[scored]
    further = {"vote_error": (prediction.predicted[scored] != y) * 1.0} if can_vote else {}
    if truth is not None:
        further |= distances_from_truth(probabilities, truth[scored])
    clusters = related_rows(model, table, scored)
    predicted, matrix = prediction.predicted[scored] if by_vote else decide(probabilities), decide.costs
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
        order=model.order,
    )
    segments = None
    if columns:
        values, rows = segmented(columns, probabilities, y, weights, clusters)
        segments, findings = measure_segments(model, values, rows, decide, predicted)
        notices += findings
    if matrix is not None:
        scores["reference"]["cost"] = float(
            np.average(matrix[y, (model.class_shares @ matrix).argmin()], weights=weights)
        )
    warnings = [*trained_on(model, prediction), *prediction.warnings, *notices, *lacking]
    if threshold is not None and model.doubt_about_positive:
        warnings.append(model.doubt_about_positive)
    is_weighted = bool(np.ptp(weights))
    if model.is_class_weighted or (model.report["weighted"] and not is_weighted):
        # The report describes a weighted population, so these rows are weighted to match it.
        weights = weights * model.class_shares[y] / np.bincount(y, weights)[y]
    warnings += _broken_promise(model.report, *loss_and_error(probabilities, y, weights, clusters))
    found = Evaluation(
        **scores,  # type: ignore[typeddict-item]
        source="labelled data",
        target=model.report["target"],
        weighted=is_weighted,
        warnings=warnings,
        decision=stored_form(threshold, costs, model.classes)
        or (None if is_stated(rule) else model.stored_decision),
    )
    if segments:
        found["segments"] = segments
    return found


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
