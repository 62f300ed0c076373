"""Commands that take something back."""

import datetime as dt
import shlex
from typing import TYPE_CHECKING, Annotated

import typer

from steadyplan import prose
from steadyplan.cli import terminal
from steadyplan.cli.options import (
    Confirmed,
    ModelName,
    UnitName,
    date_argument,
    date_option,
    open_warehouse,
    refuse_far_date,
)
from steadyplan.errors import UsageError

if TYPE_CHECKING:
    from steadyplan.warehouse.journal import Load

_From = Annotated[dt.date | None, date_option(help="The first date without it; today if left out.")]
_Unit = Annotated[str, typer.Argument(help="A plant, line, fleet or other unit.")]
_STAYS = (
    "Nights that are planned already stay as they are, until `steadyplan run --date` redoes one."
)


def undo(
    load: Annotated[
        int | None, typer.Argument(help="Its number in `steadyplan loads`. Without it, the last.")
    ] = None,
) -> None:
    """Take back a load, an ending, a retirement or a renaming."""
    from steadyplan.warehouse import mending

    with open_warehouse() as warehouse:
        undone = mending.undo(warehouse, load)
    terminal.say(f"Undid load {undone.load}: {undone.command}\n{_STAYS}")


def end(
    table: Annotated[str, typer.Argument(help="Such as orders.")],
    key: Annotated[list[str], typer.Argument(help="Such as plant=North order_id=17.")],
    date: _From = None,
    yes: Confirmed = False,
) -> None:
    """End the rows that have these cells in their key. Earlier dates still see them."""
    from steadyplan.ingest.columns import suggestion
    from steadyplan.ingest.named import table_named
    from steadyplan.models.registry import INPUT_TABLES
    from steadyplan.warehouse import mending

    if (declared := table_named(table)) is None:
        raise UsageError(f"There is no table {table!r}.{suggestion(table, INPUT_TABLES)}")
    date = date or dt.date.today()
    refuse_far_date(date, yes)
    cells = {name: cell for name, _, cell in (pair.partition("=") for pair in key)}
    command = shlex.join(["end", declared.name, *key, "--date", str(date)])
    with open_warehouse() as warehouse:
        done = mending.end(warehouse, declared, cells, date, command)
    _say_done("Deleted." if declared.observed_on else f"Ended from {date} on.", done)


def retire(
    unit: _Unit, date: _From = None, model: ModelName = None, yes: Confirmed = False
) -> None:
    """Stop planning a unit: its rows end, and no night misses it. Its past stays."""
    from steadyplan.warehouse import mending

    date = date or dt.date.today()
    refuse_far_date(date, yes)
    command = shlex.join(["retire", unit, "--date", str(date)])
    with open_warehouse() as warehouse:
        done = mending.retire(warehouse, unit, model, date, command)
    _say_done(f"Retired {unit} from {date} on.", done)


def rename(
    unit: _Unit,
    new_name: Annotated[str, typer.Argument(help="One that no unit of its kind has.")],
    model: ModelName = None,
) -> None:
    """Give a unit another name, with its rows, plans and decisions."""
    from steadyplan.warehouse import mending

    with open_warehouse() as warehouse:
        command = shlex.join(["rename", unit, new_name])
        done = mending.rename(warehouse, unit, new_name, model, command)
    _say_done(f"Renamed {unit} to {new_name}. Use that name in your files from now on.", done)
    settings = warehouse.settings
    named = [
        *(m.units for m in settings.models.values()),
        *(c.units or () for c in settings.alerts),
    ]
    if any(unit in units for units in named):
        terminal.complain(f"The settings still name {unit}. Rename it there before the next night.")


def withdraw(
    date: Annotated[dt.date, date_argument("The planning date.")],
    model: ModelName = None,
    unit: UnitName = None,
) -> None:
    """Take back a night that was run by mistake. Its plans stay on record, as superseded."""
    from steadyplan.reports import wrap_up
    from steadyplan.warehouse import withdrawal

    with open_warehouse() as warehouse:
        with warehouse.reports.writing() as connection:
            units = withdrawal.withdraw(connection, date, model, unit)
        terminal.say(f"Withdrew {date} for {prose.listed([str(unit) for unit in units])}.")
        for warning in wrap_up(warehouse, None):
            terminal.complain(warning)


def _say_done(what: str, load: "Load | None") -> None:
    if load is None:
        terminal.say(f"{what} Steadyplan does not keep its rows: change them at their source.")
        return
    summary = f" {load.summary}." if load.summary else ""
    terminal.say(f"{what}{summary} To take it back: steadyplan undo {load.load}")
