"""Whether the database is still this release's. A later one may migrate it while this process runs."""

import sqlalchemy as sa

from wsvm_service.store.database import Database
from wsvm_service.store.errors import NewerSchema
from wsvm_service.store.schema import REVISION

_STORED = sa.text("SELECT version_num FROM alembic_version")


def check_revision(database: Database) -> None:
    """Raise NewerSchema if a later release has migrated the database."""
    with database.read() as connection:
        revision = connection.scalar(_STORED)
    # Revisions have four digits, so they sort as texts.
    if revision is not None and revision > REVISION:
        raise NewerSchema(revision)
