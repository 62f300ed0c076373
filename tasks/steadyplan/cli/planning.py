"""Commands that plan a night or say how it went."""

import datetime as dt
from typing import Annotated

import typer

from steadyplan import bundled
from steadyplan.cli import decisions, terminal
from steadyplan.cli.options import (
    FAR,
    AcceptDrift,
    AsJson,
    AsOf,
    Confirmed,
    ModelName,
    NoDataError,
    UnitName,
    date_option,
    open_warehouse,
    refuse_far_date,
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
    yes: Confirmed = False,
) -> None:
    """Plan one night, without a scheduler."""
    from steadyplan.pipeline.night import run_night
    from steadyplan.reports import wrap_up
    from steadyplan.warehouse import ledger

    with open_warehouse() as warehouse, terminal.progress() as progress:
        with warehouse.reports.reading() as connection:
            last = [decided.plan_date for decided in ledger.latest_decisions(connection)]
        refuse_far_date(date or dt.date.today(), yes, *last)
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
    _warn_of_far_nights(last, date)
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
    from steadyplan.inquiry.naming import units_named
    from steadyplan.models.registry import model_named
    from steadyplan.warehouse import ledger

    if model is not None:
        model_named(model)
    try:
        with open_warehouse() as warehouse, warehouse.reports.reading() as connection:
            latest = ledger.latest_decisions(connection, date or dt.date.max)
            waiting = ledger.open_requests(connection)
    except NoDataError as absence:
        if as_json:
            terminal.print_json([])
        (terminal.complain if as_json else terminal.say)(str(absence))
        return
    known = {*(decided.key for decided in latest), *(job.unit for job in waiting)}
    if unit is not None and known and not as_json:
        units_named(known, unit, model)
    _warn_of_far_nights([decided.plan_date for decided in latest], date)
    latest = [decided for decided in latest if decided.key.is_among(model, unit)]
    if as_json:
        terminal.print_json(latest)
        return
    decisions.show(latest)
    waiting = [job for job in waiting if job.unit.is_among(model, unit)]
    for job in waiting:
        terminal.heading(f"{job.plan_date}  {job.unit}: waiting for its solve", "yellow")
    if not latest and not waiting:
        which = (f" of {model}" if model else "") + (f" on or before {date}" if date else "")
        terminal.say(f"Nothing has been planned{which}. Try `steadyplan run` or `steadyplan demo`.")


def _warn_of_far_nights(planned: list[dt.date], asked: dt.date | None) -> None:
    today = dt.date.today()
    if (last := max(planned, default=today)) > max(today, asked or today) + FAR:
        terminal.complain(
            f"The night of {last} hides all earlier ones. If it was a mistake, take it back: "
            f"steadyplan withdraw {last}"
        )


def dags_folder() -> None:
    """Print the folder of the Airflow DAGs."""
    typer.echo(bundled.folder("dags"))
