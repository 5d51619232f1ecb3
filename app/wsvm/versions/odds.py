"""Changes a model's last step, and all that was measured on its answers."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from wsvm.base.arrays import Floats, Ints, effective_rows
from wsvm.model import TrainedModel
from wsvm.model.conformal import Conformal, calibrate_sets, scores_of_truth
from wsvm.model.coupling.parameters import softmax
from wsvm.model.drift.summary import Summary, as_numbers
from wsvm.model.held_out_rows import MOST_CLASSES, HeldOutRows
from wsvm.model.report_schema import Figures, Report
from wsvm.report.dependence import redrawn
from wsvm.report.metrics import figures

UNMEASURED = (
    f"Held-out answers are kept for up to {MOST_CLASSES} classes, and not by the earliest models. So the"
    " report's figures are for the old class shares, and prediction sets are approximate. Evaluate it on"
    " new rows."
)


class Step(NamedTuple):
    """New probabilities are in proportion to the old ones to the power `slope`, times exp(`offsets`)."""

    slope: float
    offsets: Floats

    def __call__(self, probabilities: Floats) -> Floats:
        return softmax(self.slope * np.log(probabilities.clip(1e-300)) + self.offsets)


class HeldOut(NamedTuple):
    probabilities: Floats
    y: Ints
    weights: Floats


def with_shares(model: TrainedModel, shares: Floats) -> TrainedModel:
    """For a population of these class shares, in which each class looks as it did (Saerens et al., 2002)."""
    factors = shares / model.class_shares
    step, before = Step(1.0, np.log(factors)), held_out_answers(model)
    moved = with_step(model, step, shares, factors)
    if before is None:
        warnings = list(dict.fromkeys([*model.warnings, UNMEASURED]))
        sets, report = _approximate_sets(model, factors), moved.report | {"warnings": warnings}
    else:
        after = HeldOut(step(before.probabilities), before.y, before.weights * factors[before.y])
        n_subjects = (
            model.predictor.conformal.n_subjects
            * effective_rows(after.weights)
            / effective_rows(before.weights)
        )
        of_truth = scores_of_truth(after.probabilities, after.y, model.order)
        sets = calibrate_sets(of_truth, after.weights, n_subjects, after.y)
        report = cast(Report, {**moved.report, **_figures(model, before, after, shares), "weighted": True})
    report["adjusted_shares"] = True
    return replace(moved, report=report, predictor=replace(moved.predictor, conformal=sets))


def with_step(model: TrainedModel, step: Step, shares: Floats, factors: Floats) -> TrainedModel:
    """The model that takes this step last, for classes of these `shares`. Its sets and figures are as before.

    `factors` weigh each class's held-out rows anew.
    """
    predictor, kept = model.predictor, model.held_out
    coupling = predictor.coupling.followed_by(step.slope, step.offsets[predictor.present])
    if kept is not None:
        weights = kept.weights * factors[kept.y]
        probabilities = step(kept.probabilities.astype(float)).astype(np.float32)
        kept = HeldOutRows(probabilities, kept.y, weights * kept.weights.sum() / weights.sum())
    report: Report = model.report | {"class_shares": shares.tolist()}
    summary = model.summary
    if summary is not None and (before := held_out_answers(model)) is not None:
        summary = with_answers(summary, step(before.probabilities), before.weights * factors[before.y])
    if (rows := model.segmented) is not None:
        rows = replace(rows, probabilities=step(rows.probabilities), weights=rows.weights * factors[rows.y])
    predictor = replace(predictor, coupling=coupling)
    moved = replace(
        model,
        predictor=predictor,
        report=report,
        held_out=kept,
        summary=summary,
        segmented=rows,
        given_rows=None,
    )
    if "dependence" in report:
        report["dependence"] = [redrawn(moved, curve) for curve in report["dependence"]]
    return moved


def with_answers(summary: Summary, probabilities: Floats, weights: Floats) -> Summary:
    """The summary that expects these answers, in the bins that it has."""
    histograms, start = summary.histograms, summary.histograms.starts[-2]
    bins = summary.binnings()[-1].of(as_numbers(probabilities)) - start
    shares = np.bincount(bins, weights, len(histograms.counts) - start) / weights.sum()

    def expecting(counts: Floats) -> Floats:
        return np.append(counts[:start], shares * min(counts[start:].sum(), effective_rows(weights)))

    unweighted = histograms.counts_without_class_weights
    histograms = replace(
        histograms,
        counts=expecting(histograms.counts),
        counts_without_class_weights=None if unweighted is None else expecting(unweighted),
    )
    return replace(summary, histograms=histograms)


def held_out_answers(model: TrainedModel) -> HeldOut | None:
    """Of two classes, the scores that calibrate the sets say all."""
    conformal = model.predictor.conformal
    if model.held_out is not None:
        return HeldOut(model.held_out.probabilities.astype(float), model.held_out.y, model.held_out.weights)
    if len(model.classes) != 2 or conformal.classes is None:
        return None
    is_truth = conformal.classes[:, None] == np.arange(2)
    probabilities = np.where(is_truth, conformal.scores[:, None], 1 - conformal.scores[:, None])
    return HeldOut(probabilities.clip(1e-15), conformal.classes, np.diff(conformal.levels, prepend=0))


def _approximate_sets(model: TrainedModel, factors: Floats) -> Conformal:
    """Takes the other classes to divide the rest of a row's probability by their shares."""
    conformal, shares = model.predictor.conformal, model.class_shares
    if conformal.classes is None:
        return conformal
    own, of_others = factors[conformal.classes], ((1 - shares * factors) / (1 - shares))[conformal.classes]
    scores = conformal.scores * own / (conformal.scores * own + (1 - conformal.scores) * of_others)
    weights = np.diff(conformal.levels, prepend=0) * own
    return calibrate_sets(scores, weights, conformal.n_subjects, conformal.classes)


def _figures(model: TrainedModel, before: HeldOut, after: HeldOut, shares: Floats) -> Figures:
    """The kept answers do not say which rows were related. So intervals widen as much as training's did."""
    old, new = (
        figures(
            model.classes,
            probabilities,
            y,
            shares,
            weights,
            np.ones_like(y),
            positive=model.positive,
            order=model.order,
        )
        for probabilities, y, weights in (before, after)
    )
    for name in new["intervals"].keys() & old["intervals"].keys() & model.report["intervals"].keys():
        factor = max(
            1.0, np.ptp(model.report["intervals"][name]) / (np.ptp(old["intervals"][name]) or np.inf)
        )
        value, most = dict(new["metrics"])[name], np.inf if name in ("log_loss", "brier") else 1.0
        ends = value + factor * (np.array(new["intervals"][name]) - value)
        new["intervals"][name] = ends.clip(0, most).tolist()
    return new
