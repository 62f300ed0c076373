"""The command that shows a week of nights on a sample business."""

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
    from steadyplan.demo.sample import Sample
    from steadyplan.settings import Settings
    from steadyplan.warehouse.ledger import Decided


def demo(
    date: Annotated[
        dt.date | None, date_option(help="The sample's first night; 2026-03-02 if left out.")
    ] = None,
    sample_only: Annotated[
        bool, typer.Option("--sample-only", help="Write the sample warehouse and plan nothing.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Write a sample warehouse and plan a week of its nights."""
    from steadyplan.demo import installing
    from steadyplan.demo.sample import FIRST_NIGHT, NIGHTS, working_days
    from steadyplan.pipeline.night import run_night
    from steadyplan.reports import wrap_up
    from steadyplan.reports.delivery import deliver

    *nights, next_night = working_days(date or FIRST_NIGHT, NIGHTS + 1)
    story = []
    with open_warehouse(create=True) as warehouse:
        with terminal.progress() as progress:
            progress("Writing the sample")
            samples = installing.generate(nights[0])
            files = installing.install(warehouse, samples)
        if not as_json:
            _introduce(samples, files)
        for night in () if sample_only else nights:
            with terminal.progress() as progress:
                decided = run_night(warehouse, night, progress=progress)
                progress("Closing the night")
                warnings = wrap_up(warehouse, night) if night == nights[-1] else deliver(warehouse)
            story += decided
            if not as_json:
                _tell(night, samples, decided)
            for warning in warnings:
                terminal.complain(warning)
    if as_json:
        terminal.print_json(story)
    elif sample_only:
        terminal.say(f"\nPlan its first night with `steadyplan run --date {nights[0]}`.")
    else:
        _suggest(warehouse.settings, samples[0], next_night)


def _introduce(samples: Sequence["Sample"], files: Path) -> None:
    terminal.heading(f"The sample, loaded from the files in {files}")
    for sample in samples:
        terminal.say(f"{sample.unit}: {sample.about}.", indent=2)


def _tell(night: dt.date, samples: Sequence["Sample"], decided: Sequence["Decided"]) -> None:
    events = [sample.events[night] for sample in samples if night in sample.events]
    if all(each.decision == "keep" for each in decided) and not events:
        events = ["A quiet night: the data moved, and every plan is proved still good."]
    terminal.say()
    terminal.heading(f"{night:%a} {night}  {' '.join(events)}".rstrip())
    width = max(len(each.unit) for each in decided)
    introduced = [sample.unit for sample in samples]
    for each in sorted(decided, key=lambda each: introduced.index(each.key)):
        line = f"{each.unit:<{width}}  {decisions.outcome(each)}"
        terminal.say(line, indent=2, colour=decisions.colour(each))
        if each.decision != "keep":
            terminal.say(each.reason, indent=6)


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
