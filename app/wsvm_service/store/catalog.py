"""The store as the API sees it."""

from __future__ import annotations

import re
import time
from typing import TYPE_CHECKING, Any, get_args

import sqlalchemy as sa

from wsvm.errors import InputError
from wsvm.options import Options
from wsvm_service.settings import Settings
from wsvm_service.store import blobs, ledger, references, workers
from wsvm_service.store.database import Database
from wsvm_service.store.errors import AlreadyEnded, NotReady
from wsvm_service.store.intake import Intake
from wsvm_service.store.leases import Leases, outwait_leases
from wsvm_service.store.migrate import migrate
from wsvm_service.store.records import UNFINISHED, ModelRecord, Page, Statistics, Status, record_from
from wsvm_service.store.schema import models

if TYPE_CHECKING:
    from wsvm.model import Model
    from wsvm.tables import Dataset

_STATE = sa.select(models.c.id, models.c.version, models.c.status, models.c.error)


class Store:
    """Safe to share between threads. Every method but `resolve_cached` blocks, and may raise DatabaseDown.

    A `reference` is an id, name:version, or a name: its newest ready version or, with none, its newest.
    """

    def __init__(self, settings: Settings) -> None:
        self._database = Database(settings.database_url)
        self._intake = Intake(self._database, settings.max_queued_jobs)
        self._leases = Leases()
        has_worker = sa.exists().where(workers.is_live(self._database)).label("has_worker")
        self._records = sa.select(models, has_worker)

    def migrate(self) -> None:
        migrate(self._database)

    def close(self) -> None:
        self._database.close()

    def ping(self) -> None:
        with self._database.read() as connection:
            connection.execute(sa.select(models.c.serial).limit(1)).all()

    def submit(
        self,
        dataset: Dataset,
        options: Options,
        *,
        name: str | None = None,
        idempotency_key: str | None = None,
    ) -> tuple[ModelRecord, bool]:
        """Queue a job, and say whether it is new: a repeated key gives the first model again."""
        model_id, is_new = self._intake.submit(dataset, options, name, idempotency_key)
        return self.get(model_id), is_new

    def import_model(self, model: Model, content: bytes, *, name: str | None = None) -> ModelRecord:
        """Store the model file `content`, from which `model` was loaded."""
        return self.get(self._intake.import_model(model, content, name))

    def get(self, reference: str) -> ModelRecord:
        with self._database.read() as connection:
            return self._record(references.find(connection, reference, self._records))

    def page(
        self,
        *,
        name: str | None = None,
        status: Status | None = None,
        limit: int = 50,
        cursor: str | None = None,
    ) -> Page:
        """The models, newest first."""
        query = self._records.order_by(models.c.serial.desc()).limit(limit + 1)
        if name is not None:
            query = query.where(references.is_named(name))
        if status is not None:
            query = query.where(models.c.status == status)
        if cursor is not None:
            if not re.fullmatch(r"[0-9]{1,9}", cursor):
                raise InputError("cursor: pass the `next` of the page before, unchanged")
            query = query.where(models.c.serial < int(cursor))
        with self._database.read() as connection:
            rows = connection.execute(query).all()
        following = str(rows[limit - 1].serial) if len(rows) > limit else None
        return Page([self._record(row) for row in rows[:limit]], following)

    def ready_versions(self, name: str) -> list[int]:
        query = sa.select(models.c.version).where(references.is_named(name), models.c.status == "ready")
        with self._database.read() as connection:
            return sorted(connection.scalars(query))

    def cancel(self, reference: str) -> ModelRecord:
        """Here a name means its newest unfinished version. Cancelling twice is no error."""
        with self._database.read() as connection:
            model_id = references.find(connection, reference, _STATE, prefer=UNFINISHED).id
        ledger.cancel(self._database, model_id)
        record = self.get(model_id)
        if record.status != "cancelled":
            raise AlreadyEnded(
                f"the job has already ended, as {record.status}; delete the model to remove it"
            )
        return record

    def delete(self, reference: str) -> str:
        """Remove the model and its data, and return its id once no API process can still serve it."""
        with self._database.read() as connection:
            model_id: str = references.find(connection, reference, _STATE).id
        ledger.cancel(self._database, model_id)
        with self._database.write() as connection:
            status = connection.scalar(
                models.delete().where(models.c.id == model_id).returning(models.c.status)
            )
        if status != "cancelled":
            outwait_leases()
        return model_id

    def resolve_cached(self, reference: str) -> str | None:
        """What `resolve` would answer, from memory and at once; None means that it must be asked."""
        return self._leases.get(reference)

    def resolve(self, reference: str) -> str:
        """The id of a ready model. An id always means the same bytes, so the model can be cached by it."""
        asked_at = time.monotonic()
        with self._database.read() as connection:
            row = references.find(connection, reference, _STATE)
        if row.status != "ready":
            raise NotReady(_why_not_ready(row))
        model_id: str = row.id
        self._leases.grant(reference, model_id, row.version or 0, asked_at)
        return model_id

    def model_bytes(self, model_id: str) -> bytes:
        return self._read(model_id, "model")

    def report_json(self, model_id: str) -> bytes:
        return self._read(model_id, "report")

    def statistics(self) -> Statistics:
        counts = sa.select(models.c.status, sa.func.count()).group_by(models.c.status)
        waited = sa.select(self._database.now - sa.func.min(models.c.created_at))
        seconds = models.c.finished_at - models.c.started_at
        job_seconds: dict[Status, list[float]] = {"ready": [], "failed": [], "cancelled": []}
        by_status = dict.fromkeys(get_args(Status), 0)
        with self._database.read() as connection:
            by_status.update((status, count) for status, count in connection.execute(counts))
            oldest = connection.scalar(waited.where(models.c.status == "queued")) or 0.0
            for status, taken in connection.execute(sa.select(models.c.status, seconds).where(seconds >= 0)):
                job_seconds[status].append(taken)
        return Statistics(by_status, len(workers.live(self._database)), oldest, job_seconds)

    def _record(self, row: sa.Row[Any]) -> ModelRecord:
        if row.status == "ready" and row.name is not None:
            self._leases.notice(row.name, row.version)
        return record_from(row, has_worker=row.has_worker)

    def _read(self, model_id: str, kind: blobs.Kind) -> bytes:
        with self._database.read() as connection:
            content = blobs.read(connection, model_id, kind)
        if content is None:
            raise references.unknown(model_id)
        return content


def _why_not_ready(row: sa.Row[Any]) -> str:
    if row.status == "failed":
        return f"the training of model {row.id} failed: {row.error}"
    if row.status == "cancelled":
        return f"the training of model {row.id} was cancelled; train it again"
    return f"model {row.id} is still {row.status}; wait for it with GET /models/{row.id}?wait=60"
