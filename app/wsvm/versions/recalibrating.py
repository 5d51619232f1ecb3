"""Refits a model's last step on labelled rows: a temperature, and an offset for each class."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple, cast

import numpy as np
from scipy.optimize import minimize

from wsvm.base.arrays import Floats, Ints, effective_rows
from wsvm.base.stopping import stop_if_asked
from wsvm.errors import InputError
from wsvm.model import TrainedModel
from wsvm.model.conformal import calibrate_sets, scores_of_truth
from wsvm.model.coupling.parameters import softmax
from wsvm.model.held_out_rows import sample_held_out
from wsvm.model.report_schema import Recalibration, Report
from wsvm.report.comparison import Answers, compare_answers
from wsvm.report.labelled_rows import (
    WITHOUT_CLASS_WEIGHTS,
    labelled_rows,
    related_rows,
    segments_in,
    trained_on,
)
from wsvm.report.metrics import figures
from wsvm.report.segments import segmented
from wsvm.tables import Segmentation, Table, listed
from wsvm.versions.odds import UNMEASURED, Step, held_out_answers, with_answers, with_step
from wsvm.versions.segments import with_segments

# The standard deviations of the prior around no change. With two classes, about 20 rows move the offsets
# halfway to what they show, and 500 rows all but a twentieth of it. A slope needs several times as many.
_SLOPE_SPREAD, _OFFSET_SPREAD = 0.2, 0.35
# A positive slope keeps the order of the rows, and a model file takes inverse temperatures below 1,000.
_LEAST_SLOPE, _MOST_SLOPE, _MOST_INVERSE_TEMPERATURE = 0.05, 10.0, 500.0
_FOLDS = 5
_A_CELL = 4e-6


class Labelled(NamedTuple):
    """A model's answers to rows of known class. `clusters` relate the rows, the first by their subject."""

    probabilities: Floats
    y: Ints
    weights: Floats
    clusters: Sequence[Ints]
    segments: Mapping[str, Segmentation] = MappingProxyType({})


def recalibrate(
    model: TrainedModel, table: Table, labels: Any, sample_weight: Any = None, n_jobs: int | None = 1
) -> tuple[TrainedModel, list[str]]:
    """The new version, and its new warnings."""
    scored, y, weights, notices = labelled_rows(model, table, labels, sample_weight)
    # What recalibrating does to class weights has a warning of its own.
    notices = [notice for notice in notices if notice != WITHOUT_CLASS_WEIGHTS]
    prediction = model.predict(table, n_jobs=n_jobs)
    segments = segments_in(model, table, scored, None)[0]
    rows = Labelled(
        prediction.probabilities[scored], y, weights, related_rows(model, table, scored), segments
    )
    return recalibrate_on(model, rows, [*trained_on(model, prediction), *prediction.warnings, *notices])


def recalibration_seconds(model: TrainedModel, n_rows: int) -> float:
    """An estimate as in `model.cost`, apart from predicting the rows."""
    return _A_CELL * n_rows * len(model.classes)


def recalibrate_on(model: TrainedModel, rows: Labelled, notices: list[str]) -> tuple[TrainedModel, list[str]]:
    """From answers that were given already. The report's figures become those of these rows."""
    rows, left_out = _of_trained_classes(model, rows)
    rows = rows._replace(weights=rows.weights / rows.weights.mean())
    sharpest = _MOST_INVERSE_TEMPERATURE / max(model.predictor.coupling.inverse_temperature, 1)
    most_slope = float(np.clip(sharpest, 1, _MOST_SLOPE))
    step, held_out = fit_step(rows, most_slope), _cross_validated(rows, most_slope)
    shares = np.average(step(rows.probabilities), axis=0, weights=rows.weights)
    moved = with_step(model, step, shares, np.ones(len(shares)))

    record = _before_and_after(model, rows, held_out, step)
    warnings = [
        *notices,
        *left_out,
        *_replaced_choices(model),
        *_lost_segments(model, rows),
        *_doubts(model, rows, record),
    ]
    outdated = [
        UNMEASURED,
        *(model.report["recalibration"]["warnings"] if "recalibration" in model.report else ()),
    ]
    earlier = [each for each in model.warnings if each not in outdated]
    record["warnings"] = [each for each in warnings if each not in earlier]
    counts, n_subjects = np.ones_like(rows.y), _effective_subjects(rows)
    report = {
        **moved.report,
        **figures(
            model.classes,
            held_out,
            rows.y,
            shares,
            rows.weights,
            counts,
            rows.clusters,
            positive=model.positive,
            order=model.order,
        ),
        "source": "out-of-fold",
        "weighted": bool(np.ptp(rows.weights)),
        "warnings": list(dict.fromkeys([*earlier, *warnings])),
        "recalibration": record,
    }
    report.pop("adjusted_shares", None)
    sets = calibrate_sets(scores_of_truth(held_out, rows.y, model.order), rows.weights, n_subjects, rows.y)
    summary = moved.summary
    if summary is not None and held_out_answers(model) is None:
        summary = with_answers(summary, held_out, rows.weights)
    recalibrated = replace(
        moved,
        report=cast(Report, report),
        predictor=replace(moved.predictor, conformal=sets),
        held_out=sample_held_out(held_out, rows.y, rows.weights, len(rows.y)),
        summary=summary,
    )
    values, by_segment = segmented(rows.segments, held_out, rows.y, rows.weights, rows.clusters)
    recalibrated = with_segments(recalibrated, values, by_segment if values else None)
    return recalibrated, [each for each in recalibrated.warnings if each in warnings or each not in earlier]


def fit_step(rows: Labelled, most_slope: float = _MOST_SLOPE) -> Step:
    """The likeliest step under a normal prior around no change."""
    # Repeated rows of one subject are less evidence than as many subjects, so the prior holds them closer.
    weights = rows.weights * _effective_subjects(rows) / rows.weights.sum()
    scores = np.log(rows.probabilities.clip(1e-15))
    # Centred, the slope says how far the answers spread, and the offsets where they lie.
    centre = np.average(scores, axis=0, weights=weights)
    spread, truth = scores - centre, (np.arange(len(rows.y)), rows.y)
    precisions = np.append(_SLOPE_SPREAD**-2, np.full(len(centre), _OFFSET_SPREAD**-2))

    def penalised_loss(change: Floats) -> tuple[float, Floats]:
        stop_if_asked()
        moved = scores + change[0] * spread + change[1:]
        moved -= moved.max(1, keepdims=True)
        odds = np.exp(moved)
        totals = odds.sum(1)
        loss = weights @ (np.log(totals) - moved[truth]) + precisions @ change**2 / 2
        errors = odds * (weights / totals)[:, None]
        errors[truth] -= weights
        gradient = np.append(np.vdot(errors, spread), errors.sum(0)) + precisions * change
        return float(loss / weights.sum()), gradient / weights.sum()

    bounds = [(_LEAST_SLOPE - 1, most_slope - 1), *[(None, None)] * len(centre)]
    options = {"gtol": 1e-7, "ftol": 1e-12, "maxiter": 100}
    change = minimize(
        penalised_loss, 0 * precisions, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    ).x
    offsets = change[1:] - change[0] * centre
    return Step(1 + float(change[0]), offsets - offsets.mean())


def _cross_validated(rows: Labelled, most_slope: float) -> Floats:
    """Each row's probabilities after a step that was fitted without its subject."""
    subjects = np.unique(rows.clusters[0], return_inverse=True)[1]
    folds = np.random.default_rng(0).permutation(subjects.max() + 1)[subjects] % _FOLDS
    held_out = softmax(np.log(rows.probabilities.clip(1e-15)))
    for fold in np.unique(folds) if folds.any() else ():
        step = fit_step(_taken(rows, np.flatnonzero(folds != fold)), most_slope)
        held_out[folds == fold] = step(rows.probabilities[folds == fold])
    return held_out


def _before_and_after(model: TrainedModel, rows: Labelled, held_out: Floats, step: Step) -> Recalibration:
    decide = model.decider()
    before, after = (Answers(each, decide(each)) for each in (rows.probabilities, held_out))
    found = compare_answers((model, model), (before, after), rows.y, rows.weights, rows.clusters, [])
    return Recalibration(
        n_rows=len(rows.y),
        before={name: each["a"] for name, each in found["metrics"].items()},
        after={name: each["b"] for name, each in found["metrics"].items()},
        interval=found["metrics"]["log_loss"]["interval"],
        gain=found["better"] == "b",
        temperature=1 / step.slope,
        offsets=step.offsets.tolist(),
        warnings=[],
    )


def _of_trained_classes(model: TrainedModel, rows: Labelled) -> tuple[Labelled, list[str]]:
    """No offset can bring back a class that had no weight in training."""
    usable = np.flatnonzero(np.isin(rows.y, model.predictor.present))
    if not len(usable):
        raise InputError("all these rows are of classes that had no weight in training; train again instead")
    if not (n_others := len(rows.y) - len(usable)):
        return rows, []
    warning = f"{n_others:,} of the rows are of classes that had no weight in training, and were left out."
    return _taken(rows, usable), [warning]


def _replaced_choices(model: TrainedModel) -> list[str]:
    lost = ["class_weight"] if model.is_class_weighted else []
    lost += ["the adjusted shares"] if model.report.get("adjusted_shares") else []
    return [f"The probabilities now follow the rows of the recalibration, and no longer {it}." for it in lost]


def _lost_segments(model: TrainedModel, rows: Labelled) -> list[str]:
    if not (lost := model.report.get("segments")) or rows.segments:
        return []
    return [f"These rows lack {listed(list(lost))}, so the report has no segments; evaluate gives them."]


def _doubts(model: TrainedModel, rows: Labelled, record: Recalibration) -> list[str]:
    found = []
    if len(np.unique(rows.y)) == 1:
        found.append(f"All rows of the recalibration are of one class, {model.classes[rows.y[0]]!r}.")
    if not record["gain"]:
        losses = record["before"]["log_loss"], record["after"]["log_loss"]
        found.append(
            f"Recalibrating brought no clear gain: the cross-validated log loss went from {losses[0]:.3f} to"
            f" {losses[1]:.3f}. The version before it will do as well."
        )
    return found


def _effective_subjects(rows: Labelled) -> float:
    subjects = np.unique(rows.clusters[0], return_inverse=True)[1]
    return effective_rows(np.bincount(subjects, rows.weights).astype(float))


def _taken(rows: Labelled, chosen: Ints) -> Labelled:
    clusters = [codes[chosen] for codes in rows.clusters]
    segments = {name: own._replace(codes=own.codes[chosen]) for name, own in rows.segments.items()}
    return Labelled(rows.probabilities[chosen], rows.y[chosen], rows.weights[chosen], clusters, segments)
