"""Files and folders into the input tables, all or nothing."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from steadyplan.errors import RefusedInputError
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.tables import Tables, conform
from steadyplan.tables.parsing import EXPECTED, unreadable
from steadyplan.warehouse import loading
from steadyplan.warehouse.loading import Loaded
from steadyplan.warehouse.warehouse import Warehouse


def read(paths: Sequence[Path]) -> dict[str, pd.DataFrame]:
    """The files' tables, conformed but without defaults. Raises RefusedInputError."""
    faults: list[str] = []
    frames: dict[str, list[pd.DataFrame]] = {}
    for path in (f for p in paths for f in (sorted(p.glob("*.csv*")) if p.is_dir() else [p])):
        table = INPUT_TABLES.get(path.name.partition(".")[0])
        if table is None or not path.is_file():
            faults.append(f"{path} is not a file named after an input table.")
            continue
        frame = conform(table, pd.read_csv(path, dtype=str, keep_default_na=False), defaults=False)
        for column in table.all_columns:
            for row, cell in frame.get(unreadable(column.name), pd.Series()).dropna().items():
                place = f"{path}, row {int(str(row)) + 2}, column {column.name}"
                faults.append(f"{place}: {cell!r} is not {EXPECTED[column.kind]}.")
        frames.setdefault(table.name, []).append(frame)
    if faults:
        raise RefusedInputError(faults)
    return {name: pd.concat(parts, ignore_index=True) for name, parts in frames.items()}


def store(
    warehouse: Warehouse, tables: Tables, *, date: dt.date | None = None, replace: bool = False
) -> list[Loaded]:
    """``tables`` are conformed, without defaults."""
    today = dt.date.today()
    with warehouse.inputs.writing("inputs") as connection:
        return [
            loading.store(
                connection, INPUT_TABLES[name], frame, date=date, today=today, replace=replace
            )
            for name, frame in tables.items()
        ]
