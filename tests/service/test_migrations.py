from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from wsvm_service.settings import Settings
from wsvm_service.store import Store, StoreError
from wsvm_service.store.schema import REVISION, metadata


def test_migrations_give_the_declared_schema(store, database):
    with database.read() as connection:
        assert MigrationContext.configure(connection).get_current_revision() == REVISION
        inspector = sa.inspect(connection)
        # On SQLite the tables of DBOS share our namespace.
        others = set(inspector.get_table_names()) - set(metadata.tables) if database.is_sqlite else set()
        options = {
            "compare_server_default": True,
            "include_name": lambda name, kind, _: kind != "table" or name not in others,
        }
        assert compare_metadata(MigrationContext.configure(connection, opts=options), metadata) == []
        # Alembic does not compare primary keys.
        for table in metadata.tables.values():
            key = inspector.get_pk_constraint(table.name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()


def test_another_applications_table_is_left_alone(database_url, database):
    with database.write() as connection:
        connection.exec_driver_sql("CREATE TABLE workers (wage INTEGER)")
    refusal = pytest.raises(StoreError, match=r"cannot use the database .*workers.* already exists")
    with closing(Store(Settings(database_url=database_url))) as store, refusal:
        store.migrate()
    assert sa.inspect(database.engine).get_table_names() == ["workers"]


def test_a_database_of_a_newer_release_is_refused(store, database):
    store.migrate()
    with database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(StoreError, match="revision 9999, which this release does not know"):
        store.migrate()
