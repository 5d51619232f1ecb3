"""Reads kept answers in the order of their times. The database joins each chunk's rows into one value."""

import time
from collections.abc import Iterator
from math import inf
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from wsvm.base.stopping import stop_if_asked
from wsvm_service.store.answers.packing import Kept, unpack
from wsvm_service.store.answers.versions import Version
from wsvm_service.store.database import Database
from wsvm_service.store.schema import answers

# Short steps leave the interpreter to predictions in between, and NumPy's arrays in the cache.
CHUNK_CELLS = 2**15
_KEY = (answers.c.at, answers.c.serial)
_OUTSIDE = -2

Place = tuple[float, int]
"""A row's `at` and `serial`."""


class Extent(NamedTuple):
    n_rows: int
    first_time: float
    last_time: float


def place_before(at: float) -> Place:
    return at, -1


def extent(database: Database, version: Version, since: float, most: int) -> Extent | None:
    """Of the rows from this time on, if there are any. Counting stops at `most`."""
    times = sa.select(answers.c.at).where(answers.c.model == version.serial, answers.c.at >= since)
    count = sa.select(sa.func.count()).select_from(times.limit(most).subquery())
    ends = (times.order_by(order).limit(1) for order in (answers.c.at, answers.c.at.desc()))
    with database.read_by_index() as connection:
        found = connection.execute(sa.select(*(each.scalar_subquery() for each in (count, *ends)))).one()
    return Extent._make(found) if found[0] else None


def chunks(
    database: Database, version: Version, after: Place, cells: int = CHUNK_CELLS, *, only_known: bool = False
) -> Iterator[Kept]:
    """No row of a chunk is later than any of the next. Within a chunk, they have no order."""
    n_rows, outcome = max(1, cells // len(version.classes)), sa.func.coalesce(answers.c.outcome, -1)
    # Rows outside the tenures are marked and not skipped, so that no query runs for long.
    if in_tenure := [answers.c.kept_at.between(*span) for span in version.tenures]:
        outcome = sa.func.coalesce(sa.case((sa.or_(*in_tenure), outcome)), _OUTSIDE)
    is_later = sa.tuple_(*_KEY) > sa.tuple_(*(sa.bindparam(each.name, type_=each.type) for each in _KEY))
    rows = sa.select(answers.c.answer, outcome.label("outcome")).where(*_own(version, only_known), is_later)
    chunk = rows.order_by(*_KEY).limit(n_rows).subquery()
    query = sa.select(_joined(database, chunk.c.answer), _outcomes(chunk.c.outcome))
    while True:
        stop_if_asked()
        with database.read_by_index() as connection:
            content, outcomes = connection.execute(query, {"at": after[0], "serial": after[1]}).one()
        if content is None:
            return
        found = _unpacked(content, outcomes)
        last_time = found.times.max()
        after = float(last_time), int(found.serials[found.times == last_time].max())
        if (is_inside := found.y != _OUTSIDE).any():
            yield found if is_inside.all() else found.take(np.flatnonzero(is_inside))
        if len(found.y) < n_rows:
            return


def latest(
    database: Database,
    version: Version,
    most: int,
    seconds: float = inf,
    *,
    only_known: bool,
    since: float = 0,
) -> Kept | None:
    """At most so many of the last rows, none before `since` or more than `seconds` before the very last.

    A last row in the future counts as of now, or one mistyped year would hide all others.
    """
    own = _own(version, only_known)
    from_the_last = sa.select(*_KEY).where(*own).order_by(*(column.desc() for column in _KEY)).limit(1)
    with database.read_by_index() as connection:
        if (last := connection.execute(from_the_last).first()) is None:
            return None
        too_many = connection.execute(from_the_last.offset(most)).first()
    after = place_before(max(since, min(last.at, time.time()) - seconds))
    after = after if too_many is None else max(after, (too_many[0], too_many[1]))
    found = list(chunks(database, version, after, only_known=only_known))
    return Kept(*map(np.concatenate, zip(*found, strict=True))) if found else None


def paired(database: Database, a: Version, b: Version, since: float, most: int) -> tuple[Kept, Kept] | None:
    """The two versions' answers to which the same outcomes belong, the latest if there are too many."""
    other = answers.alias()
    is_same = (other.c.id == answers.c.id) & (other.c.outcome_at == answers.c.outcome_at)
    # A subquery for each row, so that no planner begins at the other version's whole history.
    others = sa.select(other.c.answer).where(other.c.model == b.serial, is_same).limit(1)
    pairs = (
        sa.select(answers.c.answer, others.scalar_subquery().label("other"), answers.c.outcome)
        .where(*_own(a, only_known=True), answers.c.at >= since, others.exists())
        .order_by(answers.c.at.desc())
        .limit(most)
        .subquery()
    )
    query = sa.select(
        _joined(database, pairs.c.answer), _joined(database, pairs.c.other), _outcomes(pairs.c.outcome)
    )
    with database.read_by_index() as connection:
        of_a, of_b, outcomes = connection.execute(query).one()
    return None if of_a is None else (_unpacked(of_a, outcomes), _unpacked(of_b, outcomes))


def _own(version: Version, only_known: bool) -> list[sa.ColumnElement[bool]]:
    return [answers.c.model == version.serial, *([answers.c.outcome.is_not(None)] if only_known else [])]


def _joined(database: Database, column: sa.ColumnElement[Any]) -> sa.ColumnElement[Any]:
    if database.is_sqlite:
        # It joins only text, which older releases end at the first NUL.
        return sa.func.group_concat(sa.func.hex(column), "")
    return sa.func.string_agg(column, sa.literal_column("''::bytea"))


def _outcomes(column: sa.ColumnElement[Any]) -> sa.ColumnElement[str]:
    return sa.func.aggregate_strings(sa.cast(column, sa.Text), " ")


def _unpacked(content: str | bytes, outcomes: str) -> Kept:
    y = np.fromstring(outcomes, np.int64, sep=" ")
    return unpack(bytes.fromhex(content) if isinstance(content, str) else content, y)
