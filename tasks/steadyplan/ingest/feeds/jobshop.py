"""Job shops in the standard benchmark format.

After any ``#`` comments come the numbers of jobs and of machines, and then a line for each job:
a machine and a duration for each step. Jobs and steps are numbered from 1; machines keep their
numbers.
"""

import math
import re
from collections.abc import Sequence
from typing import NoReturn

import pandas as pd

from steadyplan import prose
from steadyplan.errors import RefusedInputError
from steadyplan.ingest.batch import Batch
from steadyplan.ingest.columns import as_table
from steadyplan.ingest.encoding import as_utf8
from steadyplan.ingest.files import File
from steadyplan.ingest.log import quoted
from steadyplan.models.shop.tables import OPERATIONS

_ENDING = re.compile(r"\.jsp(\.gz)?$", re.IGNORECASE)
_WHOLE = re.compile(r"[0-9]{1,9}")
_Line = tuple[int, list[str]]


def read(files: Sequence[File], batch: Batch) -> Sequence[File]:
    shops = [file for file in files if file.suffix == ".jsp"]
    for file in shops:
        with batch.log.going_on():
            text = as_utf8(file.label, file.content(), batch.conventions.encoding, batch.log)
            batch.add(file.label, OPERATIONS, _operations(file, text.decode("utf-8-sig")))
    return shops


def _operations(file: File, text: str) -> pd.DataFrame:
    """Indexed by line number."""
    uncommented = (line.partition("#")[0].split() for line in text.splitlines())
    lines = [line for line in enumerate(uncommented, 1) if line[1]]
    if not lines:
        raise RefusedInputError([f"{file.label} has no jobs."])
    header, *routes = lines
    machines = _machine_count(file, header, len(routes))
    rows = pd.DataFrame(
        [
            (line[0], _ENDING.sub("", file.name), str(job), step, *operation)
            for job, line in enumerate(routes, 1)
            for step, operation in enumerate(_route(file, line, machines), 1)
        ],
        columns=["line", "shop", "job", "step", "machine", "duration"],
    )
    if (used := rows["machine"].nunique()) > machines:
        _refuse(file, header, f"it promises {prose.counted(machines, 'machine')}; jobs use {used}")
    return as_table(OPERATIONS, rows.set_index("line").rename_axis(None))


def _machine_count(file: File, header: _Line, routes: int) -> int:
    words = header[1]
    if len(words) != 2 or not all(_WHOLE.fullmatch(word) and int(word) for word in words):
        _refuse(file, header, "the file must begin with the numbers of jobs and of machines")
    jobs, machines = map(int, words)
    if jobs != routes:
        _refuse(file, header, f"it promises {prose.counted(jobs, 'job')}; the file has {routes}")
    return machines


def _route(file: File, line: _Line, machines: int) -> list[tuple[str, float]]:
    words = line[1]
    if len(words) % 2:
        _refuse(file, line, "each step needs a machine and a duration, and one number is left over")
    route = []
    for machine, duration in zip(words[::2], words[1::2], strict=True):
        if not _WHOLE.fullmatch(machine) or int(machine) > machines:
            _refuse(file, line, f"{quoted(machine)} is not one of the {machines} machines")
        try:
            minutes = float(duration)
        except ValueError:
            minutes = math.nan
        if not math.isfinite(minutes):
            _refuse(file, line, f"{quoted(duration)} is not a duration")
        route.append((str(int(machine)), minutes))
    return route


def _refuse(file: File, line: _Line, why: str) -> NoReturn:
    raise RefusedInputError([f"{file.label}, line {line[0]}: {why}."])
