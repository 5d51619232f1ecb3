"""What lets two releases share a database during an upgrade, and a request be known again after it."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("models", sa.Column("sent_digest", sa.Text))
    op.add_column("workers", sa.Column("revision", sa.Text))
