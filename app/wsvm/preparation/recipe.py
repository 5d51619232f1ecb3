"""A recipe: what a way of training asks of the steps that come before and after its families."""

from collections.abc import Callable
from dataclasses import dataclass

from wsvm.base.arrays import Floats
from wsvm.preparation.repeats import equals_previous

# Eight rungs fill one vector of the sparse solver, and the link smooths over the steps between them.
_RUNGS, _FINE_RUNGS = 8, 24


def _default_n_weights(values: Floats, n_trained: int) -> int:
    """Rows that repeat many times give exact frequencies, and only a finer ladder can follow those."""
    return _FINE_RUNGS if equals_previous(values)[1:].mean() > 0.9 else _RUNGS


@dataclass(frozen=True)
class Recipe:
    """The defaults are those of the refined recipe."""

    cross_validates: bool = True
    """Otherwise half of the rows train and the others tune, with no refit."""
    trains_on_class_weights: bool = False
    """Otherwise they multiply the odds after training."""
    has_ranks: bool = True
    """Whether standardized columns also get coordinates that are ranks."""
    screens_unasked: bool = True
    """Whether a wide or noisy table may lose columns although `max_features` is not given."""
    auto_features: int | None = None
    """How many features `max_features="auto"` keeps. None chooses by held-out rows."""
    n_weights: Callable[[Floats, int], int] = _default_n_weights
    """The default of that option, from the rows' values and the number of rows that train."""
    calibrates: bool = True
    """Whether the coupling gets a temperature, and the baseline scheme its correction."""
    most_pairwise_classes: int | None = 30
    """`scheme="auto"` is adaptive for more classes. At 30, it has a third of the pairs to fit."""
    most_rows: int | None = None
    """The most training rows that one binary problem may have."""
