"""A sample of the held-out answers, on which costs can be tried after training."""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.model.held_out_rows import HeldOutRows, sample_held_out
from wsvm.preparation import TrainingSet


def keep_held_out_rows(training: TrainingSet, held_out: Floats, weights: Floats) -> HeldOutRows | None:
    """From the validation rows' probabilities and weights. None for too few or too many classes."""
    rows, taken = training.rows, np.flatnonzero(training.is_scored)
    y = rows.present[rows.y[training.validation_rows]]
    n_rows = rows.counts[training.validation_rows][taken].sum()
    return sample_held_out(held_out[taken], y[taken], weights[taken], n_rows)
