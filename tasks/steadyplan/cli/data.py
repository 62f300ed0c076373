"""Commands that fill the input tables."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from steadyplan import prose
from steadyplan.cli import terminal
from steadyplan.cli.options import AsJson, date_option, open_warehouse


def load(
    paths: Annotated[
        list[Path], typer.Argument(help="Files or folders, named after their tables.")
    ],
    date: Annotated[
        dt.date | None, date_option(help="The valid_from of rows that have none.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="End the units' rows that the files no longer have.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Load files into the input tables, all or nothing."""
    from steadyplan.ingest.load import read, store

    with open_warehouse() as warehouse, terminal.progress() as progress:
        progress("Reading the files")
        tables = read(paths)
        progress("Storing the rows")
        loaded = store(warehouse, tables, date=date, replace=replace)
    if as_json:
        terminal.print_json(loaded)
        return
    terminal.table(
        ["table", "rows", "stored", "unchanged", "ended"],
        [[t.table, *(f"{n:,}" for n in (t.rows, t.stored, t.unchanged, t.ended))] for t in loaded],
    )
    if redated := sum(table.from_today for table in loaded):
        terminal.say(
            f"{prose.counted(redated, 'changed row')} will hold from today. "
            "To correct an earlier date, load with --date."
        )
