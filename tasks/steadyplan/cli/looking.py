"""Commands that show what the input tables hold, and how it got there."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from steadyplan import prose
from steadyplan.cli import terminal
from steadyplan.cli.options import AsJson, UnitName, date_option, open_warehouse, text_option
from steadyplan.errors import UsageError

if TYPE_CHECKING:
    import pandas as pd

_Name = Annotated[
    str | None,
    typer.Argument(help="A table or a unit. Without it, all tables.", show_default=False),
]
_Date = Annotated[dt.date | None, date_option(help="The rows that hold on this date, not today.")]
_History = Annotated[bool, typer.Option("--history", help="The rows of all dates.")]
_Limit = Annotated[int, typer.Option(min=1, help="The most lines to print of each list.")]


def show(
    name: _Name = None,
    unit: UnitName = None,
    date: _Date = None,
    history: _History = False,
    limit: _Limit = 40,
    as_json: AsJson = False,
) -> None:
    """Show the rows of a table or a unit, as a date sees them."""
    from steadyplan.ingest.exporting import as_text

    tables = _selected(name, unit, date, history)
    if as_json:
        terminal.print_json({table: cells.to_dict("records") for table, cells in tables.items()})
        return
    if not any(map(len, tables.values())):
        other = "" if history else f" on {date or dt.date.today()}. For all dates, give --history"
        terminal.say(f"There are no such rows{other}.")
    elif name is None and unit is None:
        terminal.table(["table", "rows"], [[n, f"{len(c):,}"] for n, c in tables.items()])
    else:
        for table, cells in tables.items():
            terminal.heading(f"{table}: {prose.counted(len(cells), 'row')}")
            filled = cells[:limit].dropna(axis="columns", how="all")
            lines = list(zip(*(as_text(filled[column]) for column in filled), strict=True))
            terminal.table(list(filled.columns), lines, text_columns=len(filled.columns))
            _say_more(len(cells) - limit)


def export(
    out: Annotated[Path, text_option("PATH", "An .xlsx file, a .csv file, or a folder for CSV.")],
    name: _Name = None,
    unit: UnitName = None,
    date: _Date = None,
    history: _History = False,
) -> None:
    """Write the rows of a table or a unit to files that load back unchanged."""
    from steadyplan.ingest.exporting import as_csv, as_sheets
    from steadyplan.ingest.named import table_named
    from steadyplan.reports.xlsx import workbook

    tables, kind = _selected(name, unit, date, history), out.suffix.lower()
    if not tables:
        raise UsageError("There are no such rows. For those of all dates, give --history.")
    if kind == ".xlsx":
        files = {out: workbook(as_sheets(tables))}
    elif kind == ".csv" and len(tables) == 1:
        files = {out: as_csv(*next(iter(tables.items())))}
    elif kind in (".csv", ".xls", ".ods", ".parquet", ".json", ".zip"):
        raise UsageError("Give an .xlsx file, a folder or, for one table, a .csv file.")
    else:
        files = {out / f"{table}.csv": as_csv(table, cells) for table, cells in tables.items()}
    write_new(files)
    rows = prose.counted(sum(map(len, tables.values())), "row")
    terminal.say(f"Wrote {rows} of {prose.listed(list(tables))} to {out}.")
    if (
        kind == ".csv"
        and getattr(table_named(out.name.partition(".")[0]), "name", "") not in tables
    ):
        terminal.say(f"To load it, name it after its table: {next(iter(tables))}.{out.name}")


def loads(limit: _Limit = 40, as_json: AsJson = False) -> None:
    """List the loads that changed the input tables, newest first."""
    from steadyplan.warehouse import journal

    with open_warehouse() as warehouse:
        inputs = warehouse.kept_inputs or warehouse.source
        with inputs.reading() as connection:
            listed = journal.listed(connection)
    if as_json:
        shown = ("load", "loaded_at", "command", "summary", "undone_at")
        terminal.print_json([{name: getattr(load, name) for name in shown} for load in listed])
        return
    for load in listed[:limit]:
        undone = "  (undone)" if load.undone_at else ""
        terminal.heading(
            f"{load.load}  {load.loaded_at.astimezone():%Y-%m-%d %H:%M}  {load.command}{undone}"
        )
        if load.summary:
            terminal.say(load.summary, indent=3)
    _say_more(len(listed) - limit)
    if not listed:
        terminal.say("No load is on record.")


def write_new(files: dict[Path, bytes]) -> None:
    """A file that exists may have been filled or edited, so none is written over."""
    if taken := next((path for path in files if path.exists()), None):
        raise UsageError(f"Cannot write {taken}: it exists. Give another --out.")
    for path, content in files.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(content)
        except OSError as error:
            raise UsageError(
                f"Cannot write {path}: {error.strerror}. Give another --out."
            ) from None


def _selected(
    name: str | None, unit: str | None, date: dt.date | None, history: bool
) -> "dict[str, pd.DataFrame]":
    from steadyplan.ingest.exporting import select

    if history and date:
        raise UsageError("Give either --date or --history.")
    with open_warehouse() as warehouse:
        return select(warehouse, name, unit, date, history=history)


def _say_more(count: int) -> None:
    if count > 0:
        terminal.say(f"And {count:,} more. Raise --limit, or give --json.", indent=2)
