"""Commands for fitting Steadyplan into a data platform."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from steadyplan import prose
from steadyplan.cli import terminal
from steadyplan.cli.options import AsJson, date_option

_COLOURS = {"ok": None, "warning": "yellow", "error": "red"}


def check(
    date: Annotated[
        dt.date | None, date_option(help="The date that the queries get; today if left out.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Try the settings, databases, queries, suites and alert URLs. Plans and sends nothing."""
    from steadyplan.diagnosis import diagnose

    checks = diagnose(date or dt.date.today())
    faults = [each for each in checks if each.status == "error"]
    if as_json:
        terminal.print_json(checks)
    else:
        for each in checks:
            line = f"{each.status:8}{each.subject}: {each.message}"
            terminal.say(line, colour=_COLOURS[each.status])
        terminal.heading(f"{prose.counted(len(faults), 'thing') if faults else 'Nothing'} to mend.")
    if faults:
        raise typer.Exit(2 if faults[0].subject == "settings" else 1)


def suites(
    folder: Annotated[Path, typer.Argument(help="Where to write them.", show_default=False)],
) -> None:
    """Write the built-in rules as Great Expectations suites, one for each input table."""
    from steadyplan.quality.suites import write_built_in

    written = prose.counted(len(write_built_in(folder)), "suite")
    terminal.say(f"Wrote {written} to {folder}. Files that were there are left as they were.")
