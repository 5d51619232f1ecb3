"""Everything that the binary problems of one training run share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.options import Options, Scheme
from wsvm.preparation.coordinates import Coordinates
from wsvm.preparation.rows import Rows
from wsvm.preparation.words.corpus import Corpus
from wsvm.tables import Dataset

Derived = TypeVar("Derived")

# Each kept fold costs memory and a model of its own, so folds are kept only up to these rows and problems.
_ENOUGH_HELD_OUT, _KEPT_LADDERS = 4_000, 100


@dataclass(frozen=True)
class TrainingSet:
    dataset: Dataset
    options: Options
    scheme: Scheme
    n_problems: int
    n_weights: int
    """The paper's M."""
    rows: Rows
    coordinates: Coordinates
    overview: Ints
    """The rows that scale and screen the columns: all of them, or a sample of a large table."""
    screened: Bools | None
    """[folds + 1, matrix columns]: what each fold and the final model may read, after screening."""
    validation_rows: Ints
    """The held-out rows that couple the problems and fill the report: all of them, or a sample."""
    validation_factors: Floats
    """How many held-out rows each validation row stands for."""
    baseline: int | None
    median_distance: float | None
    """The paper's σ_M, under its recipe."""
    corpus: Corpus | None
    _derived: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def n_classes(self) -> int:
        return len(self.rows.present)

    @property
    def n_columns(self) -> int:
        """The width of the matrix, which has a column for each mark."""
        return len(self.dataset.encoding.sources)

    @property
    def averages_folds(self) -> bool:
        """Whether the folds' models may be averaged. Not where each saw other columns, or only early rows."""
        return (self.screened is None and self.dataset.times is None) or not self.rows.cross_validated

    @property
    def extrapolates(self) -> bool:
        """Whether a problem's answers on other classes' rows decide, of which its own loss says little."""
        return self.scheme == "baseline" and self.n_classes > 2

    @property
    def masks(self) -> Bools:
        return self.rows.masks

    def design_effect(self, terms: Floats) -> float:
        """How many times the variance of a sum over the validation rows grows, as a subject's rows agree."""
        centred = terms - terms.mean()
        by_subject = np.bincount(self.rows.subject[self.validation_rows], centred)
        return max(1.0, float(by_subject @ by_subject / (centred @ centred + 1e-300)))

    @cached_property
    def shares(self) -> Floats:
        """The classes' shares of the training weight, which leaves out their class weights."""
        shares: Floats = np.bincount(self.rows.y, self.rows.weights) / self.rows.weights.sum()
        return shares

    @cached_property
    def class_sizes(self) -> Ints:
        return np.bincount(self.rows.y)

    @cached_property
    def kept_folds(self) -> list[int]:
        """The folds whose own ladders are kept, to measure importance on the rows that they held out."""
        sizes = np.bincount(self.rows.fold[self.validation_rows])
        folds = np.flatnonzero(sizes)[::-1]
        enough = 1 + np.searchsorted(sizes[folds].cumsum(), _ENOUGH_HELD_OUT)
        return sorted(folds[: min(enough, max(1, _KEPT_LADDERS // self.n_problems))].tolist())

    def derived(self, name: str, compute: Callable[[], Derived]) -> Derived:
        """Computes something once for a later stage. It must come out the same in any process."""
        if name not in self._derived:
            self._derived[name] = compute()
        value: Derived = self._derived[name]
        return value
