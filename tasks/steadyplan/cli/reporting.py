"""The command that writes the morning report."""

from pathlib import Path
from typing import Annotated

import typer

from steadyplan.cli import terminal
from steadyplan.cli.options import AsJson, AsOf, open_warehouse


def report(
    date: AsOf = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Write it here, not in the home folder's reports/.",
            show_default=False,
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write the morning report: static pages and an Excel workbook."""
    from steadyplan.reports.writing import write_report
    from steadyplan.warehouse import ledger

    with open_warehouse() as warehouse, terminal.progress() as progress:
        progress("Writing the report")
        folder = warehouse.settings.reports_folder
        with warehouse.reports.reading() as connection:
            latest = ledger.latest_decisions(connection)
        if date and any(decided.plan_date > date for decided in latest):
            folder /= str(date)  # the report that people open each morning stays the latest
        written = write_report(warehouse, out.expanduser() if out else folder, as_of=date)
    for warning in written.warnings:
        terminal.complain(warning)
    if as_json:
        terminal.print_json(written)
    else:
        terminal.say(f"The report of {written.plan_date}: {written.index}")
