"""Which of an id's predictions each of its outcomes belongs to."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

# Versions that answer for one id within so long are taken to answer the same question.
_SAME_ROUND_SECONDS = 86_400

Fate = Literal["matched", "outdated", "foreign", "too early", "unknown"]
"""An `outdated` one lost to a later outcome, and a `foreign` one is of a class that a version lacks."""


class Outcome(NamedTuple):
    """`codes` holds its class's index in each version that has the class, by the version's serial."""

    at: float
    codes: Mapping[int, int]


@dataclass(slots=True)
class Row:
    """An `outcome_at` without an `outcome` marks one of a class that the version lacks."""

    model: int
    at: float
    serial: int
    outcome: int | None
    outcome_at: float | None


def match(rows: Sequence[Row], outcomes: Sequence[Outcome], fates: Counter[Fate]) -> None:
    """Gives one id's `outcomes` to its `rows`, and counts what became of them. Both are in order of time."""
    times = [row.at for row in rows]
    last: dict[int, Row] = {}
    holders = {(row.model, row.outcome_at): row for row in rows if row.outcome_at is not None}
    n_passed = 0
    for outcome in outcomes:
        n_before = bisect_right(times, outcome.at)
        last.update((row.model, row) for row in rows[n_passed:n_before])
        n_passed, is_foreign = n_before, False
        fate: Fate = "outdated" if last else "too early" if rows else "unknown"
        for model, row in last.items():
            if _replaces(outcome.at, row, times):
                # It went to an earlier prediction, before this one was sent with its time in the past.
                if (holder := holders.pop((model, outcome.at), row)).outcome_at == outcome.at:
                    holder.outcome = holder.outcome_at = None
                row.outcome, row.outcome_at, fate = outcome.codes.get(model), outcome.at, "matched"
                is_foreign |= row.outcome is None
        fates["foreign" if is_foreign else fate] += 1


def _replaces(at: float, row: Row, times: Sequence[float]) -> bool:
    """A later outcome corrects an earlier one, unless another version has scored the id anew in between.

    Otherwise each month's outcomes would overwrite the last ones of the version that was retired before.
    """
    if row.outcome_at is None:
        return True
    earlier, later = sorted((row.outcome_at, at))
    is_new_round = bisect_right(times, later) > bisect_right(
        times, max(earlier, row.at + _SAME_ROUND_SECONDS)
    )
    return at == (earlier if is_new_round else later)
