"""Each version's recipe and parent, kept answers, and what lets two releases share a database."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("models", sa.Column("sent_digest", sa.Text))
    op.add_column("workers", sa.Column("revision", sa.Text))
    op.add_column("models", sa.Column("recipe", sa.JSON))
    op.add_column("models", sa.Column("parent", sa.Text))
    op.create_table(
        "answers",
        sa.Column("model", sa.Integer, nullable=False),
        sa.Column("at", sa.Double, nullable=False),
        sa.Column("serial", sa.BigInteger, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("kept_at", sa.Double, nullable=False),
        sa.Column("answer", sa.LargeBinary, nullable=False),
        sa.Column("outcome", sa.Integer),
        sa.Column("outcome_at", sa.Double),
        sa.PrimaryKeyConstraint("model", "at", "serial", name="answers_pk"),
        sa.ForeignKeyConstraint(["model"], ["models.serial"], name="answers_model_fk", ondelete="CASCADE"),
        sqlite_with_rowid=False,
    )
    op.create_index("answers_by_id", "answers", ["id", "model"])
    is_known = sa.text("outcome IS NOT NULL")
    op.create_index(
        "answers_with_outcomes",
        "answers",
        ["model", "at", "serial"],
        sqlite_where=is_known,
        postgresql_where=is_known,
    )
    op.create_table(
        "answer_requests",
        sa.Column("key", sa.Text, nullable=False),
        sa.Column("request", sa.Text, nullable=False),
        sa.Column("kept_at", sa.Double, nullable=False),
        sa.PrimaryKeyConstraint("key", name="answer_requests_pk"),
        sqlite_with_rowid=False,
    )
    op.create_index("answer_requests_kept_at_ix", "answer_requests", ["kept_at"])
