"""The public surface as one fact to a line: python -m tests.surface.facts records a release's.

A later release must still have every fact. Only those that begin with ``requires`` work the other
way: what a release did not require of its callers may never be required.
"""

import dataclasses
import enum
import importlib
import inspect
import json
import os
import subprocess
import sys
import tempfile
import typing
from importlib.metadata import version
from pathlib import Path

import sqlalchemy as sa
import typer.main
from pydantic import BaseModel

from docs.reference import generate
from steadyplan import bundled, cli
from steadyplan.models.protocol import Model
from steadyplan.models.registry import INPUT_TABLES, MODELS
from steadyplan.settings import Settings
from tests.site import Site
from tests.warehouse.releases.record import restore
from tests.workshop import MONDAY, TUESDAY, order, prices, workshop

FOLDER = Path(__file__).parent
_DAGS = """
import json, sys
from airflow.dag_processing.dagbag import DagBag
dags = DagBag(sys.argv[1]).dags
print(json.dumps({name: dag.params.dump() for name, dag in dags.items()}))
"""


def library(folder):
    for thing in generate.SHARED:
        yield from _described(f"{thing.__module__}.{thing.__name__}", thing)
    for package in map(importlib.import_module, generate.packages()):
        for name in package.__all__:
            yield from _described(f"{package.__name__}.{name}", getattr(package, name))


def _described(name, thing):
    yield name
    if not isinstance(thing, type):
        yield from _signature(name, thing)
    elif issubclass(thing, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in thing)
    elif issubclass(thing, Exception):
        yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-3])
    elif not issubclass(thing, Model):  # an adapter is internal, but for its name
        yield from _signature(name, thing)
        for member, value in inspect.getmembers_static(thing):
            if not member.startswith("_") and not hasattr(BaseModel, member):
                yield f"{name}.{member}"
                if inspect.isfunction(value):
                    yield from _signature(f"{name}.{member}", value)
        yield from (f"{name}.{path}" for path in _fields(thing))


def _signature(name, thing):
    for place, given in enumerate(inspect.signature(thing).parameters.values()):
        by_place = "" if given.kind is given.KEYWORD_ONLY else f" at {place}"
        yield f"{name} takes {given.name}{by_place}"
        if given.default is given.empty:
            yield f"requires {name}: {given.name}"
        elif isinstance(given.default, bool | int | float | str | tuple | None):
            yield f"{name} takes {given.name} = {json.dumps(given.default, default=str)}"


def _fields(kind, seen=()):
    """Of a result, and of the results that it holds."""
    if dataclasses.is_dataclass(kind) and isinstance(kind, type) and kind not in seen:
        for field in dataclasses.fields(kind):
            if not field.name.startswith("_"):
                yield field.name
                yield from (f"{field.name}.{path}" for path in _fields(field.type, (*seen, kind)))
    yield from getattr(kind, "_fields", ())
    for argument in typing.get_args(kind):
        yield from _fields(argument, seen)


def commands(folder):
    for name, command in typer.main.get_command(cli.app).commands.items():
        yield name
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for given in command.params:
            if given in arguments:
                spellings = [f"argument {arguments.index(given)}"]
            else:
                spellings = [flag + ("" if given.is_flag else " VALUE") for flag in given.opts]
            yield from (f"{name} {spelling}" for spelling in spellings)
            if given.required:
                yield f"requires {name}: {spellings[0]}"


def answers(folder):
    """The fields that each command prints with ``--json``."""
    site, stored = Site(folder / "new"), Site(folder / "stored")
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "10"
    stored.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    restore(stored, "0.1.0")
    (playbook,) = stored.sql("SELECT closure FROM closures LIMIT 1")
    changed = site.files(product_prices=prices(table=100), orders=order("Chair", 1))
    asked = [
        (site, "load", site.files(**workshop())),
        (site, "run", "--date", MONDAY),
        (site, "load", changed, "--date", TUESDAY),
        (site, "run", "--date", TUESDAY),
        (site, "status"),
        (site, "explain", "North"),
        (site, "what-if", "North", "--set", "product_price:Table=200"),
        (site, "backtest", "--from", MONDAY, "--to", TUESDAY),
        (site, "report"),
        (site, "prune", "--before", TUESDAY),
        (stored, "closure", playbook["closure"], "--date", MONDAY),
    ]
    for where, name, *arguments in asked:
        result = where.command(name, *arguments, "--json")
        assert result.status == 0, result.err
        yield from (f"{name} {path}" for path in _paths(result.json))


def _paths(value, path=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _paths(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _paths(inner, f"{path}[]")


def settings(folder):
    yield from _settings("settings", Settings)


def _settings(name, kind):
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        yield name
        for key, field in kind.model_fields.items():
            path = f"{name}.{field.alias or key}"
            yield path
            if field.is_required():
                yield f"requires {name}: {key}"
            elif field.default_factory is None:
                yield f"{path} = {json.dumps(field.default, default=str)}"
            yield from _settings(path, field.annotation)
    elif typing.get_origin(kind) is typing.Literal:
        yield from (f"{name} may be {choice}" for choice in typing.get_args(kind))
    else:
        for argument in typing.get_args(kind):
            yield from _settings(name, argument)


def dags(folder):
    env = os.environ | {"AIRFLOW_HOME": str(folder), "AIRFLOW__CORE__LOAD_EXAMPLES": "False"}
    command = [sys.executable, "-P", "-c", _DAGS, bundled.folder("dags")]
    printed = subprocess.run(command, env=env, capture_output=True, text=True, check=True).stdout
    for name, parameters in json.loads(printed.splitlines()[-1]).items():
        yield name
        yield from (
            f"{name} takes {key} = {json.dumps(value)}" for key, value in parameters.items()
        )


def tables(folder):
    """As the migrations leave them, with the views."""
    yield from (f"model {name} plans each {model.unit_column}" for name, model in MODELS.items())
    with Site(folder).warehouse() as warehouse, warehouse.source.reading() as connection:
        found = sa.inspect(connection)
        for name in (*found.get_table_names(), *found.get_view_names()):
            if not name.startswith("steadyplan_"):
                yield name
                yield from (f"{name}.{c['name']} {c['type']}" for c in found.get_columns(name))
    for name, table in INPUT_TABLES.items():
        for column in table.columns:
            yield from (f"{name}.{column.name} may be {choice}" for choice in column.choices)
            if column.required:
                yield f"requires {name}: {column.name}"


PARTS = {part.__name__: part for part in (library, commands, answers, settings, dags, tables)}


def broken(released, today):
    """The released facts that are gone, and the new demands on what was released."""
    gone = [fact for fact in released - today if not fact.startswith("requires ")]
    demands = [fact for fact in today - released if fact.startswith("requires ")]
    return sorted(gone + [d for d in demands if d.split()[1].removesuffix(":") in released])


if __name__ == "__main__":
    release = FOLDER / version("steadyplan")
    release.mkdir()  # what a release recorded is never rewritten
    for title, part in PARTS.items():
        with tempfile.TemporaryDirectory() as scratch:
            lines = sorted(set(part(Path(scratch))))
        (release / f"{title}.txt").write_text("".join(f"{line}\n" for line in lines), "utf-8")
