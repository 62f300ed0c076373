"""The command for a metro closure that is happening now."""

from typing import Annotated

import typer

from steadyplan.cli import terminal
from steadyplan.cli.options import AsJson, AsOf, open_warehouse


def closure(
    playbook: Annotated[
        str | None, typer.Argument(help="A row of closures. The options override its cells.")
    ] = None,
    line: Annotated[
        str | None,
        typer.Option("--line", "--metro-line", help="Needed if several lines have both stations."),
    ] = None,
    from_station: Annotated[
        str | None,
        typer.Option("--from", "--from-station", help="One end of the stretch without trains."),
    ] = None,
    to_station: Annotated[
        str | None, typer.Option("--to", "--to-station", help="Its other end.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option("--start", "--start-time", metavar="HH:MM", help="When the trains stop."),
    ] = None,
    minutes: Annotated[float | None, typer.Option(help="Until they run again.")] = None,
    fleet: Annotated[str | None, typer.Option(help="Needed if there are several.")] = None,
    retention: Annotated[
        float | None, typer.Option(help="The part of the riders who wait; 0.65 if left out.")
    ] = None,
    date: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """Say which routes should send buses to a closed stretch of metro, from the stored riders."""
    from steadyplan.inquiry.incident import Incident, answer

    incident = Incident(playbook, line, from_station, to_station, start, minutes, fleet, retention)
    with open_warehouse() as warehouse, terminal.progress() as progress:
        progress("Planning the bridge")
        found = answer(warehouse, incident, date)
    if as_json:
        terminal.print_json(found)
        return
    order, *rest = found.text
    terminal.heading(order)
    for sentence in rest:
        terminal.say(sentence, indent=4)
    for warning in found.warnings:
        terminal.say(f"Warning: {warning}", colour="yellow")
