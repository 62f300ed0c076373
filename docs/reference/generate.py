"""Writes the reference pages from the declarations: `make docs`. A test keeps them current."""

import importlib
import inspect
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from pathlib import Path
from typing import Any

import sqlalchemy as sa
import typer.main
from pydantic.fields import FieldInfo

from steadyplan import cli, prose
from steadyplan.errors import InfeasibleError, SolverError, SteadyplanError
from steadyplan.models.protocol import Model, Solution
from steadyplan.models.registry import MODELS
from steadyplan.policy import Policy
from steadyplan.settings import Settings
from steadyplan.stability.margin import Analysis, End, Keeps, Margin
from steadyplan.tables import Column, InputTable, ReportTable
from steadyplan.tables.parsing import spell
from steadyplan.warehouse import report_tables, schema

FOLDER = Path(__file__).parent
_NOTICE = "<!-- Written by `make docs` from the code. Edit the declarations, not this page. -->"

INPUTS = """# Input tables

**Bold** columns are required. Any other may be missing or blank. Identifiers are text, so `007`
stays `007`. Times are `HH:MM[:SS]` of the service day and may pass 24:00. No number may exceed
10¹² in size. A warehouse may hold the tables of just one model.

Every table but `passenger_counts` also takes `valid_from` and `valid_to`: dates, inclusive, open
when blank. A planning date sees, for each key, the valid row with the latest `valid_from`."""

REPORTS = """# Report tables

`plan_id` joins them. Later releases may add columns, so name the ones that you select. Tables
whose names begin with `steadyplan_` hold internal state. [Reports](../reports.md) lists the
views."""

COMMANDS = """# Commands

The exit status is 0 when done, 1 when a unit is blocked or an input refused, and 2 for wrong
usage. Dates are written `2026-03-31`. The schema is created and migrated on first use."""

SETTINGS = """# Settings

Settings come from `steadyplan.toml` in the current folder, or the file that `STEADYPLAN_CONFIG`
names, and from the environment, which wins. A setting's variable is its name in capitals after
`STEADYPLAN_`, such as `STEADYPLAN_TOLERANCE`. Paths in the file are relative to the file.
[Alerts](../alerts.md) describes `[[alerts]]`, [Checking the data](../data-quality.md) `[feeds]`,
and [Mappings](../mappings.md) `[mappings]`."""

POLICY = """## Per model and unit

A unit's table overrides its model's, which overrides the top of the file.

```toml
tolerance = 0.01

[models.production]
sturdy = 0.5

[models.production.units."North works"]
tolerance_amount = 2500
```"""

LIBRARY = """# Library

Each model's package solves a problem built in memory, with no database or file. Its page under
[models/](../models) has an example. The names below are the public API, and the code is fully
typed. A package's `...Model` class is the pipeline's adapter, and is internal."""

SHARED = (
    Policy,
    Solution,
    Analysis,
    Margin,
    End,
    Keeps,
    SteadyplanError,
    InfeasibleError,
    SolverError,
)
_INNER_PACKAGES = {"transit": ["transit.od"], "project": ["project.interruptible"]}


def pages() -> dict[str, str]:
    parts = {
        "input-tables.md": _input_tables(),
        "report-tables.md": _report_tables(),
        "commands.md": _commands(),
        "settings.md": _settings(),
        "library.md": _library(),
    }
    return {name: "\n\n".join([_NOTICE, *blocks]) + "\n" for name, blocks in parts.items()}


def _input_tables() -> Iterator[str]:
    yield INPUTS
    shown: set[str] = set()
    for model in MODELS.values():
        yield f"## {model.name}"
        shared = [f"`{table.name}`" for table in model.inputs if table.name in shown]
        also = f" It reads {prose.listed(shared, most=len(shared))}, above." if shared else ""
        yield f"The unit is a `{model.unit_column}`.{also}"
        for table in model.inputs:
            if table.name not in shown:
                shown.add(table.name)
                yield from _input_table(table)


def _input_table(table: InputTable) -> Iterator[str]:
    yield f"### {table.name}"
    needed = " Every unit needs rows here." if table.required else ""
    yield f"{table.doc} The key is {', '.join(f'`{name}`' for name in table.key)}.{needed}"
    yield _table(
        ["column", "type", "if blank", "meaning"],
        (
            [f"**{c.name}**" if c.required else c.name, _type(c), _if_blank(c), c.doc]
            for c in table.columns
        ),
    )


def _type(column: Column) -> str:
    if column.choices:
        return ", ".join(f"`{choice}`" for choice in column.choices)
    limits = zip(("≥", ">", "≤"), (column.at_least, column.above, column.at_most), strict=True)
    return ", ".join([column.kind, *(f"{sign} {x:,.15g}" for sign, x in limits if x is not None)])


def _if_blank(column: Column) -> str:
    return column.blank if column.default is None else spell(column.kind, column.default)


def _report_tables() -> Iterator[str]:
    yield REPORTS
    yield "## All models"
    for table in report_tables.SHARED:
        yield from _report_table(table, None)
    shown: set[str] = set()
    for model in MODELS.values():
        yield f"## {model.name}"
        if shared := [f"`{table.name}`" for table in model.reports if table.name in shown]:
            yield f"It fills {prose.listed(shared, most=len(shared))}, above."
        for table in model.reports:
            if table.name not in shown:
                shown.add(table.name)
                yield from _report_table(table, model.unit_column)


def _report_table(table: ReportTable, unit_column: str | None) -> Iterator[str]:
    stored: sa.Table = schema.REPORTS.tables[table.name]
    owners = [c for c in report_tables.owner_columns(table, unit_column) if c.name in stored.c]
    yield f"### {table.name}"
    yield table.doc
    yield _table(
        ["column", "type", "meaning"], ([c.name, c.kind, c.doc] for c in (*owners, *table.columns))
    )


def _commands() -> Iterator[str]:
    yield COMMANDS
    group: Any = typer.main.get_command(cli.app)
    for name, command in group.commands.items():
        yield f"## steadyplan {name}"
        yield " ".join(command.help.split())
        if command.params:
            yield _table(
                ["argument", "meaning"], ([_usage(p), p.help or ""] for p in command.params)
            )


def _usage(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        name = parameter.name.upper() + ("..." if parameter.nargs == -1 else "")
        return f"`{name}`" if parameter.required else f"`[{name}]`"
    value = "" if parameter.is_flag else " " + (parameter.metavar or parameter.name.upper())
    return f"`{parameter.opts[0]}{value}`"


def _settings() -> Iterator[str]:
    yield SETTINGS
    yield "## For the installation"
    yield _fields({name: Settings.model_fields[name] for name in Settings.plain_fields()})
    yield POLICY
    yield _fields(Policy.model_fields)


def _fields(fields: dict[str, FieldInfo]) -> str:
    def default(field: FieldInfo) -> str:
        return "" if field.default in (None, ()) else f"`{str(field.default).lower()}`"

    rows = ([f"`{name}`", default(f), f.description or ""] for name, f in fields.items())
    return _table(["setting", "default", "meaning"], rows)


def packages() -> list[str]:
    """Those whose ``__all__`` is public."""
    names = (name for model in MODELS for name in (model, *_INNER_PACKAGES.get(model, ())))
    return [f"steadyplan.models.{name}" for name in names]


def _library() -> Iterator[str]:
    yield LIBRARY
    yield "## Shared by all models"
    yield _api({f"{thing.__module__}.{thing.__name__}": thing for thing in SHARED})
    for package in map(importlib.import_module, packages()):
        yield f"## {package.__name__}"
        yield _summary(package)
        yield _api({name: getattr(package, name) for name in package.__all__})


def _api(things: dict[str, Any]) -> str:
    rows = (
        [f"`{name}{_parameters(thing)}`", _summary(thing)]
        for name, thing in things.items()
        if not (isinstance(thing, type) and issubclass(thing, Model))
    )
    return _table(["name", "meaning"], rows)


def _parameters(thing: Any) -> str:
    if thing is Policy or (isinstance(thing, type) and issubclass(thing, Exception)):
        return ""
    if isinstance(thing, type) and issubclass(thing, Enum):
        return f".{' / '.join(member.name for member in thing)}"
    given = inspect.signature(thing).parameters.values()
    names = (p.name + ("" if p.default is p.empty else "=…") for p in given)
    return f"({', '.join(names)})"


def _summary(thing: Any) -> str:
    """All of a function's docstring, and the first paragraph of any other."""
    doc = inspect.cleandoc(thing.__doc__ or "")
    text = " ".join((doc if inspect.isfunction(thing) else doc.split("\n\n")[0]).split())
    # A dataclass without a docstring is given its signature as one.
    return "" if text.startswith(f"{thing.__name__}(") else text.replace("``", "`")


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [
        header,
        ["---"] * len(header),
        *([cell.replace("|", r"\|") for cell in r] for r in rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


if __name__ == "__main__":
    for file_name, text in pages().items():
        (FOLDER / file_name).write_text(text, encoding="utf-8")
