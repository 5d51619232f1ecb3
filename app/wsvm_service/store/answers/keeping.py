"""How answers enter the database, and how they leave it."""

import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import sqlalchemy as sa

from wsvm.base.arrays import Floats, Ints
from wsvm.errors import InputError, WSVMError
from wsvm_service.store.answers import bulk
from wsvm_service.store.answers.packing import pack
from wsvm_service.store.answers.versions import is_among, versions_named
from wsvm_service.store.database import Database
from wsvm_service.store.errors import UnknownId, UnknownModel
from wsvm_service.store.schema import answer_requests, answers, models

KEY_DAYS = 7
_DAY = 86_400
# Predictions wait while one such batch is deleted from SQLite.
_ROWS_A_DELETION = 5_000
# The lock keeps a version from being deleted before its rows are in.
_SERIALS = (
    sa.select(models.c.id, models.c.serial)
    .where(models.c.id.in_(sa.bindparam("ids", expanding=True)))
    .with_for_update(read=True, key_share=True)
)


@dataclass(frozen=True)
class Answered:
    """One request's rows: (at, serial, id, kept_at, answer). `digests` are of its key and its content."""

    model_id: str
    rows: list[bulk.Row]
    digests: tuple[str, str] | None

    @classmethod
    def of(
        cls,
        model_id: str,
        ids: Sequence[str],
        times: Floats | None,
        predicted: Ints,
        probabilities: Floats,
        asked_at: float,
        digests: tuple[str, str] | None = None,
    ) -> Self:
        """Without `times`, the rows count as predicted when they were asked for."""
        times = np.full(len(ids), asked_at) if times is None else times
        serials, asked = secrets.randbits(62) + np.arange(len(ids)), [asked_at] * len(ids)
        packed = pack(ids, times, serials, predicted, probabilities)
        # In the order of the key, which is the quickest to write and to read again.
        return cls(
            model_id, sorted(zip(times.tolist(), serials.tolist(), ids, asked, packed, strict=True)), digests
        )


def keep(database: Database, requests: Sequence[Answered]) -> list[bool | WSVMError]:
    """In one transaction. For each request: whether it is new, or why it is refused."""
    results: list[bool | WSVMError] = []
    rows: list[bulk.Row] = []
    with database.write(is_patient=False) as connection:
        found = connection.execute(_SERIALS, {"ids": list({each.model_id for each in requests})})
        serials = {row.id: row.serial for row in found}
        for request in requests:
            if (model := serials.get(request.model_id)) is None:
                results.append(UnknownModel(f"model {request.model_id} was deleted while it answered"))
                continue
            results.append(request.digests is None or _claim(database, connection, *request.digests))
            if results[-1] is True:
                rows += [(model, *row) for row in request.rows]
        bulk.insert_answers(connection, rows)
    return results


def forget(database: Database, reference: str, id: str) -> None:
    """Delete this id's answers, and so its outcomes, from every version of the name."""
    serials = [version.serial for version in versions_named(database, reference)]
    with database.write() as connection:
        # No id holds a NUL, and Postgres would refuse to look for one.
        own = answers.c.id == id.strip() if "\0" not in id else sa.false()
        if not connection.execute(answers.delete().where(own, is_among(serials))).rowcount:
            raise UnknownId(f"no answer of {reference[:120]!r} is kept under this id")


def prune(database: Database, days: float) -> bool:
    """Delete some of what was both kept and predicted over so many days ago. Says if more may be left."""
    now, key = time.time(), (answers.c.model, answers.c.at, answers.c.serial)
    with database.read_by_index() as connection:
        is_old = (answers.c.at < now - days * _DAY) & (answers.c.kept_at < now - days * _DAY)
        own = answers.c.model == models.c.serial
        model = connection.scalar(sa.select(models.c.serial).where(sa.exists().where(own, is_old)).limit(1))
        of_model = sa.select(*key).where(answers.c.model == model, is_old).order_by(*key)
        old_rows = connection.execute(of_model.limit(_ROWS_A_DELETION)).all()
        stale = sa.select(answer_requests.c.key).where(answer_requests.c.kept_at < now - KEY_DAYS * _DAY)
        old_keys = connection.scalars(stale.limit(_ROWS_A_DELETION)).all()
    if not (old_rows or old_keys):
        return False
    with database.write() as connection:
        if old_rows:
            is_within = sa.tuple_(*key[1:]).between(sa.tuple_(*old_rows[0][1:]), sa.tuple_(*old_rows[-1][1:]))
            connection.execute(answers.delete().where(answers.c.model == model, is_within, is_old))
        connection.execute(answer_requests.delete().where(answer_requests.c.key.in_(old_keys)))
    return True


def _claim(database: Database, connection: sa.Connection, key: str, request: str) -> bool | InputError:
    """Postgres makes the second of two requests with one key wait here for the first."""
    insert = database.insert(answer_requests).on_conflict_do_nothing().returning(answer_requests.c.key)
    if connection.execute(insert, {"key": key, "request": request, "kept_at": time.time()}).first():
        return True
    if connection.scalar(sa.select(answer_requests.c.request).filter_by(key=key)) == request:
        return False
    return InputError("Idempotency-Key: this key was used with other ids, times or model; use a new key")
