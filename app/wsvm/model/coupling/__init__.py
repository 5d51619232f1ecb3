"""From the binary problems' decisions to class probabilities, in each scheme's own way.

`decisions` is always [rows, problems, 2]: each problem's log-odds and mean margin.
"""

from typing import Protocol

from wsvm.base.arrays import Floats
from wsvm.model.coupling import adaptive, baseline, ova, pairwise
from wsvm.model.coupling.least_squares import PairCoupler
from wsvm.model.coupling.parameters import Coupling
from wsvm.options import Scheme


class CouplingMethod(Protocol):
    def count(self, n_classes: int) -> int:
        """How many problems the scheme fits in all."""

    def scores(self, coupling: Coupling, decisions: Floats, couple_pairs: PairCoupler) -> Floats:
        """Log-probabilities [rows, classes] before the temperature, up to a constant in each row."""

    def table(self, coupling: Coupling, decisions: Floats) -> Floats:
        """The pairwise table as log-odds [rows, j, k] of j against k."""


COUPLINGS: dict[Scheme, CouplingMethod] = {
    "baseline": baseline,
    "ova": ova,
    "pairwise": pairwise,
    "adaptive": adaptive,
}
