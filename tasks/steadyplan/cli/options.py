"""Arguments that several commands share."""

import datetime as dt
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from steadyplan.errors import UsageError

if TYPE_CHECKING:
    from steadyplan.mappings import Conventions
    from steadyplan.warehouse.warehouse import Warehouse

_YEARS = range(1900, 3000)
FAR = dt.timedelta(days=300)
"""Ahead of today, this is more likely a slip in the year."""


class NoDataError(UsageError):
    """The database is a file, and it is not there."""


def _date(text: str) -> dt.date:
    try:
        date = dt.date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date such as 2026-03-31.") from None
    if date.year not in _YEARS:
        raise typer.BadParameter(f"the year must be from {_YEARS[0]} to {_YEARS[-1]}.")
    return date


def date_option(*names: str, help: str) -> Any:
    return typer.Option(*names, parser=_date, metavar="DATE", help=help, show_default=False)


def date_argument(help: str) -> Any:
    return typer.Argument(parser=_date, metavar="DATE", help=help)


def text_option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


AsOf = Annotated[dt.date | None, date_option(help="As of this date, not the latest planned.")]
AcceptDrift = Annotated[
    bool, typer.Option("--accept-drift", help="Trust prices that jumped by drift_factor.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Confirmed = Annotated[bool, typer.Option("--yes", help="The date is meant, though far ahead.")]
ModelName = Annotated[str | None, typer.Option("--model", help="Only this model.")]
UnitName = Annotated[str | None, typer.Option("--unit", help="Only the unit of this name.")]
DecimalMark = Annotated[
    str | None, text_option("point|comma", "The decimal mark, where 1,234 leaves it open.")
]
DateOrder = Annotated[
    str | None, text_option("dmy|mdy|ymd", "The order, where 03/04/2026 leaves it open.")
]
Encoding = Annotated[
    str | None, text_option("NAME", "Of text files that are not Unicode, such as windows-1251.")
]


def conventions_of(**given: str | list[str] | None) -> "Conventions":
    from pydantic import ValidationError

    from steadyplan.mappings import Conventions

    try:
        return Conventions.model_validate({n: v for n, v in given.items() if v is not None})
    except ValidationError as error:
        faults = (
            f"--{str(fault['loc'][0]).replace('_', '-')}: "
            f"{fault['msg'].removeprefix('Value error, ')}."
            for fault in error.errors()
        )
        raise UsageError("\n".join(faults)) from None


def refuse_far_date(date: dt.date, confirmed: bool, *known: dt.date) -> None:
    """A date is far if it is far beyond today and all the ``known`` ones."""
    today = dt.date.today()
    if not confirmed and date > max([today, *known]) + FAR:
        ahead = (date - today).days
        raise UsageError(f"{date} is {ahead:,} days from today. If it is meant, add --yes.")


def open_warehouse(*, create: bool = False) -> "Warehouse":
    """Unless it may ``create`` the database, raises NoDataError where there is none."""
    from steadyplan.settings import FILE_NAME, Settings
    from steadyplan.warehouse.warehouse import Warehouse

    warehouse = Warehouse(Settings.read())
    if warehouse.absent is not None and not create:
        settings = Path(os.environ.get("STEADYPLAN_CONFIG") or FILE_NAME).absolute()
        found = "The settings are in" if settings.exists() else "Nor are there settings in"
        raise NoDataError(
            f"Nothing has been planned or loaded here: there is no {warehouse.absent}. {found} "
            f"{settings}. Change to your data's folder or set STEADYPLAN_HOME. To start anew, "
            "try `steadyplan load` or `steadyplan demo`."
        )
    return warehouse
