"""The report of a training run: held-out figures, what was chosen, and what deserves a look."""

from collections.abc import Iterator, Sequence

import numpy as np

from wsvm.arrays import Floats
from wsvm.binary.problem import REST, BinaryFit
from wsvm.metrics import figures
from wsvm.report import Figures, ProblemReport, Report
from wsvm.stability import Selection, selections
from wsvm.study import Study
from wsvm.tables import Encoding, Label

_TOO_SMALL = 5
_MOST_COLUMNS = 1_000
_MANY_TIES = 0.05


def training_report(study: Study, fits: Sequence[BinaryFit], encoding: Encoding, held_out: Floats) -> Report:
    found = _held_out_figures(study, held_out)
    columns = encoding.describe()
    selected, selected_by_problem = selections(study, fits)
    return Report(
        **found,
        source="out-of-fold" if study.rows.cross_validated else "tuning rows",
        warnings=[
            *study.dataset.warnings,
            *_class_warnings(study),
            *_answer_warnings(study, found, held_out),
        ],
        scheme=study.scheme,
        recipe=study.options.recipe,
        baseline_class=None if study.baseline is None else _label(study, study.baseline),
        cvxpy_solves=sum(fit.cvxpy_solves for fit in fits),
        columns=columns
        if len(columns) <= _MOST_COLUMNS
        else [column for column in columns if column["used"]],
        selected_features=selected,
        problems=[_problem_report(study, *each) for each in zip(fits, selected_by_problem, strict=True)],
    )


def _label(study: Study, code: int) -> Label:
    return study.dataset.classes[int(study.rows.present[code])]


def _held_out_figures(study: Study, held_out: Floats) -> Figures:
    rows, judged = study.rows, study.judged
    # A class's only row was never held out, so it is scored only if there is nothing else.
    unseen = ~study.masks[rows.fold[judged], judged]
    scored = unseen if unseen.any() else ~unseen
    whole_weights = rows.weights * rows.emphasis[rows.y]
    shares = np.zeros(len(study.dataset.classes))
    shares[rows.present] = np.bincount(rows.y, whole_weights) / whole_weights.sum()
    y, weights = rows.present[rows.y[judged]], whole_weights[judged] * study.represented
    return figures(
        study.dataset.classes,
        held_out[scored],
        y[scored],
        shares,
        weights[scored],
        rows.counts[judged][scored],
    )


def _problem_report(study: Study, fit: BinaryFit, selected: Selection) -> ProblemReport:
    return ProblemReport(
        positive=_label(study, fit.problem.positive),
        negative=None if fit.problem.negative == REST else _label(study, fit.problem.negative),
        rows=fit.n_rows,
        log_loss=_problem_loss(study, fit),
        method=fit.method,
        settings=[
            {
                "kernel": contender.ladder.kernel,
                "sigma": None if contender.ladder.kernel == "linear" else contender.ladder.sigma,
                "lambda": contender.penalty,
                "share": contender.ladder.share,
                "columns": contender.view,
            }
            for contender in fit.contenders
        ],
        selected_features=selected,
    )


def _problem_loss(study: Study, fit: BinaryFit) -> float:
    signs = fit.problem.signs(study.rows.y[study.judged])
    weights = np.abs(signs) * study.rows.weights[study.judged] * study.represented
    return float(weights @ np.logaddexp(0, -signs * fit.evidence[:, 0]) / (weights.sum() or 1))


def _class_warnings(study: Study) -> Iterator[str]:
    classes, sizes = study.dataset.classes, np.bincount(study.rows.y)
    if small := [f"{_label(study, j)!r} ({size})" for j, size in enumerate(sizes) if size < _TOO_SMALL]:
        yield (
            f"Classes with under {_TOO_SMALL} distinct rows are too small to judge, so their probabilities"
            f" and held-out figures are rough: {_some(small)}."
        )
    if untuned := [repr(_label(study, j)) for j in np.setdiff1d(study.rows.y, study.rows.y[study.judged])]:
        yield (
            f"The tuning rows lack these classes: {_some(untuned)}. The model is tuned and judged as if they"
            " never occurred; add some of each, or leave the tuning rows out."
        )
    if weightless := [repr(classes[j]) for j in np.setdiff1d(np.arange(len(classes)), study.rows.present)]:
        yield f"Classes with no weight keep their column, with a probability near zero: {_some(weightless)}."


def _answer_warnings(study: Study, found: Figures, held_out: Floats) -> Iterator[str]:
    if found["metrics"]["log_loss"] > 0.98 * found["reference"]["log_loss"]:
        yield "On held-out rows, the model does little or no better than guessing the class shares."
    if study.options.recipe == "paper" and study.scheme == "baseline":
        top_two = np.sort(held_out, axis=1)[:, -2:]
        if (tied := np.isclose(*top_two.T).mean()) > _MANY_TIES:
            yield (
                f"The top classes tie on {tied:.0%} of the tuning rows: the paper's baseline scheme gives the"
                " same odds to every class that clearly beats the baseline."
                " Use recipe=refined or scheme=pairwise."
            )


def _some(names: list[str]) -> str:
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
