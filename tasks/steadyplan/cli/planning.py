"""Commands that plan a night or say how it went."""

import datetime as dt
from typing import Annotated

import typer

from steadyplan import bundled
from steadyplan.cli import decisions, terminal
from steadyplan.cli.options import (
    AcceptDrift,
    AsJson,
    AsOf,
    ModelName,
    UnitName,
    date_option,
    open_warehouse,
)


def run(
    date: Annotated[
        dt.date | None, date_option(help="The planning date; today if left out.")
    ] = None,
    model: ModelName = None,
    unit: UnitName = None,
    force: Annotated[
        bool, typer.Option("--force", help="Issue the best plan even if the old one is good.")
    ] = False,
    accept_drift: AcceptDrift = False,
    as_json: AsJson = False,
) -> None:
    """Plan one night, without a scheduler."""
    from steadyplan.pipeline.night import run_night
    from steadyplan.reports import wrap_up

    with open_warehouse() as warehouse, terminal.progress() as progress:
        decided = run_night(
            warehouse,
            date or dt.date.today(),
            model=model,
            unit=unit,
            force=force,
            accept_drift=accept_drift,
            progress=progress,
        )
        progress("Writing the report and sending the alerts")
        warnings = wrap_up(warehouse, None)
    for warning in warnings:
        terminal.complain(warning)
    if as_json:
        terminal.print_json(decided)
    else:
        decisions.show(decided)
    if any(night.decision == "blocked" for night in decided):
        raise typer.Exit(1)


def status(
    date: AsOf = None, model: ModelName = None, unit: UnitName = None, as_json: AsJson = False
) -> None:
    """Show each unit's latest decision."""
    from steadyplan.models.registry import model_named
    from steadyplan.warehouse import ledger

    if model is not None:
        model_named(model)
    with open_warehouse() as warehouse, warehouse.reports.reading() as connection:
        latest = ledger.latest_decisions(connection, date or dt.date.max)
        waiting = ledger.open_requests(connection)
    latest = [decided for decided in latest if decided.key.is_among(model, unit)]
    if as_json:
        terminal.print_json(latest)
        return
    decisions.show(latest)
    waiting = [job for job in waiting if job.unit.is_among(model, unit)]
    for job in waiting:
        terminal.heading(f"{job.plan_date}  {job.unit}: waiting for its solve", "yellow")
    if not latest and not waiting:
        terminal.say("Nothing has been planned. Try `steadyplan run` or `steadyplan demo`.")


def dags_folder() -> None:
    """Print the folder of the Airflow DAGs."""
    typer.echo(bundled.folder("dags"))
