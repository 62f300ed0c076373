"""An installation of Steadyplan, driven through its commands and read through its tables."""

import contextlib
import io
import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pytest
import sqlalchemy as sa

from steadyplan import cli
from steadyplan.settings import Settings
from steadyplan.warehouse.warehouse import Warehouse
from tests.frames import frame


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


class Site:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)
        self.env = {"STEADYPLAN_HOME": str(self.folder / "home"), "STEADYPLAN_WORKERS": "1"}

    def command(self, *arguments):
        """Runs it in this process."""
        out, err = io.StringIO(), io.StringIO()
        with (
            mock.patch.dict(os.environ, self.env),
            contextlib.chdir(self.folder),
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            pytest.raises(SystemExit) as stop,
        ):
            cli.main([str(argument) for argument in arguments])
        return Result(stop.value.code, out.getvalue(), err.getvalue())

    def files(self, **tables):
        """A new folder with a CSV file for each table."""
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        for name, rows in tables.items():
            frame(rows).to_csv(folder / f"{name}.csv", index=False)
        return folder

    def load(self, date=None, *flags, **tables):
        dated = ["--date", date] if date else []
        result = self.command("load", self.files(**tables), *dated, *flags)
        assert result.status == 0, result.err
        return result

    def run(self, date, *flags):
        """The night's decisions, by unit."""
        result = self.command("run", "--date", date, "--json", *flags)
        assert result.out, result.err
        decisions = {row["unit"]: row for row in result.json}
        assert result.status == any(row["decision"] == "blocked" for row in result.json), result.err
        return decisions

    def configure(self, toml):
        (self.folder / "steadyplan.toml").write_text(toml)

    def warehouse(self):
        with contextlib.chdir(self.folder):
            return Warehouse(Settings.read(self.env))

    @property
    def url(self):
        """Of the reports."""
        embedded = f"sqlite:///{self.folder / 'home' / 'steadyplan.db'}"
        return self.env.get(
            "STEADYPLAN_REPORT_URL", self.env.get("STEADYPLAN_WAREHOUSE_URL", embedded)
        )

    def sql(self, statement, **parameters):
        """Its rows, as dicts."""
        with sa.create_engine(self.url, poolclass=sa.NullPool).begin() as connection:
            result = connection.execute(sa.text(statement), parameters)
            return [dict(row) for row in result.mappings()] if result.returns_rows else []

    def reports(self):
        """Every row of every report table."""
        names = sa.inspect(sa.create_engine(self.url, poolclass=sa.NullPool)).get_table_names()
        return {
            name: sorted(self.sql(f"SELECT * FROM {name}"), key=repr)
            for name in names
            if name.startswith("report_")
        }


def together(units):
    """The tables of several units as one load."""
    parts = {}
    for tables in units:
        for name, rows in tables.items():
            parts.setdefault(name, []).extend(frame(rows).to_dict("records"))
    return {name: rows for name, rows in parts.items() if rows}
