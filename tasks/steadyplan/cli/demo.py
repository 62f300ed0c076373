"""The command that shows two weeks of nights on a sample business."""

import datetime as dt
import os
import shlex
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from steadyplan.cli import decisions, terminal
from steadyplan.cli.options import AsJson, date_option, open_warehouse

if TYPE_CHECKING:
    from steadyplan.demo.narration import Told
    from steadyplan.demo.sample import Sample
    from steadyplan.settings import Settings


def demo(
    date: Annotated[
        dt.date | None, date_option(help="The sample's first night; 2026-03-02 if left out.")
    ] = None,
    sample_only: Annotated[
        bool, typer.Option("--sample-only", help="Write the sample warehouse and plan nothing.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Write a sample warehouse and plan two weeks of its nights."""
    from steadyplan.demo import fortnight, installing
    from steadyplan.demo.narration import Narrator
    from steadyplan.demo.sample import DAY, FIRST_NIGHT
    from steadyplan.reports import wrap_up
    from steadyplan.reports.delivery import deliver

    nights = fortnight.nights_from(date or FIRST_NIGHT)
    story = []
    with open_warehouse(create=True) as warehouse:
        with terminal.progress() as progress:
            progress("Writing the sample")
            samples = installing.generate(nights[0])
            files = installing.install(warehouse, samples)
        if not as_json:
            _introduce(samples, files)
        narrator = Narrator(samples)
        for night in () if sample_only else nights:
            with terminal.progress() as progress:
                decided = fortnight.live(warehouse, samples, night, progress)
                progress("Closing the night")
                warnings = wrap_up(warehouse, night) if night == nights[-1] else deliver(warehouse)
            story += decided
            if not as_json:
                _tell(narrator.night(decided))
            for warning in warnings:
                terminal.complain(warning)
    if as_json:
        terminal.print_json(story)
    elif sample_only:
        terminal.say(f"\nPlan its first night with `steadyplan run --date {nights[0]}`.")
    else:
        terminal.say(f"\n{narrator.summary()}")
        _suggest(warehouse.settings, samples[0], nights[-1] + DAY)


def _introduce(samples: Sequence["Sample"], files: Path) -> None:
    terminal.heading(f"The sample, loaded from the files in {files}")
    for sample in samples:
        terminal.say(f"{sample.unit}: {sample.about}.", indent=2)
    terminal.say()


def _tell(told: "Told") -> None:
    terminal.heading(told.headline)
    for event in told.events:
        terminal.say(event, indent=2)
    for decided, words in told.decisions:
        terminal.say(words, indent=4, colour=decisions.colour(decided))


def _suggest(settings: "Settings", sample: "Sample", next_night: dt.date) -> None:
    # After `make demo` the command is in .venv, which is not on the path.
    command = "steadyplan" if shutil.which("steadyplan") else _as_called()
    terminal.say()
    terminal.heading(f"The morning report: {(settings.reports_folder / 'index.html').resolve()}")
    terminal.say("Try next:")
    terminal.say(f"{command} status", indent=2)
    terminal.say(f"{command} explain {shlex.quote(sample.unit.name)}", indent=2)
    terminal.say(f"{command} run --date {next_night}", indent=2)


def _as_called() -> str:
    script = Path(sys.argv[0])
    return shlex.quote(os.path.relpath(script)) if script.name == "steadyplan" else "steadyplan"
