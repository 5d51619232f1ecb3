"""An order of the columns that follows from their content, so that the model ignores the given one."""

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.tables import Dataset

# Columns are taken in blocks, which bounds the memory of their scaled copy.
_BLOCK_CELLS = 2_000_000


def order_columns(dataset: Dataset) -> Ints:
    """By correlation with the class codes' square roots, which rarely ties; then by name, or as given."""
    weights = np.ones(len(dataset.y)) if dataset.weights is None else dataset.weights / dataset.weights.max()
    weights, classes = weights / weights.sum(), np.sqrt(dataset.y + 2)
    classes = weights * (classes - weights @ classes)
    values, step = dataset.values, max(1, _BLOCK_CELLS // len(weights))
    correlations = np.zeros(values.shape[1])
    for first in range(0, len(correlations), step):
        correlations[first : first + step] = _correlations(values[:, first : first + step], classes, weights)
    names = np.array(dataset.encoding.features) if dataset.encoding.named else np.zeros(len(correlations))
    return np.lexsort((names, correlations.round(8)))


def _correlations(values: Floats, classes: Floats, weights: Floats) -> Floats:
    least, most = np.fmin.reduce(values), np.fmax.reduce(values)
    scaled = np.nan_to_num((values - least) / np.where(most > least, most - least, 1.0), copy=False, nan=-1.0)
    scaled -= weights @ scaled
    found: Floats = classes @ scaled / (np.sqrt(weights @ scaled**2) + 1e-12)
    return found
