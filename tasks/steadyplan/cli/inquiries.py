"""Commands that ask about plans and publish nothing."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from steadyplan.cli import answers, terminal
from steadyplan.cli.options import (
    AcceptDrift,
    AsJson,
    AsOf,
    DateOrder,
    DecimalMark,
    Encoding,
    ModelName,
    UnitName,
    conventions_of,
    date_option,
    open_warehouse,
)

_Unit = Annotated[str, typer.Argument(help="The name of a plant, line, fleet or other unit.")]


def explain(
    unit: _Unit, model: ModelName = None, date: AsOf = None, as_json: AsJson = False
) -> None:
    """Say why a plan was kept, changed or blocked, and what limits it."""
    from steadyplan.inquiry.explain import explain

    with open_warehouse() as warehouse, terminal.progress() as progress:
        progress(f"Examining {unit}")
        explanation = explain(warehouse, unit, model, date)
    if as_json:
        terminal.print_json(explanation)
    else:
        answers.show_explanation(explanation)


def what_if(
    unit: _Unit,
    edits: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME[:ITEM]=VALUE",
            help="One value (product_price:Lathe=420) or a percentage on a group "
            "(material_price=+5%). NAME is table.column, or just the column or the table where "
            "that is clear. May be repeated.",
        ),
    ] = None,
    files: Annotated[
        list[Path] | None,
        typer.Option("--file", help="Rows to add or change, as for load. May be repeated."),
    ] = None,
    decimal: DecimalMark = None,
    dates: DateOrder = None,
    encoding: Encoding = None,
    model: ModelName = None,
    date: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """Ask whether the gate would keep the plan on changed inputs, and what would be best."""
    from steadyplan.ingest.load import read
    from steadyplan.inquiry.edits import Edit
    from steadyplan.inquiry.what_if import what_if

    parsed = [Edit.parse(edit) for edit in edits or ()]
    conventions = conventions_of(decimal=decimal, dates=dates, encoding=encoding)
    with open_warehouse() as warehouse, terminal.progress() as progress:
        progress(f"Trying it on {unit}")
        tables = read(files, conventions, warehouse.settings.mappings) if files else {}
        answer = what_if(warehouse, unit, parsed, tables, model=model, date=date)
    if as_json:
        terminal.print_json(answer)
    else:
        answers.show_what_if(answer)
    if answer.decision == "blocked":
        raise typer.Exit(1)


def backtest(
    first: Annotated[dt.date, date_option("--from", help="The first night to replay.")],
    last: Annotated[dt.date, date_option("--to", help="The last.")],
    tolerances: Annotated[
        list[str] | None,
        typer.Option(
            "--tolerance",
            metavar="SHARE",
            help="Such as 0.01 or 1%. May be repeated or a list. Each unit's own if left out.",
        ),
    ] = None,
    model: ModelName = None,
    unit: UnitName = None,
    accept_drift: AcceptDrift = False,
    as_json: AsJson = False,
) -> None:
    """Replay history with the gate beside re-solving every night."""
    from steadyplan.inquiry.backtest import backtest

    shares = [_share(text) for given in tolerances or () for text in given.split(",")]
    with open_warehouse() as warehouse, terminal.progress() as progress:
        tallies = backtest(
            warehouse,
            first,
            last,
            shares,
            model=model,
            unit=unit,
            accept_drift=accept_drift,
            progress=progress,
        )
    if as_json:
        terminal.print_json(tallies)
    else:
        answers.show_backtest(tallies)


def _share(text: str) -> float:
    text = text.strip()
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a tolerance such as 0.01 or 1%.") from None
