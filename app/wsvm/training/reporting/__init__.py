"""The report of a training run: held-out figures, what was chosen, and what deserves a look."""

from collections.abc import Iterator, Sequence

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.families import FAMILIES, families_of
from wsvm.model.coupling.parameters import REST
from wsvm.model.report_schema import Figures, ProblemReport, Report, Setting, Validation
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import size
from wsvm.report.metrics import figures
from wsvm.tables import Dataset, Encoding, Label
from wsvm.training.fits import BinaryFit, Candidate
from wsvm.training.planner import idle_families, usable_families
from wsvm.training.reporting.luck import is_like_guessing
from wsvm.training.reporting.positive import positive_class
from wsvm.training.reporting.stability import Selection, selections
from wsvm.training.reporting.suspects import find_suspects
from wsvm.training.reporting.words import telling_words

# A class of fewer rows cannot have one in each fold and one to spare.
_TOO_SMALL = 5
# Of a wider table only the columns in use are listed, which keeps the report small.
_MOST_COLUMNS = 1_000


def training_report(
    training: TrainingSet, fits: Sequence[BinaryFit], encoding: Encoding, held_out: Floats
) -> Report:
    """`held_out` has the validation rows' probabilities, and `encoding` is the final model's."""
    scores = _held_out_figures(training, held_out)
    columns = encoding.describe()
    selected, selected_by_problem = selections(training, fits)
    suspects, suspicions = find_suspects(training)
    weights = training.dataset.weights
    is_weighted = training.options.class_weight is not None or (weights is not None and bool(np.ptp(weights)))
    return Report(
        **scores,
        source="out-of-fold" if training.rows.cross_validated else "tuning rows",
        target=encoding.target,
        weighted=is_weighted,
        warnings=[
            *suspicions,
            *training.dataset.warnings,
            *_class_warnings(training),
            *_subject_warnings(training),
            *_answer_warnings(training, scores, held_out),
        ],
        validation=_validation(training.dataset),
        suspects=suspects,
        scheme=training.scheme,
        recipe=training.options.recipe,
        baseline_class=None if training.baseline is None else _label(training, training.baseline),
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
    )


def _validation(dataset: Dataset) -> Validation:
    if dataset.times is not None:
        return Validation(split="time", column=dataset.time_column)
    return Validation(split="rows" if dataset.groups is None else "groups", column=dataset.group_column)


def _label(training: TrainingSet, code: int) -> Label:
    return training.dataset.classes[int(training.rows.present[code])]


def _held_out_figures(training: TrainingSet, held_out: Floats) -> Figures:
    rows, validation_rows = training.rows, training.validation_rows
    # A class's only subject was never held out, so it is scored only if there is nothing else.
    scored = training.is_scored if training.is_scored.any() else ~training.is_scored
    whole_weights = rows.weights * rows.class_weights[rows.y]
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
        rows.subject[validation_rows][scored],
        positive=positive_class(training.dataset, training.options),
    )


def _problem_report(training: TrainingSet, fit: BinaryFit, selected: Selection) -> ProblemReport:
    n_rows = size(training, fit.problem)
    return ProblemReport(
        positive=_label(training, fit.problem.positive),
        negative=None if fit.problem.negative == REST else _label(training, fit.problem.negative),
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


def _class_warnings(training: TrainingSet) -> Iterator[str]:
    classes, sizes = training.dataset.classes, np.bincount(training.rows.y)
    if small := [f"{_label(training, j)!r} ({n})" for j, n in enumerate(sizes) if n < _TOO_SMALL]:
        yield (
            f"Classes with under {_TOO_SMALL} distinct rows are too small to judge, so their probabilities"
            f" and held-out figures are rough: {_some(small)}."
        )
    if untuned := [
        repr(_label(training, j))
        for j in np.setdiff1d(training.rows.y, training.rows.y[training.validation_rows])
    ]:
        held, remedy = "later rows", "they may no longer be worth predicting"
        if training.dataset.times is None:
            held, remedy = "tuning rows", "add some of each, or leave the tuning rows out"
        yield (
            f"The {held} lack these classes: {_some(untuned)}. The model is tuned and judged as if they"
            f" never occurred; {remedy}."
        )
    if weightless := [repr(classes[j]) for j in np.setdiff1d(np.arange(len(classes)), training.rows.present)]:
        yield f"Classes with no weight keep their column, with a probability near zero: {_some(weightless)}."


def _subject_warnings(training: TrainingSet) -> Iterator[str]:
    rows = training.rows
    if training.dataset.groups is not None:
        held = training.validation_rows
        trained = held[~training.is_scored]
        if alone := [repr(_label(training, j)) for j in np.unique(rows.y[trained])]:
            yield (
                f"These classes live in too few subjects to hold one out: {_some(alone)}. The figures leave"
                " them out, and the model may know them only by those subjects."
            )
    if rows.n_copies and training.dataset.y_tune is None:
        yield (
            f"Copies of other rows: {rows.n_copies:,} of {len(training.dataset.y):,}. Each is held out with"
            " its original, so the figures are for rows that are new."
        )


def _answer_warnings(training: TrainingSet, scores: Figures, held_out: Floats) -> Iterator[str]:
    if is_like_guessing(scores):
        yield "On held-out rows, the model does little or no better than guessing the class shares."
    if (kernel := training.options.kernel) in idle_families(training):
        yield f"kernel={kernel} finds no column that it can read, so the model learns from the words alone."
    if (effort := training.options.effort) != "balanced" and not training.options.follows_effort:
        yield f"effort={effort} does not choose the kernels, as kernel, sigmas or penalty has chosen them."
    reads_all = any("rare categories" in FAMILIES[name].reads for name in usable_families(training))
    if not reads_all and (columns := training.telling_rare_categories):
        yield (
            f"The rare categories of {_some([repr(name) for name in columns])} tell the classes apart, but"
            " only trees can read them, and this model has none. The default options would use them."
        )
    for family in families_of(training.options):
        yield from family.warnings(training, held_out)


def _some(names: list[str]) -> str:
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
