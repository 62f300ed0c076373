"""Two Alembic histories, since the inputs and the reports may live in different databases."""

from pathlib import Path
from typing import Any, Literal

import sqlalchemy as sa
from alembic import command, op
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from steadyplan.errors import DatabaseError
from steadyplan.warehouse import views
from steadyplan.warehouse.database import Database

History = Literal["inputs", "reports"]


def version_table(history: str) -> str:
    return f"steadyplan_{history}_version"


def configuration(history: History, connection: sa.Connection | None = None) -> Config:
    folder = str(Path(__file__).parent).replace("%", "%%")
    config = Config(attributes={"connection": connection, "history": history})
    config.set_main_option("script_location", folder)
    config.set_main_option("path_separator", "newline")
    config.set_main_option("version_locations", f"{folder}/{history}")
    return config


def upgrade(database: Database, history: History) -> None:
    """Brings the history's tables up to date in one transaction. Current ones are not touched."""
    if database.file is not None and not database.file.exists():
        database.prepare_file()
    if is_current(database, history):
        return
    with database.writing("schema") as connection:
        command.upgrade(configuration(history, connection), "head")
        if history == "reports":
            views.create(connection)


def is_current(database: Database, history: History) -> bool:
    scripts = ScriptDirectory.from_config(configuration(history))
    with database.reading() as connection:
        options = {"version_table": version_table(history)}
        current = MigrationContext.configure(connection, opts=options).get_current_revision()
    if current is not None and current not in {s.revision for s in scripts.walk_revisions()}:
        raise DatabaseError(f"A newer Steadyplan has written to {database.name}. Upgrade this one.")
    return current == scripts.get_current_head()


def is_refusal(error: DatabaseError) -> bool:
    return any(sign in str(error) for sign in ("readonly", "read-only", "permission denied"))


def create_input_table(name: str, indexed: list[str], *columns: sa.Column[Any]) -> None:
    """For migrations. A table or view of that name that users made themselves is left alone."""
    if not sa.inspect(op.get_bind()).has_table(name):
        serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
        op.create_table(name, *columns, sa.Column("row_id", serial, primary_key=True))
        op.create_index(f"ix_{name}", name, indexed)


def add_input_columns(name: str, *columns: sa.Column[Any]) -> None:
    """For migrations. A table or view that users made themselves is left alone."""
    inspector = sa.inspect(op.get_bind())
    if name in inspector.get_table_names():
        present = {column["name"] for column in inspector.get_columns(name)}
        for column in columns if "row_id" in present else ():
            if column.name not in present:
                op.add_column(name, column)
