"""Writes what sql/ holds of the declarations: `make docs`. A test keeps it current."""

import json
from pathlib import Path

from steadyplan.models.registry import INPUT_TABLES
from steadyplan.warehouse import queries, schema

FOLDER = Path(__file__).parents[2] / "sql"


def files() -> dict[str, str]:
    # Airflow needs the names whenever it parses a DAG, and the declarations are slow to import.
    reports = [name for name in schema.REPORTS.tables if name.startswith("report_")]
    names = {"inputs": sorted(INPUT_TABLES), "reports": sorted(reports)}
    return {
        "tables.json": json.dumps(names, indent=2) + "\n",
        **{f"extract/{name}.sql": queries.starting_point(t) for name, t in INPUT_TABLES.items()},
    }


if __name__ == "__main__":
    for stale in FOLDER.glob("extract/*.sql"):
        stale.unlink()
    for file_name, text in files().items():
        (FOLDER / file_name).write_text(text, encoding="utf-8")
