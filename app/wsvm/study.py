"""Everything that the binary problems of one training run share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wsvm.arrays import Bools, Floats, Ints
from wsvm.binary.problem import REST, Problem
from wsvm.options import Options, Scheme
from wsvm.rows import Rows
from wsvm.scaling import Scaling
from wsvm.tables import Dataset


@dataclass(frozen=True)
class Study:
    dataset: Dataset
    options: Options
    scheme: Scheme
    n_problems: int
    n_weights: int
    """The paper's M."""
    rows: Rows
    scaling: Scaling
    Z: Floats
    """The rows in the scaling's coordinates."""
    masks: Bools
    """[folds + 1, rows]: what each fold trains on, and last what the final model does."""
    screened: Bools | None
    """[folds + 1, matrix columns]: what each of them may read, where columns were screened."""
    judged: Ints
    """The held-out rows that couple the problems and fill the report: all of them, or a sample."""
    represented: Floats
    """How many held-out rows each judged row stands for."""
    baseline: int | None
    median_distance: float | None
    """The paper's σ_M, under its recipe."""

    @property
    def n_classes(self) -> int:
        return len(self.rows.present)

    @cached_property
    def shares(self) -> Floats:
        """The classes' shares of the training weight, which leaves out their emphasis."""
        shares: Floats = np.bincount(self.rows.y, self.rows.weights) / self.rows.weights.sum()
        return shares

    def members(self, problem: Problem) -> tuple[Ints, Floats]:
        """The problem's rows, and their labels as ±1."""
        signs = problem.signs(self.rows.y)
        rows = np.flatnonzero(signs)
        return rows, signs[rows]

    def size(self, problem: Problem) -> int:
        return len(self.rows.y) if problem.negative == REST else int(self._class_sizes[list(problem)].sum())

    @cached_property
    def _class_sizes(self) -> Ints:
        return np.bincount(self.rows.y)

    def cost(self, problem: Problem) -> float:
        """Roughly how many seconds of one core the problem takes."""
        n = self.size(problem)
        if self.options.solver == "cvxpy":
            return 10.0 + n
        return 0.01 + (n / 1000) ** 2 if self.options.recipe == "paper" else 0.01 + min(n, 30_000) / 5000
