"""Arguments that several commands share."""

import datetime as dt
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from steadyplan.warehouse.warehouse import Warehouse

_YEARS = range(1900, 3000)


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


AsOf = Annotated[dt.date | None, date_option(help="As of this date, not the latest planned.")]
AcceptDrift = Annotated[
    bool, typer.Option("--accept-drift", help="Trust prices that jumped by drift_factor.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
ModelName = Annotated[str | None, typer.Option("--model", help="Only this model.")]
UnitName = Annotated[str | None, typer.Option("--unit", help="Only the unit of this name.")]


def open_warehouse() -> "Warehouse":
    from steadyplan.settings import Settings
    from steadyplan.warehouse.warehouse import Warehouse

    return Warehouse(Settings.read())
