"""Warnings about `monotone`: where the data run the other way, and where it is unclear whom it binds."""

from collections.abc import Iterator

import numpy as np

from wsvm.model.trained import NEARLY_HALF
from wsvm.preparation import TrainingSet
from wsvm.preparation.positive import positive_class
from wsvm.report.ranking import ranker

# So many standard errors on the wrong side of an AUC of one half, and at least so far from it.
_PLAINLY, _LEAST_GAP = 3.0, 0.02


def direction_warnings(training: TrainingSet) -> Iterator[str]:
    dataset, rows = training.dataset, training.rows
    if not dataset.monotone:
        return
    positive = positive_class(dataset, training.options)
    assert positive is not None
    label = dataset.classes[positive]
    if training.options.positive is None and training.shares.min() >= NEARLY_HALF:
        yield (
            f"monotone binds the probability of {label!r}, only because that class is slightly rarer. With"
            " other rows it may bind the other; set positive."
        )
    directions = training.directions(positive)
    for place in np.flatnonzero(directions):
        known = np.flatnonzero(~np.isnan(rows.values[:, place]))
        is_positive, weights = rows.y[known] == positive, rows.weights[known]
        if is_positive.all() or not is_positive.any():
            continue
        auc = ranker(directions[place] * rows.values[known, place], is_positive)(weights).auc
        # That of the Mann-Whitney statistic, with each class's subjects for its rows.
        variance = sum(
            1 / (12 * len(np.unique(rows.subject[known[own]]))) for own in (is_positive, ~is_positive)
        )
        if auc is not None and 0.5 - auc > max(_PLAINLY * variance**0.5, _LEAST_GAP):
            bound, seen = ("rise", "rarer") if directions[place] > 0 else ("fall", "commoner")
            yield (
                f"monotone lets the probability of {label!r} only {bound} with"
                f" {dataset.encoding.feature_names[place]!r}, but the class is plainly {seen} where that"
                " column is higher. The model keeps the constraint; check its sign."
            )
