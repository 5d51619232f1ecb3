"""Which curves of partial dependence a report has, and at which values."""

from collections.abc import Sequence

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.model import TrainedModel
from wsvm.model.compiled import COMPILED
from wsvm.model.report_schema import Dependence, Importance
from wsvm.preparation import TrainingSet
from wsvm.report.dependence import mean_probabilities
from wsvm.training.reporting.columns import weighted_column

# The most curves, points or categories on each, and classes. More would crowd a chart, and cost predictions.
_COLUMNS, _POINTS, _CATEGORIES, _CLASSES = 6, 12, 10, 4
# A curve ends short of the extremes, where few rows support it.
_TAIL = 0.02


def dependence(
    training: TrainingSet, model: TrainedModel, importance: Sequence[Importance]
) -> list[Dependence]:
    """A curve for each leading column: of the positive class, or else of the classes that move most."""
    encoding, curves = model.encoding, []
    for name in [entry["column"] for entry in importance[:_COLUMNS] if entry["importance"] > 0]:
        if (place := model.features.index(name)) in encoding.contents:
            continue
        values, weights = weighted_column(training, encoding.used[place])
        points = _points(model, place, values, weights if training.is_weighted else None)
        if len(points) < 2:
            continue
        means = mean_probabilities(model, place, points, COMPILED)
        moving = np.sort(np.argsort(-np.ptp(means, axis=0), kind="stable")[:_CLASSES])
        codes = moving.tolist() if model.positive is None else [model.positive]
        curves.append(
            Dependence(
                column=name,
                kind=encoding.kind_of(place),
                values=encoding.spelled(place, points),
                classes=[model.classes[code] for code in codes],
                probabilities=means.T[codes].round(5).tolist(),
            )
        )
    return curves


def _points(model: TrainedModel, place: int, values: Floats, weights: Floats | None) -> Floats:
    if categories := model.encoding.categories.get(place):
        totals = np.array(categories.counts, float)
        if weights is not None:
            totals = np.bincount(values.astype(np.int64), weights, len(totals))[: len(totals)] * (totals > 0)
        totals[categories.other_code] = 0
        commonest = np.argsort(-totals, kind="stable")[:_CATEGORIES]
        return np.sort(commonest[totals[commonest] > 0]).astype(float)
    if len(distinct := np.unique(values)) <= _POINTS:
        return distinct
    levels = np.linspace(_TAIL, 1 - _TAIL, _POINTS)
    return np.unique(np.quantile(values, levels, method="inverted_cdf", weights=weights))
