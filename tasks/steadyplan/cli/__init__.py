"""The ``steadyplan`` command. Commands import their work when run, so that ``--help`` is quick."""

import gc
import sys
from contextlib import nullcontext
from typing import Annotated

import typer

from steadyplan.cli import (
    checks,
    closure,
    data,
    demo,
    inquiries,
    interrupt,
    looking,
    mending,
    planning,
    reporting,
    upkeep,
)
from steadyplan.cli.terminal import complain
from steadyplan.errors import SteadyplanError, UsageError

_OBJECTS_PER_COLLECTION = 200_000
"""At Python's 700, imports and long tables spend much of their time in the garbage collector."""

app = typer.Typer(
    help="Nightly planning that replans only when the data leaves the plan's region.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,  # they would show local variables, such as database URLs
    rich_markup_mode=None,
)

for _command in (
    demo.demo,
    data.load,
    data.template,
    looking.show,
    looking.export,
    looking.loads,
    mending.undo,
    mending.end,
    mending.retire,
    mending.rename,
    mending.withdraw,
    planning.run,
    planning.status,
    reporting.report,
    inquiries.explain,
    inquiries.what_if,
    inquiries.backtest,
    closure.closure,
    checks.check,
    checks.suites,
    upkeep.prune,
    planning.dags_folder,
):
    app.command()(_command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"steadyplan {version('steadyplan')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 when done, 1 when a unit is blocked or an input refused, 2 on wrong usage,
    and 130 after Ctrl-C."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        # A program that passes its own arguments also owns the process and its signals.
        with interrupt.enforced() if arguments is None else nullcontext():
            app(arguments, prog_name="steadyplan")
    except SteadyplanError as error:
        complain(str(error))
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except SystemExit as stop:
        if stop.code == interrupt.STATUS:
            interrupt.say_stopped()
        raise
    finally:
        if arguments is None:
            gc.freeze()  # the process is ending, and a last collection would only delay that
