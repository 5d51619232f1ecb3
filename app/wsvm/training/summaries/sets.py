"""The calibration of prediction sets on the validation rows."""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.model.conformal import Conformal, calibrate_sets, scores_of_truth
from wsvm.preparation import TrainingSet
from wsvm.preparation.weighting import effective_share


def fit_sets(training: TrainingSet, held_out: Floats, weights: Floats) -> Conformal:
    """From the validation rows' probabilities [rows, trained classes] and whole weights."""
    rows, held = training.rows, training.validation_rows
    n_subjects = float(len(np.unique(rows.subject[held])))
    if training.is_weighted:
        n_subjects *= effective_share(rows.whole_weights[held] / rows.counts[held])
    else:
        weights = training.validation_factors * rows.counts[held]
    order = training.dataset.order
    trained_order = (
        None if order is None else np.searchsorted(rows.present, order[np.isin(order, rows.present)])
    )
    of_truth = scores_of_truth(held_out, rows.y[held], trained_order)
    return calibrate_sets(of_truth, weights, n_subjects, rows.present[rows.y[held]])
