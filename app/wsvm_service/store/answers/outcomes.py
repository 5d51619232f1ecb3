"""Records a request's outcomes, all or none."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import sqlalchemy as sa

from wsvm_service.store.answers import bulk
from wsvm_service.store.answers.matching import Fate, Outcome, Row, match
from wsvm_service.store.answers.versions import Version, is_among
from wsvm_service.store.database import Database
from wsvm_service.store.errors import DatabaseDown
from wsvm_service.store.schema import answers

_IDS_A_QUERY, _TRIES = 5_000, 3
# An id that is scored every day has hundreds of rows. So many take about 20 MB.
_ROWS_A_QUERY = 50_000


def record_outcomes(
    database: Database, versions: Sequence[Version], by_id: Mapping[str, Sequence[Outcome]]
) -> Counter[Fate]:
    """Each id's outcomes are in order of time.

    Matching takes no lock, so that predictions can go on. It starts again if its rows have changed meanwhile.
    """
    for _ in range(_TRIES):
        fates, changes = Counter[Fate](), []
        for id, rows in _rows_by_id(database, versions, iter(by_id)):
            before = [(row.outcome, row.outcome_at) for row in rows]
            match(rows, by_id[id], fates)
            changes += [
                (row.outcome, row.outcome_at, row.model, row.at, row.serial, old[1] or -1.0)
                for row, old in zip(rows, before, strict=True)
                if (row.outcome, row.outcome_at) != old
            ]
        if not changes or _apply(database, changes):
            return fates
    raise DatabaseDown("other requests keep changing the same rows", "outcomes were sent side by side")


def _apply(database: Database, changes: list[bulk.Row]) -> bool:
    # In the key's order, so that two requests cannot each wait for the other's rows.
    changes.sort(key=lambda change: change[2:5])
    with database.write() as connection:
        if bulk.update_outcomes(connection, changes) == len(changes):
            return True
        connection.rollback()
    return False


def _rows_by_id(
    database: Database, versions: Sequence[Version], ids: Iterator[str]
) -> Iterator[tuple[str, list[Row]]]:
    """Each id's rows in order of time and then of arrival."""
    own = answers.c
    query = sa.select(own.id, own.at, own.kept_at, own.serial, own.model, own.outcome, own.outcome_at).where(
        own.id.in_(sa.bindparam("ids", expanding=True)),
        is_among([version.serial for version in versions]),
    )
    unread: list[str] = []
    while some := [*unread, *islice(ids, _IDS_A_QUERY - len(unread))]:
        with database.read_by_index() as connection:
            rows = connection.execute(query.order_by(own.id).limit(_ROWS_A_QUERY), {"ids": some}).all()
            if is_cut := len(rows) == _ROWS_A_QUERY:
                last = rows[-1].id
                rows = [*(row for row in rows if row.id != last), *connection.execute(query, {"ids": [last]})]
        found = defaultdict(list)
        for id, at, _, serial, model, outcome, outcome_at in sorted(map(tuple, rows)):
            found[id].append(Row(model, at, serial, outcome, outcome_at))
        unread = [id for id in some if id not in found] if is_cut else []
        yield from found.items() if is_cut else ((id, found[id]) for id in some)
