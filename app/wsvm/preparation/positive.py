"""Which of two classes the figures, thresholds and reasons are about."""

import numpy as np

from wsvm.errors import InputError
from wsvm.options import Options
from wsvm.tables import Dataset, find_class


def positive_class(dataset: Dataset, options: Options) -> int | None:
    """Its index: the one named, or else the rarer, or else the second. None unless there are two classes."""
    k = len(dataset.classes)
    if options.positive is not None:
        if k != 2:
            raise InputError(f"positive names one of two classes, and this data has {k:,}; leave it out")
        return find_class(options.positive, dataset.classes, "positive")
    sizes = np.bincount(dataset.y, dataset.weights, k)
    return int(sizes[1] <= sizes[0]) if k == 2 else None
