"""Alembic's entry point. `wsvm migrate` runs it with a connection whose transaction is open."""

from alembic import context

from wsvm_service.store.schema import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    transactional_ddl=True,
    render_as_batch=True,
)
context.run_migrations()
