"""Which of the input tables a warehouse has, however it spells their names."""

from collections import defaultdict
from contextlib import suppress
from typing import Any

import sqlalchemy as sa

from steadyplan.warehouse import queries
from steadyplan.warehouse.queries import Found

_LISTS = "table", "view", "materialized_view", "foreign_table"
_DUCKDB_TYPES: dict[str, sa.types.TypeEngine[Any]] = {
    "VARCHAR": sa.Text(),
    "DATE": sa.Date(),
    "TIMESTAMP": sa.DateTime(),
    "TIMESTAMP WITH TIME ZONE": sa.DateTime(),
}


class Catalogue:
    """Of one schema, or of the connection's own."""

    def __init__(self, connection: sa.Connection, schema: str | None) -> None:
        self._connection, self._schema = connection, schema
        self._inspector = sa.inspect(connection)
        if connection.dialect.name == "duckdb":  # which would list the tables of every schema
            schema = schema or "main"
        self.names: dict[str, dict[str, None]] = defaultdict(dict)
        """By name in lower case, each spelling of it."""
        for kind in _LISTS:
            with suppress(NotImplementedError):
                lister = getattr(self._inspector, f"get_{kind}_names", None)
                for listed in lister(schema) if lister else ():
                    # BigQuery may put the schema in front.
                    name = listed.removeprefix(f"{schema}.") if "." in listed else listed
                    self.names[name.lower()][name] = None

    def with_rows(self, name: str) -> list[Found]:
        """Those of this name, in any case, that are not empty."""
        return [
            Found(spelling, self._schema, self._columns(spelling))
            for spelling in self.names.get(name, ())
            if self._connection.execute(queries.any_row(spelling, self._schema)).first()
        ]

    def _columns(self, name: str) -> dict[str, sa.types.TypeEngine[Any]]:
        dialect = self._connection.dialect
        if dialect.name != "duckdb":
            return {c["name"]: c["type"] for c in self._inspector.get_columns(name, self._schema)}
        # Its dialect asks for PostgreSQL's catalogue, which it does not wholly have.
        table = dialect.identifier_preparer.format_table(sa.table(name, schema=self._schema))
        described = self._connection.exec_driver_sql(f"DESCRIBE {table}")
        return {row[0]: _DUCKDB_TYPES.get(row[1], sa.types.NULLTYPE) for row in described}
