"""Knows a request again by its Idempotency-Key, whichever release stored it.

Releases add options, and read the same bytes differently. So options are compared once both have today's
defaults, and data by what was sent.
"""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from wsvm.errors import InputError
from wsvm.options import Options
from wsvm_service.store.digests import SentData, digest_of
from wsvm_service.store.schema import models

if TYPE_CHECKING:
    from wsvm.tables import Dataset


@dataclass(frozen=True)
class TrainingRequest:
    name: str | None
    options: Options
    dataset: Dataset
    content: bytes
    """The data set's bytes."""
    sent: SentData | None

    def columns(self, key: str | None) -> dict[str, str | None]:
        """Those of its row by which it is known again."""
        if key is None:
            return {}
        return {
            "idempotency_key": digest_of(key),
            "request_digest": digest_of([self.name, self.options.model_dump(mode="json")], self.content),
            "sent_digest": self.sent.digest if self.sent else None,
        }

    def made(self, connection: sa.Connection, earlier: sa.Row[Any]) -> bool:
        """Whether this is the request that made the earlier model."""
        today = self.options.model_dump(mode="json")
        if earlier.name != self.name or Options().model_dump(mode="json") | earlier.options != today:
            return False
        if self.sent and earlier.sent_digest == self.sent.digest:
            return True
        # The same table may also come in other bytes, as from a zip that was packed again.
        if earlier.request_digest == digest_of([self.name, earlier.options], self.content):
            return True
        if earlier.sent_digest is not None or self.sent is None:
            return False
        # This imports the table readers, which most users of the store do without.
        from wsvm_service.store.old_requests import has_same_data

        return has_same_data(connection, earlier, self.dataset, self.sent)


def import_columns(key: str | None, name: str | None, content: bytes) -> dict[str, str]:
    """Those by which the import of a model file is known again."""
    if key is None:
        return {}
    return {"idempotency_key": digest_of(key), "request_digest": digest_of([name], content)}


def derivation_columns(key: str | None, request: object) -> dict[str, str]:
    """Likewise for a version that is made from another."""
    return import_columns(key, None, json.dumps(request, sort_keys=True).encode())


def trained_before(connection: sa.Connection, key: str | None, request: TrainingRequest) -> str | None:
    """The id of the model that this request made before, if it did."""
    earlier = None if key is None else _find(connection, digest_of(key))
    if earlier and not request.made(connection, earlier):
        raise _key_reused()
    return str(earlier.id) if earlier else None


def imported_before(connection: sa.Connection, columns: dict[str, str]) -> str | None:
    earlier = _find(connection, columns["idempotency_key"]) if columns else None
    if earlier and earlier.request_digest != columns["request_digest"]:
        raise _key_reused()
    return str(earlier.id) if earlier else None


def _find(connection: sa.Connection, key_digest: str) -> sa.Row[Any] | None:
    return connection.execute(sa.select(models).where(models.c.idempotency_key == key_digest)).first()


def _key_reused() -> InputError:
    return InputError("Idempotency-Key: this key was used with other data, options or name; use a new key")
