"""The thresholds of trees that a library grew in double precision, as a model stores them."""

import numpy as np

from wsvm.base.arrays import Floats, Singles


def rounded_down(exact: Floats) -> Singles:
    """Rounded down, a threshold parts single-precision numbers as it did in double."""
    nearest = exact.astype(np.float32)
    return np.where(nearest > exact, np.nextafter(nearest, np.float32(-np.inf)), nearest)
