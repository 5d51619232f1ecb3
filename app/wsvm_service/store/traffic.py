"""Counts of what each model is asked, by the hour. Every API process adds its own to the same rows."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

import numpy as np
import sqlalchemy as sa

from wsvm.base.arrays import Ints
from wsvm.model import Legend
from wsvm_service.settings import Settings
from wsvm_service.store.database import Database
from wsvm_service.store.schema import models, traffic, traffic_hours

KEPT_HOURS = 30 * 24
_HOUR = 3600


@dataclass(frozen=True)
class Counted:
    """`counts` are those of a `wsvm.model.Tally`."""

    model_id: str
    name: str | None
    version: int | None
    legend: Legend
    counts: Ints


class Traffic:
    """Safe to share between threads. Every method blocks, and may raise DatabaseDown."""

    def __init__(self, database: Database, *, has_models: bool = True) -> None:
        self._database = database
        self._has_models = has_models

    @classmethod
    def of_files(cls, settings: Settings) -> Self:
        """In a passing database that holds nothing else."""
        database = Database(settings.database_url, settings.database_timeout_seconds)
        with database.write() as connection:
            for table in (traffic, traffic_hours):
                connection.execute(
                    sa.schema.CreateTable(table, include_foreign_key_constraints=[], if_not_exists=True)
                )
        return cls(database, has_models=False)

    def add(self, entries: Sequence[Counted]) -> None:
        """All or none. The counts of a model that has been deleted are dropped."""
        by_id = {entry.model_id: entry for entry in entries}
        stored = (
            sa.select(models.c.id).where(models.c.id.in_(by_id)).with_for_update(read=True, key_share=True)
        )
        with self._database.write() as connection:
            now = self._now(connection)
            # In one order, so that two processes cannot each wait for the other's row.
            for model_id in sorted(connection.scalars(stored) if self._has_models else by_id):
                self._add_to_total(connection, by_id[model_id], now)
                self._add_to_hour(connection, by_id[model_id], int(now // _HOUR))

    def recent(self, model_id: str, legend: Legend, hours: int) -> tuple[Ints, datetime]:
        """The counts of this hour so far and of the `hours` before it, and when those began."""
        with self._database.read() as connection:
            first = int(self._now(connection) // _HOUR) - hours
            return _since(connection, model_id, legend, first), datetime.fromtimestamp(first * _HOUR, UTC)

    def latest(self, most: int, hours: int) -> list[tuple[Counted, Ints]]:
        """The models that were asked last: each with all its counts, and with its recent ones."""
        found = []
        with self._database.read() as connection:
            first = int(self._now(connection) // _HOUR) - hours
            ids = sa.select(traffic.c.model_id).order_by(traffic.c.asked_at.desc()).limit(most)
            for row in connection.execute(sa.select(traffic).where(traffic.c.model_id.in_(ids))).all():
                legend = Legend.from_bytes(row.legend)
                total = Counted(row.model_id, row.name, row.version, legend, _unpacked(row.counts))
                found.append((total, _since(connection, row.model_id, legend, first)))
        return found

    def prune(self) -> None:
        with self._database.read() as connection:
            is_old = traffic_hours.c.hour < int(self._now(connection) // _HOUR) - KEPT_HOURS
            if not connection.scalar(sa.select(sa.exists().where(is_old))):
                return
        with self._database.write() as connection:
            connection.execute(traffic_hours.delete().where(is_old))

    def _now(self, connection: sa.Connection) -> float:
        return connection.execute(sa.select(self._database.now)).scalar_one()

    def _add_to_total(self, connection: sa.Connection, entry: Counted, now: float) -> None:
        """Locks the model's row, which also guards its hours."""
        own = traffic.c.model_id == entry.model_id
        locked = sa.select(traffic.c.counts).where(own).with_for_update()
        if (total := connection.scalar(locked)) is None:
            insert = self._database.insert(traffic).values(
                model_id=entry.model_id,
                name=entry.name,
                version=entry.version,
                asked_at=now,
                counts=_packed(entry.legend.no_counts()),
                legend=entry.legend.to_bytes(),
            )
            connection.execute(insert.on_conflict_do_nothing())
            total = connection.execute(locked).scalar_one()
        counts = _packed(_unpacked(total) + entry.counts)
        connection.execute(traffic.update().where(own).values(counts=counts, asked_at=now))

    def _add_to_hour(self, connection: sa.Connection, entry: Counted, hour: int) -> None:
        key = {"model_id": entry.model_id, "hour": hour}
        before = connection.scalar(sa.select(traffic_hours.c.counts).filter_by(**key))
        after = {"counts": _packed(entry.counts if before is None else _unpacked(before) + entry.counts)}
        insert = self._database.insert(traffic_hours).values(**key, **after)
        connection.execute(insert.on_conflict_do_update(index_elements=list(key), set_=after))


def _since(connection: sa.Connection, model_id: str, legend: Legend, first_hour: int) -> Ints:
    query = sa.select(traffic_hours.c.counts).filter_by(model_id=model_id)
    hours = connection.scalars(query.where(traffic_hours.c.hour >= first_hour))
    return sum(map(_unpacked, hours), legend.no_counts())


def _packed(counts: Ints) -> bytes:
    return zlib.compress(counts.astype("<i8").tobytes(), 1)


def _unpacked(content: bytes) -> Ints:
    return np.frombuffer(zlib.decompress(content), "<i8")
