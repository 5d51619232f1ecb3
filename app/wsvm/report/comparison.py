"""Two models on the same rows. Their errors go together, so the difference is surer than either figure."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from typing_extensions import TypedDict

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.errors import InputError
from wsvm.model import TrainedModel
from wsvm.model.decisions import cost_matrix
from wsvm.report.intervals import symmetric_intervals
from wsvm.report.labelled_rows import labelled_rows, related_rows, trained_on
from wsvm.report.metrics import measurer, ordinal_terms
from wsvm.tables import Label, Table, listed, match_labels


class Difference(TypedDict):
    """`difference` is b − a, and `interval` its paired 90% interval, or null for a lone subject."""

    a: float
    b: float
    difference: float
    interval: list[float] | None


class Comparison(TypedDict):
    """`better` goes by the log loss. `changed` is the share of the rows whose predicted class differs."""

    n_rows: int
    metrics: dict[str, Difference]
    better: Literal["a", "b"] | None
    changed: float
    warnings: list[str]


class Answers(NamedTuple):
    """One model's, with the classes in the order that the two share."""

    probabilities: Floats
    predicted: Ints


def compare(
    models: tuple[TrainedModel, TrainedModel],
    tables: tuple[Table, Table],
    labels: Any,
    sample_weight: Any = None,
    groups: Any = None,
    n_jobs: int | None = 1,
) -> Comparison:
    """Each model decides as it would in use. `tables` hold the same rows, as read for each of the two."""
    (a, b), orders = models, (np.arange(len(models[0].classes)), class_order(*models))
    if tables[0].n_rows != tables[1].n_rows:
        raise InputError("the two models find different rows in this file; set header, or send it as a frame")
    weighted = int(a.encoding.left_out_as("weight") is None and b.encoding.left_out_as("weight") is not None)
    rows = labelled_rows(models[weighted], tables[weighted], labels, sample_weight)
    y, warnings, answers = np.argsort(orders[weighted])[rows.y], [*rows.warnings, *mismatches(a, b)], []
    for name, model, table, order in zip("ab", models, tables, orders, strict=True):
        try:
            prediction = model.predict(table, n_jobs=n_jobs)
        except InputError as error:
            raise type(error)(f"model {name}: {error}") from None
        predicted = np.argsort(order)[prediction.predicted[rows.scored]]
        answers.append(Answers(prediction.probabilities[rows.scored][:, order], predicted))
        warnings += [
            f"Model {name}: {text}" for text in (*trained_on(model, prediction), *prediction.warnings)
        ]
    clusters = [
        codes
        for model, table in zip(models, tables, strict=True)
        for codes in related_rows(model, table, rows.scored, groups)
    ]
    return compare_answers(models, (answers[0], answers[1]), y, rows.weights, clusters, warnings)


def compare_answers(
    models: tuple[TrainedModel, TrainedModel],
    answers: tuple[Answers, Answers],
    y: Ints,
    weights: Floats,
    clusters: Sequence[Ints],
    warnings: list[str],
) -> Comparison:
    """From answers that were given already. They and `y` follow the first model's order of the classes."""
    costs = _shared_costs(models)
    first, second = (
        measurer(
            probabilities,
            y,
            weights,
            predicted,
            models[0].positive,
            {**_cost_terms(costs, y, predicted), **ordinal_terms(probabilities, y, models[0].order)},
        )
        for probabilities, predicted in answers
    )

    def differences(rows: Bools) -> dict[str, float]:
        of_a, of_b = first(rows), second(rows)
        return {name: of_b[name] - of_a[name] for name in of_a}

    of_a, of_b = first(np.ones(len(y), bool)), second(np.ones(len(y), bool))
    # Where one way relates the rows, the rows alone would only add noise to the choice of the widest.
    distinct = {codes.tobytes(): codes for codes in clusters}.values()
    related = [codes for codes in distinct if len(np.unique(codes)) < len(codes)]
    intervals = symmetric_intervals(differences, related or [np.arange(len(y))])
    low, high = intervals.get("log_loss", (0.0, 0.0))
    return Comparison(
        n_rows=len(y),
        metrics={
            name: Difference(
                a=of_a[name], b=value, difference=value - of_a[name], interval=intervals.get(name)
            )
            for name, value in of_b.items()
        },
        # Two copies of one model may differ by rounding.
        better="a" if low > 1e-9 else "b" if high < -1e-9 else None,
        changed=float((answers[0].predicted != answers[1].predicted).mean()),
        warnings=warnings,
    )


def class_order(a: TrainedModel, b: TrainedModel) -> Ints:
    """Where each of a's classes is among b's. Raises unless they have the same ones."""
    if len(a.classes) == len(b.classes) and (order := _places(a.classes, b.classes)) is not None:
        return order
    raise InputError(
        f"the models have different classes, so their losses cannot be compared: {listed(a.classes)}"
        f" against {listed(b.classes)}"
    )


def mismatches(a: TrainedModel, b: TrainedModel) -> list[str]:
    """Warnings, where the two are not about the same thing."""
    found, targets = [], (a.report["target"], b.report["target"])
    if None not in targets and targets[0] != targets[1]:
        found.append(f"The models were trained for different targets, {listed(targets)}.")
    if a.positive is not None and class_order(a, b)[a.positive] != b.positive:
        found.append(f"The models' positive classes differ. Both are judged on {a.report['positive']!r}.")
    for name, model in (("a", a), ("b", b)):
        if leaks := [each["column"] for each in model.report["suspects"] if each["kind"] == "leak"]:
            found.append(f"Model {name} reads {listed(leaks)}, which may give the label away here too.")
    return found


def _places(labels: Sequence[Label], classes: Sequence[Label]) -> Ints | None:
    try:
        places = match_labels(list(labels), classes)
    except InputError:
        return None
    return places if sorted(places) == list(range(len(classes))) else None


def _shared_costs(models: tuple[TrainedModel, TrainedModel]) -> Floats | None:
    """The costs that either has stored, unless they have different ones."""
    decisions = (each.stored_decision or {} for each in models)
    stored = [decision["costs"] for decision in decisions if "costs" in decision]
    matrices = [cost_matrix(costs, models[0].classes) for costs in stored]
    return matrices[0] if matrices and np.array_equal(matrices[0], matrices[-1]) else None


def _cost_terms(costs: Floats | None, y: Ints, predicted: Ints) -> Mapping[str, Floats]:
    return {} if costs is None else {"cost": costs[y, predicted]}
