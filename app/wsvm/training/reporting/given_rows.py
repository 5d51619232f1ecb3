"""The held-out answers by the rows as they were given, whatever training dropped, merged or reordered."""

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.model.held_out_rows import GivenRows, SegmentedRows
from wsvm.model.report_schema import DoubtfulLabel
from wsvm.options import Label
from wsvm.preparation import TrainingSet
from wsvm.report.segments import segmented

_MOST_DOUBTFUL = 50


def scored_rows(training: TrainingSet) -> tuple[Ints, Ints]:
    """The dataset's rows that were scored, and for each its place among the validation rows."""
    # The last entry stays −1, for the rows that have no place.
    validated = np.full(len(training.rows.y) + 1, -1)
    scored = np.flatnonzero(training.is_scored)
    validated[training.validation_rows[scored]] = scored
    places = validated[training.rows.places]
    rows = np.flatnonzero(places >= 0)
    return rows, places[rows]


def by_given_row(training: TrainingSet, held_out: Floats) -> GivenRows:
    dataset, (rows, places) = training.dataset, scored_rows(training)
    given = rows if dataset.given_rows is None else dataset.given_rows[rows]
    return GivenRows(dataset.n_given or len(dataset.y), given, held_out[places])


def held_out_segments(
    training: TrainingSet, held_out: Floats, weights: Floats
) -> tuple[dict[str, list[Label | None]], SegmentedRows]:
    """By given row, as the copies that training merged may differ in a column that it does not read."""
    dataset, (rows, places) = training.dataset, scored_rows(training)
    # A line of a table of counts was cut into parts, each with an answer of its own.
    parts = np.setdiff1d(np.flatnonzero(training.is_scored), places)
    rows = np.append(rows, training.rows.origin[training.validation_rows[parts]])
    places = np.append(places, parts)
    # The rows that were merged share their weight again.
    own = np.ones(len(rows)) if dataset.weights is None else dataset.weights[rows]
    shares = own / np.bincount(places, own)[places]
    columns = {name: column._replace(codes=column.codes[rows]) for name, column in dataset.segments.items()}
    clusters = training.blocks(training.validation_rows[places])
    return segmented(columns, held_out[places], dataset.y[rows], weights[places] * shares, clusters)


def doubtful_labels(training: TrainingSet, held_out: Floats) -> list[DoubtfulLabel]:
    """The rows whose label is least likely, among those for which another class is likelier."""
    dataset, (rows, places) = training.dataset, scored_rows(training)
    y = dataset.y[rows]
    of_label, likeliest = held_out[places, y], held_out.argmax(1)[places]
    doubted = np.flatnonzero(likeliest != y)
    found = []
    for at in doubted[np.argsort(of_label[doubted], kind="stable")[:_MOST_DOUBTFUL]]:
        row = rows[at] if dataset.given_rows is None else dataset.given_rows[rows[at]]
        entry = DoubtfulLabel(
            row=int(row) + 1,
            label=dataset.classes[y[at]],
            probability=float(of_label[at]),
            likeliest=dataset.classes[likeliest[at]],
        )
        found.append(entry)
    return found
