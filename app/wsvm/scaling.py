"""From the encoded matrix to the coordinates that kernels see."""

from dataclasses import dataclass

import numpy as np

from wsvm.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Scaling:
    """Each coordinate is one of the matrix's columns, `sources`, less its centre and over its spread."""

    sources: Ints
    centres: Floats
    spreads: Floats

    def apply(self, X: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.ascontiguousarray(
                ((X[:, self.sources] - self.centres) / self.spreads).clip(-1e100, 1e100)
            )

    def restrict(self, coordinates: Ints) -> tuple["Scaling", Ints]:
        """A scaling that yields only these coordinates, and the matrix columns that it reads in their place."""
        columns, sources = np.unique(self.sources[coordinates], return_inverse=True)
        return Scaling(sources, self.centres[coordinates], self.spreads[coordinates]), columns


def fit_scaling(X: Floats, indicators: Bools, standardize: bool) -> Scaling:
    size = np.abs(X).max(0).clip(1e-300)
    centres, spreads = (X / size).mean(0) * size, (X / size).std(0) * size
    spreads = np.where(indicators, 0.5, np.where(spreads > 0, spreads, 1.0))
    return Scaling(np.arange(X.shape[1]), centres, spreads if standardize else np.ones_like(spreads))
