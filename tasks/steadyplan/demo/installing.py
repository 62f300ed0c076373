"""The sample into the warehouse, by way of files like a user's."""

import datetime as dt
import zlib
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import sqlalchemy as sa

from steadyplan import prose
from steadyplan.demo import bicycles, furniture, metro, plant, refit, town, workshop
from steadyplan.demo.sample import FED_NIGHTS, Sample, working_days
from steadyplan.errors import SteadyplanError
from steadyplan.ingest import load
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.tables import Tables
from steadyplan.warehouse import ledger
from steadyplan.warehouse.warehouse import Warehouse

_UNITS = (
    plant,
    bicycles,
    furniture,
    town,
    metro,
    refit,
    workshop,
)


def generate(first_night: dt.date) -> list[Sample]:
    """Each unit is seeded by its name, so that adding one changes no other."""
    nights = working_days(first_night, FED_NIGHTS)
    return [
        unit.sample(nights, np.random.default_rng(zlib.crc32(unit.NAME.encode())))
        for unit in _UNITS
    ]


def install(warehouse: Warehouse, samples: Sequence[Sample]) -> Path:
    """Returns the folder of the files. Refuses a warehouse that holds anything but the sample."""
    tables = _together([sample.tables for sample in samples])
    if found := _foreign_inputs(warehouse, tables) or _foreign_plans(warehouse, samples):
        raise SteadyplanError(
            f"The demo will not mix its sample with your data, and {found}. Give it a place of "
            "its own: set STEADYPLAN_HOME to a new folder, with no warehouse_url, report_url or "
            "sql_dir."
        )
    load.store(warehouse, load.read(_write(tables, _folder(warehouse))))
    return _folder(warehouse)


def report(warehouse: Warehouse, reports: Sequence[Tables], night: dt.date) -> None:
    """Loads what the floors have reported in time for that night."""
    tables = {name: frame.assign(valid_from=night) for name, frame in _together(reports).items()}
    if tables:
        folder = _folder(warehouse).with_name("sample-reports") / str(night)
        load.store(warehouse, load.read(_write(tables, folder)))


def _folder(warehouse: Warehouse) -> Path:
    return warehouse.settings.home.expanduser() / "sample"


def _together(units: Sequence[Tables]) -> Tables:
    parts = defaultdict(list)
    for tables in units:
        for name, frame in tables.items():
            if len(frame):
                parts[name].append(frame)
    return {name: pd.concat(frames) for name, frames in parts.items()}


def _foreign_inputs(warehouse: Warehouse, sample: Tables) -> str | None:
    if warehouse.settings.sql_dir is not None:
        return f"the warehouse is read through the queries in {warehouse.settings.sql_dir}"
    with warehouse.untouched.reading() as connection:
        inspector = sa.inspect(connection)
        present = sorted([*inspector.get_table_names(), *inspector.get_view_names()])
        ours = ("report_", "steadyplan_")
        if others := [n for n in present if n not in INPUT_TABLES and not n.startswith(ours)]:
            return f"the warehouse has other tables: {prose.listed(others)}"
        for table in (INPUT_TABLES[name] for name in present if name in INPUT_TABLES):
            owner = table.key[0]
            query = (
                sa.select(sa.column(owner, sa.Text)).select_from(sa.table(table.name)).distinct()
            )
            own = set(sample[table.name][owner]) if table.name in sample else set()
            if strangers := sorted(map(str, set(connection.scalars(query)) - own)):
                return f"{table.name} has rows for {prose.listed(strangers)}"
    return None


def _foreign_plans(warehouse: Warehouse, samples: Sequence[Sample]) -> str | None:
    with warehouse.reports.reading() as connection:
        planned = {decided.key for decided in ledger.latest_decisions(connection)}
    strangers = sorted(map(str, planned - {sample.unit for sample in samples}))
    return f"the report tables have plans for {prose.listed(strangers)}" if strangers else None


def _write(tables: Tables, folder: Path) -> list[Path]:
    paths = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, frame in tables.items():
            columns = [c.name for c in INPUT_TABLES[name].all_columns if c.name in frame]
            paths.append(folder / f"{name}.csv")
            frame[columns].to_csv(paths[-1], index=False, float_format="%.12g")
    except OSError as error:
        raise SteadyplanError(f"Cannot write the sample to {folder}: {error.strerror}.") from None
    return paths
