"""Commands that fill the input tables."""

import datetime as dt
import itertools
import shlex
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from steadyplan import prose
from steadyplan.cli import terminal
from steadyplan.cli.looking import write_new
from steadyplan.cli.options import (
    AsJson,
    Confirmed,
    DateOrder,
    DecimalMark,
    Encoding,
    conventions_of,
    date_option,
    open_warehouse,
    refuse_far_date,
    text_option,
)
from steadyplan.errors import RefusedInputError, UsageError

if TYPE_CHECKING:
    from steadyplan.warehouse.loading import Result
    from steadyplan.warehouse.preview import Change
    from steadyplan.warehouse.warehouse import Warehouse

_MOST_CHANGES = 40
"""Of a table, in a dry run's text."""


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
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would change, and store nothing.")
    ] = False,
    whole: Annotated[
        bool,
        typer.Option("--whole", help="Each file is its whole table: end all other rows."),
    ] = False,
    unit: Annotated[
        str | None,
        text_option("NAME", "The unit of files with no such column. It also limits --whole."),
    ] = None,
    blank: Annotated[
        list[str] | None, text_option("TEXT", "What stands for an empty cell, such as NULL.")
    ] = None,
    stands_for: Annotated[
        str | None,
        text_option("DATES", "Of undated counts, such as '2026-03-02..2026-03-27 mon-fri'."),
    ] = None,
    yes: Confirmed = False,
) -> None:
    """Load files into the input tables, all or nothing. Name a file or sheet after its table."""
    from steadyplan.ingest.deriving import with_derived
    from steadyplan.ingest.load import apply, read
    from steadyplan.warehouse import stored
    from steadyplan.warehouse.loading import Terms

    conventions = conventions_of(
        decimal=decimal,
        dates=dates,
        encoding=encoding,
        timezone=timezone,
        blank=blank,
        stands_for=stands_for,
    )
    terms = Terms(date, replace, whole, unit, dry_run)
    refuse_far_date(date or terms.today, yes or dry_run)
    options = {"--date": date, "--mapping": mapping, "--unit": unit}
    words = [str(word) for pair in options.items() if pair[1] for word in pair]
    words += ["--replace"] * replace + ["--whole"] * whole
    command = shlex.join(["load", *map(str, paths), *words])
    try:
        with _warehouse(dry_run) as warehouse, terminal.progress() as progress:
            progress("Reading the files")
            with stored.names(warehouse.kept_inputs, date or terms.today) as known:
                mappings = warehouse.settings.mappings
                reading = read(
                    paths, conventions, mappings, mapping, unit=unit, date=date, stored=known
                )
            reading = with_derived(reading, warehouse)
            progress("Storing the rows")
            result = apply(warehouse, reading, terms, command)
    except RefusedInputError as refusal:
        if as_json:
            terminal.print_json({"tables": [], "notices": [], "faults": refusal.faults})
        raise RefusedInputError([*refusal.faults, "Nothing was loaded."]) from None
    result.notices[:0] = reading.notices
    if redated := sum(table.from_today for table in result.tables):
        result.notices.append(
            f"{prose.counted(redated, 'changed row')} will hold from today. "
            "To correct an earlier date, load with --date."
        )
    if as_json:
        terminal.print_json({**vars(result), "faults": []})
    else:
        _print_result(result, dry_run)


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
    write_new({path: content})
    terminal.say(f"Wrote {path}. Fill it, then run: steadyplan load {path}")


@contextmanager
def _warehouse(dry_run: bool) -> "Iterator[Warehouse]":
    """Where there is no database yet, a dry run gets one that is thrown away."""
    from steadyplan.warehouse.warehouse import Warehouse

    with open_warehouse(create=True) as warehouse:
        if not (dry_run and warehouse.absent):
            yield warehouse
            return
    with tempfile.TemporaryDirectory() as folder:
        elsewhere = {"home": Path(folder), "warehouse_url": None, "report_url": None}
        with Warehouse(warehouse.settings.model_copy(update=elsewhere)) as scratch:
            yield scratch


def _print_result(result: "Result", dry_run: bool) -> None:
    for name, own in itertools.groupby(result.changes, lambda change: change.table):
        changes = sorted(own, key=lambda change: change.change, reverse=True)
        terminal.heading(name)
        for change in changes[:_MOST_CHANGES]:
            terminal.say(_in_words(change), indent=2)
        if (more := len(changes) - _MOST_CHANGES) > 0:
            terminal.say(f"And {more:,} more, which --json lists.", indent=2)
    terminal.table(
        ["table", "rows", "stored", "unchanged", "ended"],
        [
            [t.table, *(f"{n:,}" for n in (t.rows, t.stored, t.unchanged, t.ended))]
            for t in result.tables
        ],
    )
    for notice in result.notices:
        terminal.say(notice)
    if dry_run:
        terminal.say("This was a dry run: nothing was stored.")
    elif result.load is not None:
        terminal.say(f"To take this load back: steadyplan undo {result.load}")


def _in_words(change: "Change") -> str:
    key = ", ".join(cell for cell in change.key.values() if cell is not None)
    if change.change == "changed":
        cells = [
            f"{n} {change.old[n] or 'blank'} -> {new or 'blank'}" for n, new in change.new.items()
        ]
    else:
        cells = [
            f"{n} {cell}" for n, cell in (change.new or change.old).items() if cell is not None
        ]
    since = f" from {change.since}" if change.since else ""
    return f"{change.change:8}{key}{since}{': ' if cells else ''}{', '.join(cells)}"
