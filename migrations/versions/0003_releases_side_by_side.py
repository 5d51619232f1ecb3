"""Each version's recipe and parent, and what lets two releases share a database during an upgrade."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("models", sa.Column("sent_digest", sa.Text))
    op.add_column("workers", sa.Column("revision", sa.Text))
    op.add_column("models", sa.Column("recipe", sa.JSON))
    op.add_column("models", sa.Column("parent", sa.Text))
