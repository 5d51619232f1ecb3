"""Kept answers and their outcomes, in place of a labelled table."""

import time

import numpy as np

from wsvm.errors import InputError
from wsvm.report import Answers, Comparison, class_order, compare_answers, mismatches
from wsvm.versions import Labelled
from wsvm_service.api.cache import ServedModel
from wsvm_service.store import Store
from wsvm_service.store.answers import reading
from wsvm_service.store.answers.versions import version_of

# More rows would change no figure that matters, and all are held in memory.
_MOST_ROWS, _MOST_CELLS = 100_000, 2_000_000
# Below this share of known outcomes, who gets one may well matter.
_NEARLY_ALL = 0.9
_WITHOUT_WEIGHTS = (
    "The model was trained with weights, and kept answers have none. The new probabilities are for a"
    " population in which all rows count alike. To keep the weights, recalibrate on a table that has them."
)


def most_rows(served: ServedModel) -> int:
    return min(_MOST_ROWS, _MOST_CELLS // len(served.model.classes))


def since(days: float | None) -> float:
    return 0.0 if days is None else time.time() - days * 86_400


def known_rows(store: Store, served: ServedModel, days: float) -> tuple[Labelled, list[str]]:
    """Those predicted in the last `days`, and warnings."""
    version, most = version_of(store.database, served.id), most_rows(served)
    rows = reading.latest(store.database, version, most, only_known=True, since=since(days))
    if rows is None:
        raise InputError(
            f"days: no answer that this version gave in the last {days:g} days has an outcome;"
            " predict with id and send outcomes, or give more days or a labelled table"
        )
    warnings = _cut_short(len(rows.y), most)
    if served.model.was_weighted and not served.model.is_class_weighted:
        warnings.append(_WITHOUT_WEIGHTS)
    span = reading.extent(store.database, version, rows.times.min(), 1_000 * len(rows.y))
    if span and len(rows.y) < _NEARLY_ALL * span.n_rows:
        warnings.append(
            f"Only {len(rows.y):,} of {span.n_rows:,} answers have an outcome. If those are not typical, as"
            " when one class is reported sooner, the new probabilities are off for the others."
        )
    return Labelled(rows.probabilities, rows.y, np.ones(len(rows.y)), [rows.subjects]), warnings


def compare_on_outcomes(store: Store, a: ServedModel, b: ServedModel, days: float | None) -> Comparison:
    """Each version is judged by the classes that it predicted at the time."""
    order, most = class_order(a.model, b.model), most_rows(a)
    first, second = (version_of(store.database, each.id) for each in (a, b))
    if (found := reading.paired(store.database, first, second, since(days), most)) is None:
        raise InputError(
            "no outcome belongs to answers of both versions; send labelled rows, or have both predict the"
            " same ids before their outcomes are sent"
        )
    of_a, of_b = found
    answers = (
        Answers(of_a.probabilities, of_a.predicted),
        Answers(of_b.probabilities[:, order], np.argsort(order)[of_b.predicted]),
    )
    warnings = [*_cut_short(len(of_a.y), most), *mismatches(a.model, b.model)]
    weights = np.ones(len(of_a.y))
    return compare_answers((a.model, b.model), answers, of_a.y, weights, [of_a.subjects], warnings)


def _cut_short(n_rows: int, most: int) -> list[str]:
    return [f"Only the latest {most:,} outcomes were used."] if n_rows >= most else []
