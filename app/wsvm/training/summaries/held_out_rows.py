"""A sample of the held-out answers, on which costs can be tried after training."""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.model.held_out_rows import FEWEST_CLASSES, MOST_CLASSES, HeldOutRows
from wsvm.preparation import TrainingSet

# More rows give a steadier cost, and each adds its probabilities to the model file.
_KEPT_ROWS = 5_000


def keep_held_out_rows(training: TrainingSet, held_out: Floats, weights: Floats) -> HeldOutRows | None:
    """From the validation rows' probabilities and weights. None for too few or too many classes."""
    rows, taken = training.rows, np.flatnonzero(training.is_scored)
    if not (FEWEST_CLASSES <= held_out.shape[1] <= MOST_CLASSES and len(taken)):
        return None
    y = rows.present[rows.y[training.validation_rows]]
    n_rows = rows.counts[training.validation_rows][taken].sum()
    # Evenly through each class's answers, so that a sample keeps their spread.
    taken = taken[np.lexsort((held_out[taken, y[taken]], y[taken]))][:: 1 + (len(taken) - 1) // _KEPT_ROWS]
    return HeldOutRows(
        held_out[taken].astype(np.float32), y[taken], weights[taken] * n_rows / weights[taken].sum()
    )
