"""Aliases with their history, what is noted of a model beside its training, and counts of its requests."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for column in ("description", "tags", "data", "input_columns", "changes"):
        op.add_column("models", sa.Column(column, sa.JSON))
    op.create_table(
        "aliases",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("alias", sa.Text, primary_key=True),
        sa.Column("model_id", sa.Text, nullable=False),
        sa.ForeignKeyConstraint(["model_id"], ["models.id"]),
    )
    op.create_index("aliases_model_id_ix", "aliases", ["model_id"])
    op.create_table(
        "alias_moves",
        sa.Column("serial", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("alias", sa.Text, nullable=False),
        sa.Column("version", sa.Integer),
        sa.Column("previous", sa.Integer),
        sa.Column("moved_at", sa.Double, nullable=False),
    )
    op.create_index("alias_moves_name_ix", "alias_moves", ["name"])
    op.create_table(
        "traffic",
        sa.Column("model_id", sa.Text, primary_key=True),
        sa.Column("name", sa.Text),
        sa.Column("version", sa.Integer),
        sa.Column("asked_at", sa.Double, nullable=False),
        sa.Column("counts", sa.LargeBinary, nullable=False),
        sa.Column("legend", sa.LargeBinary, nullable=False),
        sa.ForeignKeyConstraint(["model_id"], ["models.id"], ondelete="CASCADE"),
    )
    op.create_table(
        "traffic_hours",
        sa.Column("model_id", sa.Text, primary_key=True),
        sa.Column("hour", sa.Integer, primary_key=True),
        sa.Column("counts", sa.LargeBinary, nullable=False),
        sa.ForeignKeyConstraint(["model_id"], ["traffic.model_id"], ondelete="CASCADE"),
    )
