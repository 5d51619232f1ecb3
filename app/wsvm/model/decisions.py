"""From probabilities to a class: by a threshold, or by the least expected cost."""

from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.errors import InputError
from wsvm.options import Decision, from_json_text, label_text
from wsvm.tables import Label, find_class

# Sums of such costs stay finite.
_LARGEST_COST = 1e100
_EXAMPLE = '{true class: {predicted class: cost}}, such as {"yes": {"no": 100}, "no": {"yes": 15}}'


class Decider(NamedTuple):
    """What turns probabilities into classes: a threshold on the `positive` one, or a matrix of costs."""

    positive: int | None
    threshold: float | None = None
    costs: Floats | None = None

    def __call__(self, probabilities: Floats) -> Ints:
        if self.costs is not None:
            return least_cost(probabilities, self.costs)
        if self.threshold is not None and self.positive is not None:
            return from_threshold(probabilities, self.positive, self.threshold)
        likeliest: Ints = probabilities.argmax(1)
        return likeliest

    def margins(self, probabilities: Floats) -> Floats:
        """How clear each row's class is. The least sure rows have the least."""
        if self.costs is not None:
            margins: Floats = np.diff(np.sort(probabilities @ self.costs)[:, :2])[:, 0]
        elif self.threshold is not None:
            margins = np.abs(probabilities[:, self.positive] - self.threshold)
        else:
            margins = probabilities.max(1)
        return margins


def likeliest_first(probabilities: Floats, count: int) -> Ints:
    """[rows, count]: each row's likeliest classes. A copy, so that the order of all is not kept alive."""
    return np.argsort(-probabilities, kind="stable")[:, :count].copy()


def stored_form(threshold: object, costs: object, classes: Sequence[Label]) -> Decision | None:
    """A checked decision as JSON, with each class as the model spells it."""
    if threshold is not None and costs is not None:
        raise InputError("threshold and costs each choose the class; give only one of them")
    if threshold is not None:
        return {"threshold": checked_threshold(threshold, len(classes))}
    if costs is None:
        return None
    stored: dict[str, dict[str, float]] = {}
    for true, predicted, cost in _listed_costs(costs, classes):
        stored.setdefault(label_text(classes[true]), {})[label_text(classes[predicted])] = cost
    return {"costs": stored}


def checked_threshold(threshold: object, n_classes: int) -> float:
    if n_classes != 2:
        raise InputError(f"threshold needs two classes, and the model has {n_classes:,}; use costs")
    if isinstance(threshold, bool) or not (isinstance(threshold, Real) and 0 <= float(threshold) <= 1):
        raise InputError(f"threshold must be a probability from 0 to 1, such as 0.15, not {threshold!r}")
    return float(threshold)


def from_threshold(probabilities: Floats, positive: int, threshold: float) -> Ints:
    return np.where(probabilities[:, positive] >= threshold, positive, 1 - positive)


def cost_matrix(costs: object, classes: Sequence[Label]) -> Floats:
    """[true, predicted], from a mapping or its JSON. Left out, a right answer costs 0 and a wrong one 1."""
    matrix = 1 - np.eye(len(classes))
    for true, predicted, cost in _listed_costs(costs, classes):
        matrix[true, predicted] = cost
    return matrix


def _listed_costs(costs: object, classes: Sequence[Label]) -> Iterator[tuple[int, int, float]]:
    costs = from_json_text(costs)
    if not isinstance(costs, Mapping) or not all(isinstance(row, Mapping) for row in costs.values()):
        raise InputError(f"costs must be {_EXAMPLE}")
    named = dict.fromkeys(label for true, row in costs.items() for label in (true, *row))
    codes = {label: find_class(label, classes, "costs") for label in named}
    for true, row in costs.items():
        for predicted, cost in row.items():
            if isinstance(cost, bool) or not (
                isinstance(cost, Real) and abs(row[predicted]) <= _LARGEST_COST
            ):
                raise InputError(
                    f"costs: predicting {predicted!r} for {true!r} must cost a finite number,"
                    f" not {repr(cost)[:50]}"
                )
            yield codes[true], codes[predicted], float(cost)


def least_cost(probabilities: Floats, costs: Floats) -> Ints:
    """A tie goes to the more probable class."""
    # Not through BLAS, whose rounding of a row depends on its batch.
    expected = np.einsum("it,tp->ip", probabilities, costs)
    cheapest: Ints = np.where(expected == expected.min(1, keepdims=True), probabilities, -1.0).argmax(1)
    return cheapest
