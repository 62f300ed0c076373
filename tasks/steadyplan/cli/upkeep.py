"""Commands that look after the report database."""

import datetime as dt
from typing import Annotated

import typer

from steadyplan import prose
from steadyplan.cli import terminal
from steadyplan.cli.options import FAR, AsJson, date_option, open_warehouse
from steadyplan.errors import UsageError


def prune(
    before: Annotated[dt.date | None, date_option(help="Prune nights before this date.")] = None,
    keep_days: Annotated[
        int | None,
        typer.Option(min=0, max=36_600, help="Or those more than this many days before the last."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would go, and remove nothing.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Remove old nights' snapshots and OD rows, except what a plan in force needs."""
    from steadyplan.warehouse import ledger, retention

    if (before is None) == (keep_days is None):
        raise UsageError("Give either --before or --keep-days.")
    with open_warehouse() as warehouse, warehouse.reports.writing() as connection:
        # A night that was dated far ahead by mistake must not make all others old.
        today = dt.date.today()
        latest = ledger.latest_decisions(connection, today + FAR)
        last = max((decided.plan_date for decided in latest), default=today)
        pruned = retention.prune(connection, before or last - dt.timedelta(keep_days or 0))
        if dry_run:
            connection.rollback()
    if as_json:
        terminal.print_json(pruned)
        return
    terminal.say(
        f"{'Would remove' if dry_run else 'Removed'} "
        f"{prose.counted(pruned.documents, 'stored document')} "
        f"({pruned.document_bytes / 1e6:,.1f} MB) and {prose.counted(pruned.rows, 'nightly row')} "
        f"of nights before {pruned.before}."
    )
