"""The views for people and BI tools: one SELECT for each in sql/views/."""

import sqlalchemy as sa

from steadyplan import bundled


def create(connection: sa.Connection) -> None:
    """Runs after the report tables are migrated, so a changed view ships with a migration.

    A view may use those whose names sort before its own.
    """
    for path in sorted((bundled.folder("sql") / "views").glob("*.sql")):
        definition = f"VIEW {path.stem} AS\n{path.read_text(encoding='utf-8')}"
        if connection.dialect.name == "postgresql":  # dropping it would lose its grants
            connection.execute(sa.text(f"CREATE OR REPLACE {definition}"))
        else:
            connection.execute(sa.text(f"DROP VIEW IF EXISTS {path.stem}"))
            connection.execute(sa.text(f"CREATE {definition}"))
