"""Arguments that several commands share."""

import datetime as dt
from typing import TYPE_CHECKING, Annotated, Any

import typer

from steadyplan.errors import UsageError

if TYPE_CHECKING:
    from steadyplan.mappings import Conventions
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


def text_option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


AsOf = Annotated[dt.date | None, date_option(help="As of this date, not the latest planned.")]
AcceptDrift = Annotated[
    bool, typer.Option("--accept-drift", help="Trust prices that jumped by drift_factor.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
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


def conventions_of(**given: str | None) -> "Conventions":
    from pydantic import ValidationError

    from steadyplan.mappings import Conventions

    try:
        return Conventions.model_validate(given)
    except ValidationError as error:
        faults = (
            f"--{fault['loc'][0]}: {fault['msg'].removeprefix('Value error, ')}."
            for fault in error.errors()
        )
        raise UsageError("\n".join(faults)) from None


def open_warehouse() -> "Warehouse":
    from steadyplan.settings import Settings
    from steadyplan.warehouse.warehouse import Warehouse

    return Warehouse(Settings.read())
