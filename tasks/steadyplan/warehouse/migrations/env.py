"""Run by Alembic, inside the transaction that ``upgrade`` opened."""

from alembic import context

from steadyplan.warehouse.migrations import version_table

attributes = context.config.attributes
context.configure(
    connection=attributes["connection"], version_table=version_table(attributes["history"])
)
context.run_migrations()
