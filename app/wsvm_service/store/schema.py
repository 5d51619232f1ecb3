"""The tables. A change here needs a migration. Times are Unix seconds by the database's clock."""

import sqlalchemy as sa

# The newest migration. A release whose jobs or models the last one cannot read needs a new one, even if it
# changes no table: that is how older workers and API processes know to stand aside.
REVISION = "0003"

metadata = sa.MetaData(
    naming_convention={
        "pk": "%(table_name)s_pk",
        "fk": "%(table_name)s_%(column_0_name)s_fk",
        "uq": "%(table_name)s_%(column_0_N_name)s_uq",
        "ix": "%(table_name)s_%(column_0_N_name)s_ix",
    }
)

# A model and the job that trains it are one row, and share an id.
models = sa.Table(
    "models",
    metadata,
    sa.Column("serial", sa.Integer, primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("name", sa.Text),
    sa.Column("version", sa.Integer),
    sa.Column("status", sa.Text, nullable=False, index=True),
    sa.Column("done", sa.Integer, nullable=False, default=0),
    sa.Column("total", sa.Integer, nullable=False, default=0),
    sa.Column("error", sa.Text),
    sa.Column("idempotency_key", sa.Text, unique=True),
    sa.Column("request_digest", sa.Text),
    sa.Column("crashes", sa.Integer, nullable=False, default=0),
    sa.Column("computed_seconds", sa.Double, nullable=False, default=0),
    sa.Column("computed_until", sa.Double, nullable=False, default=0),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("started_at", sa.Double),
    sa.Column("finished_at", sa.Double),
    sa.Column("options", sa.JSON, nullable=False),
    sa.Column("summary", sa.JSON, nullable=False),
    # JSON holds any text, whatever the database's encoding. These are null in rows of the first release.
    sa.Column("description", sa.JSON),
    sa.Column("tags", sa.JSON),
    sa.Column("data", sa.JSON),
    sa.Column("input_columns", sa.JSON),
    sa.Column("changes", sa.JSON),
    # Beside `request_digest`, which is of the data as it was read. Null before revision 0003.
    sa.Column("sent_digest", sa.Text),
    # Apart from `summary`, in which earlier releases take no other key. Null in their rows.
    sa.Column("recipe", sa.JSON),
    # No foreign key: a version says where it came from even after that one is deleted.
    sa.Column("parent", sa.Text),
    sa.UniqueConstraint("name", "version"),
)

# Outlives the models, so that name:version never comes to mean another one.
names = sa.Table(
    "names",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("last_version", sa.Integer, nullable=False),
)

aliases = sa.Table(
    "aliases",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("alias", sa.Text, primary_key=True),
    sa.Column("model_id", sa.ForeignKey(models.c.id), nullable=False, index=True),
)

# Outlives the aliases and the versions. A version is null where the alias pointed nowhere.
alias_moves = sa.Table(
    "alias_moves",
    metadata,
    sa.Column("serial", sa.Integer, primary_key=True),
    sa.Column("name", sa.Text, nullable=False, index=True),
    sa.Column("alias", sa.Text, nullable=False),
    sa.Column("version", sa.Integer),
    sa.Column("previous", sa.Integer),
    sa.Column("moved_at", sa.Double, nullable=False),
)

# The key is deferred so that a large upload is written before any lock is taken for its row.
chunks = sa.Table(
    "chunks",
    metadata,
    sa.Column(
        "model_id",
        sa.ForeignKey(models.c.id, ondelete="CASCADE", deferrable=True, initially="DEFERRED"),
        primary_key=True,
    ),
    sa.Column("kind", sa.Text, primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

fits = sa.Table(
    "fits",
    metadata,
    sa.Column("model_id", sa.ForeignKey(models.c.id, ondelete="CASCADE"), primary_key=True),
    sa.Column("round", sa.Integer, primary_key=True),
    sa.Column("problem", sa.Text, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

# Counts of all that a model was ever asked. It repeats the name, as a model file has no row in `models`.
traffic = sa.Table(
    "traffic",
    metadata,
    sa.Column("model_id", sa.ForeignKey(models.c.id, ondelete="CASCADE"), primary_key=True),
    sa.Column("name", sa.Text),
    sa.Column("version", sa.Integer),
    sa.Column("asked_at", sa.Double, nullable=False),
    sa.Column("counts", sa.LargeBinary, nullable=False),
    sa.Column("legend", sa.LargeBinary, nullable=False),
)

# The same counts for each recent hour, numbered from the epoch.
traffic_hours = sa.Table(
    "traffic_hours",
    metadata,
    sa.Column("model_id", sa.ForeignKey(traffic.c.model_id, ondelete="CASCADE"), primary_key=True),
    sa.Column("hour", sa.Integer, primary_key=True),
    sa.Column("counts", sa.LargeBinary, nullable=False),
)

# The answers to requests that named an id, and no feature. `at` is when a row counts as predicted, by the
# caller's word or the API's clock, and `serial` tells rows of one time apart. `outcome` indexes the version's
# classes. SQLite stores the rows in the key's order, which is the order in which figures read them.
answers = sa.Table(
    "answers",
    metadata,
    sa.Column("model", sa.ForeignKey(models.c.serial, ondelete="CASCADE"), primary_key=True),
    sa.Column("at", sa.Double, primary_key=True),
    sa.Column("serial", sa.BigInteger, primary_key=True),
    sa.Column("id", sa.Text, nullable=False),
    sa.Column("kept_at", sa.Double, nullable=False),
    sa.Column("answer", sa.LargeBinary, nullable=False),
    sa.Column("outcome", sa.Integer),
    sa.Column("outcome_at", sa.Double),
    sa.Index("answers_by_id", "id", "model"),
    sa.Index(
        "answers_with_outcomes",
        *("model", "at", "serial"),
        sqlite_where=sa.text("outcome IS NOT NULL"),
        postgresql_where=sa.text("outcome IS NOT NULL"),
    ),
    sqlite_with_rowid=False,
)

# The recent requests for answers that bore an Idempotency-Key, as digests.
answer_requests = sa.Table(
    "answer_requests",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("request", sa.Text, nullable=False),
    sa.Column("kept_at", sa.Double, nullable=False, index=True),
    sqlite_with_rowid=False,
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("threads", sa.Integer, nullable=False),
    sa.Column("stopped", sa.Boolean, nullable=False),
    sa.Column("alive_until", sa.Double, nullable=False),
    # Its release's REVISION. Null before 0003.
    sa.Column("revision", sa.Text),
)
