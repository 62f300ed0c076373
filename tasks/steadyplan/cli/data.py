"""Commands that fill the input tables."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from steadyplan import prose
from steadyplan.cli import terminal
from steadyplan.cli.options import (
    AsJson,
    DateOrder,
    DecimalMark,
    Encoding,
    conventions_of,
    date_option,
    open_warehouse,
    text_option,
)
from steadyplan.errors import RefusedInputError, UsageError

if TYPE_CHECKING:
    from steadyplan.warehouse.loading import Loaded


def load(
    paths: Annotated[
        list[Path],
        typer.Argument(help="Files, folders, workbooks or feeds.", readable=False),
    ],
    date: Annotated[
        dt.date | None, date_option(help="The valid_from of rows that have none.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="End the units' rows that the files no longer have.")
    ] = False,
    mapping: Annotated[
        str | None, text_option("NAME", "Read the files through this mapping of the settings.")
    ] = None,
    decimal: DecimalMark = None,
    dates: DateOrder = None,
    encoding: Encoding = None,
    timezone: Annotated[
        str | None,
        text_option("ZONE", "The local zone for timestamps in UTC, such as Europe/Zurich."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Load files into the input tables, all or nothing. Name a file or sheet after its table."""
    from steadyplan.ingest.deriving import with_derived
    from steadyplan.ingest.load import read, store

    conventions = conventions_of(decimal=decimal, dates=dates, encoding=encoding, timezone=timezone)
    try:
        with open_warehouse() as warehouse, terminal.progress() as progress:
            progress("Reading the files")
            reading = read(paths, conventions, warehouse.settings.mappings, mapping)
            reading = with_derived(reading, warehouse)
            progress("Storing the rows")
            loaded = store(warehouse, reading, date=date, replace=replace)
    except RefusedInputError as refusal:
        if as_json:
            terminal.print_json({"tables": [], "notices": [], "faults": refusal.faults})
        raise RefusedInputError([*refusal.faults, "Nothing was loaded."]) from None
    unreplaced = [
        f"No rows were ended in {each.table}: a file without rows names no unit. "
        "To end a unit's last rows, load them with a valid_to."
        for each in loaded
        if replace and not each.rows
    ]
    _print_loaded(loaded, [*reading.notices, *unreplaced], as_json)


def template(
    model: Annotated[str, typer.Argument(help="Such as production or transit.")],
    out: Annotated[
        Path | None, text_option("FILE", "Where to write it. Without it, MODEL.xlsx.")
    ] = None,
) -> None:
    """Write an empty, annotated workbook with a model's tables, to fill and load."""
    from steadyplan.ingest.template import template
    from steadyplan.models.registry import model_named

    content = template(model, model_named(model).inputs)
    path = out or Path()
    path = path / f"{model}.xlsx" if path.is_dir() else path
    if path.suffix.lower() != ".xlsx":
        raise UsageError(f"The template is a workbook, so {path} must end in .xlsx.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:  # one that exists may have been filled
            file.write(content)
    except OSError as error:
        raise UsageError(f"Cannot write {path}: {error.strerror}. Give another --out.") from None
    terminal.say(f"Wrote {path}. Fill it, then run: steadyplan load {path}")


def _print_loaded(loaded: Sequence["Loaded"], notices: Sequence[str], as_json: bool) -> None:
    if redated := sum(table.from_today for table in loaded):
        notices = [
            *notices,
            f"{prose.counted(redated, 'changed row')} will hold from today. "
            "To correct an earlier date, load with --date.",
        ]
    if as_json:
        terminal.print_json({"tables": loaded, "notices": notices, "faults": []})
        return
    terminal.table(
        ["table", "rows", "stored", "unchanged", "ended"],
        [[t.table, *(f"{n:,}" for n in (t.rows, t.stored, t.unchanged, t.ended))] for t in loaded],
    )
    for notice in notices:
        terminal.say(notice)
