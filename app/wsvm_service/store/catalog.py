"""The store as the API sees it."""

from __future__ import annotations

import time
from bisect import bisect_right
from collections.abc import Collection, Sequence
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import sqlalchemy as sa

from wsvm.options import Options
from wsvm_service.settings import Settings
from wsvm_service.store import aliases, blobs, ledger, references, workers
from wsvm_service.store.aliases import ANYWHERE, Expectation
from wsvm_service.store.backup import back_up
from wsvm_service.store.database import Database
from wsvm_service.store.digests import SentData, digest_of
from wsvm_service.store.errors import Aliased, AlreadyEnded, DatabaseDown, NotReady
from wsvm_service.store.intake import Intake
from wsvm_service.store.leases import Leases, outwait_leases
from wsvm_service.store.migrate import migrate
from wsvm_service.store.recipes import recipe_of
from wsvm_service.store.records import (
    UNFINISHED,
    Aliases,
    ModelRecord,
    MovedAliases,
    Notes,
    Page,
    Statistics,
    Status,
    record_from,
)
from wsvm_service.store.retries import TrainingRequest, derivation_columns, import_columns, imported_before
from wsvm_service.store.revision import check_revision
from wsvm_service.store.schema import models

if TYPE_CHECKING:
    from wsvm.model import TrainedModel
    from wsvm.tables import Dataset

_STATE = sa.select(models.c.id, models.c.version, models.c.status, models.c.error)
_NO_WORKER = "no worker is running, so this job is waiting; start one of this release with `wsvm worker`"
_SECONDS_BETWEEN_DIAGNOSES = 1
# Room for the longest page, of 1,000 models, with some hundreds of columns and classes each.
_PAGE_BYTES = 2**24


class Store:
    """Safe to share between threads. Every method but `resolve_cached` blocks, and may raise DatabaseDown.

    A `reference` is an id, name:version, name@alias, or a name: its newest ready version or else its newest.
    """

    def __init__(self, settings: Settings) -> None:
        self.database = Database(settings.database_url, settings.database_timeout_seconds)
        self._intake = Intake(self.database, settings.max_queued_jobs)
        self._leases = Leases()
        has_worker = sa.exists().where(workers.takes_jobs(self.database)).label("has_worker")
        self._records: sa.Select[Any] = sa.select(
            *(each for each in models.c if each is not models.c.input_columns), has_worker
        )
        self._diagnosis, self._diagnosis_expires_at = _NO_WORKER, 0.0

    def migrate(self) -> None:
        migrate(self.database)

    def close(self) -> None:
        self.database.close()

    def back_up(self, target: Path) -> None:
        back_up(self.database, target)

    def ping(self) -> None:
        """Raise DatabaseDown unless the database answers, and takes writes."""
        workers.try_beating(self.database)

    def check_revision(self) -> None:
        check_revision(self.database)

    def submit(
        self,
        dataset: Dataset,
        options: Options,
        *,
        name: str | None = None,
        notes: Notes | None = None,
        idempotency_key: str | None = None,
        sent: SentData | None = None,
    ) -> tuple[ModelRecord, bool]:
        """Queue a job, and say whether it is new: a repeated key gives the first model again."""
        request = TrainingRequest(name, options, dataset, dataset.to_bytes(), sent)
        model_id, is_new = self._intake.submit(request, notes or {}, idempotency_key)
        return self.get(model_id), is_new

    def import_model(
        self,
        model: TrainedModel,
        content: bytes,
        *,
        name: str | None = None,
        notes: Notes | None = None,
        idempotency_key: str | None = None,
    ) -> ModelRecord:
        """Store the model file `content`, from which `model` was loaded."""
        identity = import_columns(idempotency_key, name, content)
        return self.get(self._intake.import_model(model, content, name, notes or {}, identity))

    def derive(
        self, parent_id: str, content: bytes, name: str | None, notes: Notes, key: str | None, request: object
    ) -> ModelRecord:
        """Store a model file that was made from another: by default as its next version, with its notes.

        `request` describes what was asked, by which a retry with the same `key` is known.
        """
        # Workers import this package too, and never load the numerical code.
        from wsvm.model import model_from_bytes

        parent = self.get(parent_id)
        notes = Notes(parent=parent_id, description=parent.description, tags=parent.tags) | notes
        notes |= Notes(data=parent.data) if parent.data else Notes()
        identity = derivation_columns(key, request)
        model = model_from_bytes(content)
        return self.get(self._intake.import_model(model, content, name or parent.name, notes, identity))

    def derived_before(self, key: str | None, request: object) -> str | None:
        """The id of the model that `derive` stored for this request, if it did."""
        with self.database.read() as connection:
            return imported_before(connection, derivation_columns(key, request))

    def parent_by_key(self, idempotency_key: str) -> str | None:
        """The parent of the model that a request with this key made."""
        query = sa.select(models.c.parent).where(models.c.idempotency_key == digest_of(idempotency_key))
        with self.database.read() as connection:
            parent: str | None = connection.scalar(query)
        return parent

    def get(self, reference: str) -> ModelRecord:
        with self.database.read() as connection:
            row = references.find(connection, reference, self._records)
        return self._describe([row])[0]

    def annotate(self, reference: str, notes: Notes, name: str | None = None) -> ModelRecord:
        with self.database.write() as connection:
            model_id = references.find(connection, reference, _STATE).id
            if name is not None:
                self._intake.give_name(connection, model_id, name)
            if notes:
                connection.execute(models.update().where(models.c.id == model_id).values(**notes))
        return self.get(model_id)

    def aliases(self, name: str) -> Aliases:
        with self.database.read() as connection:
            return aliases.of_name(connection, name)

    def set_alias(
        self, name: str, alias: str, version: int, expected: Expectation = ANYWHERE, *, dry_run: bool = False
    ) -> MovedAliases:
        """Returns once every API process follows it. A `dry_run` only gives the warnings."""
        warnings = aliases.point(self.database, name, alias, version, expected, dry_run=dry_run)
        if not dry_run:
            outwait_leases()
        return MovedAliases(**vars(self.aliases(name)), warnings=warnings)

    def delete_alias(self, name: str, alias: str, expected: Expectation = ANYWHERE) -> None:
        aliases.remove(self.database, name, alias, expected)
        outwait_leases()

    def page(
        self,
        *,
        name: str | None = None,
        status: Status | None = None,
        limit: int = 50,
        cursor: str | None = None,
    ) -> Page:
        """The models, newest first. Models of very many or long names make a page end before `limit`."""
        sizes = [sa.func.length(sa.cast(each, sa.Text)) for each in (models.c.summary, models.c.options)]
        query = (
            sa.select(models.c.serial, sizes[0] + sizes[1]).order_by(models.c.serial.desc()).limit(limit + 1)
        )
        if name is not None:
            query = query.where(references.is_named(name))
        if status is not None:
            query = query.where(models.c.status == status)
        if cursor is not None:
            query = query.where(models.c.serial < references.read_cursor(cursor))
        with self.database.read() as connection:
            found = connection.execute(query).all()
            totals = list(accumulate(size for _, size in found[:limit]))
            serials = [serial for serial, _ in found[: max(1, bisect_right(totals, _PAGE_BYTES))]]
            records = self._records.where(models.c.serial.in_(serials)).order_by(models.c.serial.desc())
            rows = connection.execute(records).all()
        return Page(self._describe(rows), str(serials[-1]) if len(found) > len(serials) else None)

    def ready_versions(self, name: str) -> list[int]:
        query = sa.select(models.c.version).where(references.is_named(name), models.c.status == "ready")
        with self.database.read() as connection:
            return sorted(connection.scalars(query))

    def cancel(self, reference: str) -> ModelRecord:
        """Here a name means its newest unfinished version. Cancelling twice is no error."""
        with self.database.read() as connection:
            model_id = references.find(connection, reference, _STATE, prefer=UNFINISHED).id
        ledger.cancel(self.database, model_id)
        record = self.get(model_id)
        if record.status != "cancelled":
            raise AlreadyEnded(
                f"the job has already ended, as {record.status}; delete the model to remove it"
            )
        return record

    def delete(self, reference: str) -> str:
        """Remove the model and its data, and return its id once no API process can still serve it."""
        with self.database.read() as connection:
            model_id: str = references.find(connection, reference, _STATE).id
        ledger.cancel(self.database, model_id)
        with self.database.write() as connection:
            status = connection.scalar(
                sa.select(models.c.status).where(models.c.id == model_id).with_for_update()
            )
            if held := aliases.of_models(connection, [model_id])[model_id]:
                raise Aliased(
                    f"this version has the alias {', '.join(held)}; "
                    "point that to another version, or delete the alias, first"
                )
            connection.execute(models.delete().where(models.c.id == model_id))
        if status != "cancelled":
            outwait_leases()
        return model_id

    def resolve_cached(self, reference: str) -> str | None:
        """What `resolve` would answer, from memory and at once; None means that it must be asked."""
        return self._leases.get(reference)

    def resolve(self, reference: str) -> str:
        """The id of a ready model. An id always means the same bytes, so the model can be cached by it."""
        asked_at = time.monotonic()
        with self.database.read() as connection:
            row = references.find(connection, reference, _STATE)
        if row.status != "ready":
            raise NotReady(_why_not_ready(row))
        model_id: str = row.id
        self._leases.grant(reference, model_id, row.version or 0, asked_at)
        return model_id

    def references_to(self, model_ids: Collection[str]) -> dict[str, str]:
        """Every reference that means one of these ready models just now, with that model's id."""
        newer = models.alias()
        is_outdated = sa.exists().where(
            newer.c.name == models.c.name, newer.c.version > models.c.version, newer.c.status == "ready"
        )
        query = sa.select(models.c.id, models.c.name, models.c.version, is_outdated)
        with self.database.read() as connection:
            rows = connection.execute(query.where(models.c.id.in_(model_ids))).all()
            aliases_of = aliases.of_models(connection, model_ids)
        found = {}
        for model_id, name, version, outdated in rows:
            found[model_id] = model_id
            if name is not None:
                endings = [f":{version}", *(f"@{alias}" for alias in aliases_of[model_id])]
                found |= {name + ending: model_id for ending in (endings if outdated else ["", *endings])}
        return found

    def model_bytes(self, model_id: str) -> bytes:
        return self._read(model_id, "model")

    def report_json(self, model_id: str) -> bytes:
        return self._read(model_id, "report")

    def statistics(self) -> Statistics:
        counts = sa.select(models.c.status, sa.func.count()).group_by(models.c.status)
        waited = sa.select(self.database.now - sa.func.min(models.c.created_at))
        seconds = models.c.finished_at - models.c.started_at
        job_seconds: dict[Status, list[float]] = {"ready": [], "failed": [], "cancelled": []}
        by_status = dict.fromkeys(get_args(Status), 0)
        with self.database.read() as connection:
            by_status.update((status, count) for status, count in connection.execute(counts))
            oldest = connection.scalar(waited.where(models.c.status == "queued")) or 0.0
            for status, taken in connection.execute(sa.select(models.c.status, seconds).where(seconds >= 0)):
                job_seconds[status].append(taken)
        return Statistics(by_status, len(workers.live(self.database)), oldest, job_seconds)

    def _describe(self, rows: Sequence[sa.Row[Any]]) -> list[ModelRecord]:
        with self.database.read() as connection:
            aliases_of = aliases.of_models(connection, [row.id for row in rows])
            recipes = [recipe_of(connection, row) for row in rows]
        records = []
        for row, recipe in zip(rows, recipes, strict=True):
            if row.status == "ready" and row.name is not None:
                self._leases.notice(row.name, row.version)
            is_waiting = row.status in UNFINISHED and not row.has_worker
            records.append(
                record_from(row, recipe, aliases_of[row.id], [self._why_no_worker()] if is_waiting else [])
            )
        return records

    def _why_no_worker(self) -> str:
        """Workers that cannot write their heartbeats look as if they were gone."""
        if time.monotonic() > self._diagnosis_expires_at:
            try:
                self.ping()
                self._diagnosis = _NO_WORKER
            except DatabaseDown as error:
                self._diagnosis = f"this job is waiting, because the database takes no writes: {error.cause}"
            self._diagnosis_expires_at = time.monotonic() + _SECONDS_BETWEEN_DIAGNOSES
        return self._diagnosis

    def _read(self, model_id: str, kind: blobs.Kind) -> bytes:
        with self.database.read() as connection:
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
