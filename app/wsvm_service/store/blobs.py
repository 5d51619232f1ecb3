"""Large values, cut into chunks: neither database takes a gigabyte in one cell, or cheaply much less."""

import io
from typing import Literal

import sqlalchemy as sa

from wsvm_service.store.schema import chunks

Kind = Literal["dataset", "model", "report"]

CHUNK_BYTES = 4 * 2**20


def write(connection: sa.Connection, model_id: str, kind: Kind, content: bytes) -> None:
    for position, start in enumerate(range(0, len(content), CHUNK_BYTES)):
        chunk = content[start : start + CHUNK_BYTES]
        connection.execute(
            chunks.insert(), {"model_id": model_id, "kind": kind, "position": position, "content": chunk}
        )


def read(connection: sa.Connection, model_id: str, kind: Kind) -> bytes | None:
    """One statement reads all chunks, so a deletion meanwhile cannot cut the value short."""
    query = sa.select(chunks.c.content).where(_belongs(model_id, kind)).order_by(chunks.c.position)
    # Unlike join, BytesIO never holds the value twice.
    buffer = io.BytesIO()
    buffer.writelines(connection.scalars(query.execution_options(yield_per=1)))
    return buffer.getvalue() or None


def delete(connection: sa.Connection, model_id: str, kind: Kind) -> None:
    connection.execute(chunks.delete().where(_belongs(model_id, kind)))


def _belongs(model_id: str, kind: Kind) -> sa.ColumnElement[bool]:
    return (chunks.c.model_id == model_id) & (chunks.c.kind == kind)
