"""A table of outcomes, checked whole before any is stored."""

import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from wsvm.errors import InputError
from wsvm.options import Column, label_text
from wsvm.tables import Table, find_class, find_column, match_labels, named_column, read_identities
from wsvm_service.store.answers.matching import Fate, Outcome
from wsvm_service.store.answers.versions import Version

SECONDS_A_ROW = 4e-5
_NOTICES: dict[Fate, str] = {
    "unknown": "have an id under which no answer is kept. Ids are text, so neither 007 nor 7.0 is 7.",
    "too early": "are dated before every prediction of their id. A date without a time means midnight UTC.",
    "outdated": "are older than the outcome that their prediction has already, and changed nothing.",
    "foreign": "are of a class that a version which answered does not have, so its figures leave them out.",
}


class Outcomes(NamedTuple):
    by_id: dict[str, list[Outcome]]
    warnings: list[str]


def read_outcomes(
    table: Table, versions: Sequence[Version], id: Column | None, target: Column | None, at: Column | None
) -> Outcomes:
    """A column that is not given is looked for under its usual name."""
    target = _usual_target(table, versions) if target is None else target
    if at is None and named_column(table, "at") is not None:
        at = "at"
    ids, times, used, warnings = read_identities(table, "id" if id is None else id, at)
    if (column := find_column(table, target, "target")) in used:
        raise InputError("target: names the column of ids or of times")
    if column in table.lacking:
        raise InputError(
            f"{table.place(table.lacking[column], column)} is missing; write null if it is unknown"
        )

    classes = list({label_text(label): label for each in versions for label in each.classes}.values())
    y = match_labels(table.cells([column])[0].tolist(), classes)
    codes = {code: _codes_of(classes[code], versions) for code in np.unique(y[y >= 0]).tolist()}
    if n_blank := np.count_nonzero(y < 0):
        warnings.append(f"{n_blank:,} of the rows have no label, and were left out.")
    moments = np.full(len(y), time.time()) if times is None else times
    by_id, rows = defaultdict(list), np.argsort(moments, kind="stable")
    for row, moment, code in zip(rows.tolist(), moments[rows].tolist(), y[rows].tolist(), strict=True):
        if code >= 0:
            by_id[ids[row]].append(Outcome(moment, codes[code]))
    if times is None and (n_repeated := sum(len(own) > 1 for own in by_id.values())):
        warnings.append(
            f"{n_repeated:,} of the ids have several rows, of which the last counts. Give their times as at."
        )
    return Outcomes(by_id, warnings)


def notices(fates: Counter[Fate]) -> list[str]:
    return [f"{fates[fate]:,} of the outcomes {text}" for fate, text in _NOTICES.items() if fates[fate]]


def _usual_target(table: Table, versions: Sequence[Version]) -> Column:
    names = [*(version.target for version in versions), "target"]
    for name in names:
        if (column := named_column(table, name)) is not None:
            return column + 1
    wanted = " or ".join(map(repr, dict.fromkeys(filter(None, names))))
    raise InputError(f"target: the table has no column {wanted}; add it, or name it with target")


def _codes_of(label: object, versions: Sequence[Version]) -> dict[int, int]:
    codes = {}
    for version in versions:
        with suppress(InputError):
            codes[version.serial] = find_class(label, version.classes, "target")
    return codes
