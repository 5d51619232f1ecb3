"""The report of a training run: held-out figures, what was chosen, and what deserves a look."""

from collections.abc import Sequence

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.model.coupling.parameters import REST
from wsvm.model.report_schema import Figures, ProblemReport, Report, Setting, Validation
from wsvm.preparation import TrainingSet
from wsvm.preparation.positive import positive_class
from wsvm.preparation.problem import size
from wsvm.report.metrics import figures
from wsvm.tables import Encoding
from wsvm.training.fits import BinaryFit, Candidate
from wsvm.training.reporting.columns import describe_columns
from wsvm.training.reporting.given_rows import doubtful_labels
from wsvm.training.reporting.notices import training_warnings
from wsvm.training.reporting.stability import Selection, selections
from wsvm.training.reporting.suspects import find_suspects
from wsvm.training.reporting.words import telling_words

# Of a wider table only the columns in use are listed, which keeps the report small.
_MOST_COLUMNS = 1_000


def training_report(
    training: TrainingSet, fits: Sequence[BinaryFit], encoding: Encoding, held_out: Floats
) -> Report:
    """`held_out` has the validation rows' probabilities, and `encoding` is the final model's."""
    scores = _held_out_figures(training, held_out)
    columns = describe_columns(training, encoding)
    selected, selected_by_problem = selections(training, fits)
    suspects, suspicions = find_suspects(training)
    report = Report(
        **scores,  # type: ignore[typeddict-item]
        source="out-of-fold" if training.rows.cross_validated else "tuning rows",
        target=encoding.target,
        weighted=training.is_weighted,
        warnings=[*suspicions, *training.dataset.warnings, *training_warnings(training, scores, held_out)],
        validation=_validation(training),
        suspects=suspects,
        scheme=training.scheme,
        recipe=training.options.recipe,
        baseline_class=None if training.baseline is None else training.label(training.baseline),
        cvxpy_solves=sum(fit.cvxpy_solves for fit in fits),
        columns=columns
        if len(columns) <= _MOST_COLUMNS
        else [column for column in columns if column["used"]],
        selected_features=selected,
        problems=[_problem_report(training, *pair) for pair in zip(fits, selected_by_problem, strict=True)],
        target_assumed=training.dataset.target_assumed,
        # These two need the model, so assembly fills them.
        importance=[],
        dependence=[],
        words=telling_words(training, encoding),
        decision=training.dataset.decision,
        doubtful_labels=doubtful_labels(training, held_out),
    )
    if training.dataset.monotone:
        report["monotone"] = training.dataset.monotone
    return report | {"choices": choices} if (choices := training.dataset.choices) else report


def _validation(training: TrainingSet) -> Validation:
    dataset = training.dataset
    if dataset.times is not None and not training.ignores_time:
        return Validation(split="time", column=dataset.time_column)
    return Validation(split="rows" if dataset.groups is None else "groups", column=dataset.group_column)


def _held_out_figures(training: TrainingSet, held_out: Floats) -> Figures:
    rows, validation_rows = training.rows, training.validation_rows
    # A class's only subject was never held out, so it is scored only if there is nothing else.
    scored = training.is_scored if training.is_scored.any() else ~training.is_scored
    whole_weights = rows.whole_weights
    shares = np.zeros(len(training.dataset.classes))
    shares[rows.present] = np.bincount(rows.y, whole_weights) / whole_weights.sum()
    y, weights = (
        rows.present[rows.y[validation_rows]],
        whole_weights[validation_rows] * training.validation_factors,
    )
    return figures(
        training.dataset.classes,
        held_out[scored],
        y[scored],
        shares,
        weights[scored],
        rows.counts[validation_rows][scored],
        training.blocks(validation_rows[scored]),
        positive=positive_class(training.dataset, training.options),
        order=training.dataset.order,
    )


def _problem_report(training: TrainingSet, fit: BinaryFit, selected: Selection) -> ProblemReport:
    n_rows = size(training, fit.problem)
    return ProblemReport(
        positive=training.label(fit.problem.positive),
        negative=None if fit.problem.negative == REST else training.label(fit.problem.negative),
        rows=n_rows,
        log_loss=_problem_loss(training, fit),
        method="exact" if any(candidate.n_rows == n_rows for candidate in fit.candidates) else "core set",
        settings=[_setting(candidate) for candidate in fit.candidates],
        selected_features=selected,
    )


def _setting(candidate: Candidate) -> Setting:
    return {
        "kernel": candidate.kernel,
        "sigma": candidate.sigma,
        "lambda": candidate.penalty,
        "share": candidate.share,
        "columns": candidate.representation,
    }


def _problem_loss(training: TrainingSet, fit: BinaryFit) -> float:
    signs = fit.problem.signs(training.rows.y[training.validation_rows])
    weights = np.abs(signs) * training.validation_weights
    return float(weights @ np.logaddexp(0, -signs * fit.decisions[:, 0]) / (weights.sum() or 1))
