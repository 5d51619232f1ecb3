"""Labelled rows to judge a model by: how much each counts, which are related, and whether they are new."""

from typing import Any, NamedTuple

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.errors import InputError
from wsvm.model import Prediction, TrainedModel
from wsvm.options import ColumnOptions, column_options_of
from wsvm.report.intervals import moments_of, periods_of
from wsvm.tables import (
    Segmentation,
    Table,
    column_weights,
    listed,
    match_labels,
    named_column,
    read_groups,
    read_segments,
    subjects_in,
    times_in,
    vector_cells,
)

WITHOUT_CLASS_WEIGHTS = (
    "The model was trained with class_weight. Its report follows those weights, and these figures do not."
)


class LabelledRows(NamedTuple):
    """`scored` marks the table's rows that have a label and a weight. `y` and `weights` are theirs."""

    scored: Bools
    y: Ints
    weights: Floats
    warnings: list[str]


def labelled_rows(model: TrainedModel, table: Table, labels: Any, sample_weight: Any) -> LabelledRows:
    y = match_labels(labels, model.classes)
    if len(y) != table.n_rows:
        raise InputError(f"there are {table.n_rows} rows but {len(y)} labels; give one label for each row")
    weights, warnings = _row_weights(model, table, labels, sample_weight)
    scored = (y >= 0) & (weights > 0)
    if not scored.any():
        raise InputError("no row has a label and a weight, so there is nothing to evaluate")
    if unlabelled := (y < 0).sum():
        warnings.append(f"{unlabelled} of the rows have no label, and were left out")
    return LabelledRows(scored, y[scored], weights[scored], warnings)


def segments_in(
    model: TrainedModel, table: Table, scored: Bools, by: Any
) -> tuple[dict[str, Segmentation], list[str]]:
    """The scored rows' segments, and warnings. With `by` None, those of training that the table has."""
    chosen, warnings = column_options_of(model.report), []
    columns = ColumnOptions.parse({"by": by}).by
    if by is None:
        places = {name: _place(table, name) for name in chosen["by"]}
        columns = tuple(place + 1 for place in places.values() if place is not None)
        if lacking := [name for name, place in places.items() if place is None]:
            warnings.append(
                f"These rows lack {listed(lacking)}, so there are no segments by it, as in training."
            )
    return read_segments(table, columns, np.flatnonzero(scored), chosen["categorical"]), warnings


def _place(table: Table, name: str) -> int | None:
    """Where the table has this column, which in an array goes by its position."""
    if table.names is not None:
        return named_column(table, name)
    return table.all_names().index(name) if name in table.all_names() else None


def trained_on(model: TrainedModel, prediction: Prediction) -> list[str]:
    """A warning if the predicted rows are among the model's training rows."""
    assert prediction.asked is not None
    known = model.fingerprints
    if not (share := known and known.share_known(prediction.asked.values, prediction.asked.texts)):
        return []
    some = "These rows" if share > 0.97 else f"About {share:.0%} of these rows"
    return [f"{some} were trained on, so the figures are too hopeful. Use rows that the model has not seen."]


def _row_weights(model: TrainedModel, table: Table, labels: Any, given: Any) -> tuple[Floats, list[str]]:
    """Those given, or else the table's column of the training's weights, or else ones. Also warnings."""
    notices = [WITHOUT_CLASS_WEIGHTS] if model.is_class_weighted else []
    if given is not None:
        return _checked_weights(given, table.n_rows), notices
    name = model.encoding.left_out_as("weight")
    cause = "with weights" if name is None else f"with the weight column {name!r}, which these rows lack"
    if (column := named_column(table, name)) is not None:
        try:
            return _checked_weights(
                column_weights(table, column + 1, labels, model.classes), table.n_rows
            ), notices
        except InputError as error:
            cause = f"with weights, but here {error}"
    if name is None and notices:
        return np.ones(table.n_rows), notices
    warning = (
        f"The model was trained {cause}. These figures count all rows alike, so they describe another"
        " population than its report does. Give weights to compare the two."
    )
    return np.ones(table.n_rows), [warning] if model.was_weighted else []


def related_rows(model: TrainedModel, table: Table, scored: Bools, groups: Any = None) -> list[Ints]:
    """Each scored row's subject, and its period if the table has the training's time column."""
    subjects, validation = subjects_in(table, model.encoding), model.report["validation"]
    if groups is not None:
        codes = read_groups(vector_cells(groups, "groups"), "groups")[0]
        if len(codes) != table.n_rows:
            raise InputError(f"there are {table.n_rows} rows but {len(codes)} groups; give one for each row")
        subjects = np.where(codes < 0, -1 - np.arange(len(codes)), codes)
    subjects = subjects[scored]
    name = validation["column"] if validation["split"] == "time" else None
    if name is None or (times := times_in(table, name)) is None:
        return [subjects]
    return [subjects, periods_of(moments_of(times[scored], model.encoding.is_date(name)))]


def _checked_weights(given: Any, n_rows: int) -> Floats:
    need = InputError(
        f"sample_weight must hold {n_rows} finite numbers that are not negative, one for each row"
    )
    try:
        weights: Floats = np.asarray(given, float)
    except (TypeError, ValueError, OverflowError):
        raise need from None
    if weights.shape != (n_rows,) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise need
    return weights / float(weights.max(initial=1e-300))
