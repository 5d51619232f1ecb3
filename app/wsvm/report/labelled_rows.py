"""How much each labelled row counts, and which of them are related, as it was in training."""

from typing import Any

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.errors import InputError
from wsvm.model import TrainedModel
from wsvm.report.intervals import moments_of, periods_of
from wsvm.tables import Table, column_weights, named_column, subjects_in, times_in

_WITHOUT_CLASS_WEIGHTS = (
    "The model was trained with class_weight. Its report follows those weights, and these figures do not."
)


def row_weights(model: TrainedModel, table: Table, labels: Any, given: Any) -> tuple[Floats, list[str]]:
    """Those given, or else the table's column of the training's weights, or else ones. Also warnings."""
    notices = [] if model.options.class_weight is None else [_WITHOUT_CLASS_WEIGHTS]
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
    return np.ones(table.n_rows), [warning] if model.report["weighted"] else []


def related_rows(model: TrainedModel, table: Table, scored: Bools) -> list[Ints]:
    """Each scored row's subject, and its period if the table has the training's time column."""
    subjects, validation = subjects_in(table, model.encoding)[scored], model.report["validation"]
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
