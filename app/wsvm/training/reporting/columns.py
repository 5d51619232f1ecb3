"""What the report says of each column."""

from typing import Any

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.options import label_text
from wsvm.preparation import TrainingSet
from wsvm.tables import Encoding


def describe_columns(training: TrainingSet, encoding: Encoding) -> list[dict[str, Any]]:
    """For each input of the final `encoding`. Its typical value follows the weights."""
    columns = encoding.describe()
    if not training.is_weighted:
        return columns
    for place, source in enumerate(encoding.used.tolist()):
        values, weights = weighted_column(training, source)
        if place in encoding.contents or not len(values):
            continue
        if categories := encoding.categories.get(place):
            totals = np.bincount(values.astype(np.int64), weights, categories.n_codes)
            typical = np.array([totals[: categories.other_code].argmax()], float)
        else:
            typical = np.quantile(values, [0.5], method="inverted_cdf", weights=weights)
        (spelled,) = encoding.spelled(place, typical)
        columns[source]["typical"] = label_text(spelled) if isinstance(spelled, bool) else spelled
    return columns


def weighted_column(training: TrainingSet, source: int) -> tuple[Floats, Floats]:
    """An input column's values in the overview, without the gaps, and their rows' whole weights."""
    rows, place = training.overview, np.searchsorted(training.dataset.encoding.used, source)
    values = training.rows.values[rows, place]
    is_known = ~np.isnan(values)
    return values[is_known], training.rows.whole_weights[rows[is_known]]
