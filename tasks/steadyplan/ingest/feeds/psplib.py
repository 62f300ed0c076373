"""PSPLIB's single-mode project files. Each is one project, named after the file."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from steadyplan.errors import RefusedInputError
from steadyplan.ingest.batch import Batch
from steadyplan.ingest.columns import as_table
from steadyplan.ingest.encoding import as_utf8
from steadyplan.ingest.files import File
from steadyplan.models.project.tables import DEMANDS, JOBS, LINKS, RESOURCES
from steadyplan.tables import InputTable

_ENDING = ".sm"
_SECTIONS = ("PRECEDENCE RELATIONS", "REQUESTS/DURATIONS", "RESOURCEAVAILABILITIES")


def read(files: Sequence[File], batch: Batch) -> Sequence[File]:
    own = [file for file in files if file.suffix == _ENDING]
    for file in own:
        with batch.log.going_on():
            _add_project(file, batch)
    return own


def _add_project(file: File, batch: Batch) -> None:
    """Jobs keep the file's numbers, with its empty first and last, and resources are R1, R2, ..."""
    instance, name = _parsed(file, batch), file.name[: file.name.lower().rindex(_ENDING)]
    jobs = list(enumerate(instance.activities, start=1))
    resources = [f"R{number}" for number, _ in enumerate(instance.resources, start=1)]

    def add(table: InputTable, columns: list[str], rows: Sequence[tuple[object, ...]]) -> None:
        if rows:
            frame = pd.DataFrame(rows, columns=columns).assign(project=name)
            batch.add(file.label, table, as_table(table, frame))

    add(JOBS, ["job", "duration"], [(n, job.modes[0].duration) for n, job in jobs])
    links = [(number, other + 1) for number, job in jobs for other in job.successors]
    add(LINKS, ["predecessor", "successor"], links)
    capacities = [resource.capacity for resource in instance.resources]
    add(RESOURCES, ["resource", "capacity"], list(zip(resources, capacities, strict=True)))
    demands = [
        (number, resource, amount)
        for number, job in jobs
        for resource, amount in zip(resources, job.modes[0].demands, strict=True)
        if amount
    ]
    add(DEMANDS, ["job", "resource", "amount"], demands)


def _parsed(file: File, batch: Batch) -> Any:
    from psplib import parse_psplib

    content = as_utf8(file.label, file.content(), batch.conventions.encoding, batch.log)
    lines = (" ".join(line.split()) for line in content.decode("utf-8-sig").splitlines())
    text = "\n".join(lines)
    if missing := [section for section in _SECTIONS if section not in text]:
        raise RefusedInputError([f"{file.label} has no section {missing[0]}, as PSPLIB's do."])
    # The parser takes only a path, and the file may have come out of an archive.
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "project.sm").write_text(text, "ascii", errors="replace")
        try:
            instance = parse_psplib(path)
        except (ValueError, IndexError) as error:
            word = re.search(r"int\(\).*: (.*)", str(error))
            why = f"{word[1]} is not a whole number" if word else "a line or a figure is missing"
            fault = f"{file.label} is not a whole PSPLIB project file: {why}."
            raise RefusedInputError([fault]) from None
    if fault := _unplannable(instance, text):
        raise RefusedInputError([f"{file.label} {fault}."])
    return instance


def _unplannable(instance: Any, text: str) -> str:
    jobs = instance.activities
    if any(len(job.modes) != 1 for job in jobs):
        return "gives a job several modes, and only single-mode projects can be planned"
    if not all(resource.renewable for resource in instance.resources):
        return "has a resource that is used up, and only renewable ones can be planned"
    if not jobs or any(not 0 <= other < len(jobs) for job in jobs for other in job.successors):
        return "has no jobs, or a successor that is not one of them"
    # The parser goes by position alone, so it would give one job another's figures.
    rows = [cells for cells in map(str.split, text.splitlines()) if cells and cells[0].isdigit()]
    links, requests = rows[-2 * len(jobs) - 1 : -len(jobs) - 1], rows[-len(jobs) - 1 : -1]
    numbers = [str(number) for number in range(1, len(jobs) + 1)]
    if [row[0] for row in links] != numbers or [row[0] for row in requests] != numbers:
        return "must list its jobs from 1 on, once under precedence and once under durations"
    short = [row[0] for row in requests if len(row) != 3 + len(instance.resources)]
    short += [row[0] for row in links if len(row) != 3 + int(row[2])]
    return f"has too many or too few figures for job {short[0]}" if short else ""
