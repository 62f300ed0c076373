"""Files and folders into the input tables, all or nothing."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.ingest import mapped, named
from steadyplan.ingest.batch import Batch, Document, Part
from steadyplan.ingest.columns import headings
from steadyplan.ingest.doubts import note_doubts
from steadyplan.ingest.feeds.register import READERS
from steadyplan.ingest.files import File, gather
from steadyplan.mappings import Conventions, FileMapping
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.tables import InputTable, Tables
from steadyplan.warehouse import loading
from steadyplan.warehouse.loading import Loaded
from steadyplan.warehouse.warehouse import Warehouse

_ROWS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Reading(Mapping[str, pd.DataFrame]):
    """Frames by table name, conformed but without defaults."""

    tables: Tables
    notices: tuple[str, ...]
    """What was skipped, assumed or found doubtful."""
    trips: pd.DataFrame | None = None
    """The service that transit feeds describe, from which routes can be derived."""
    parts: tuple[Part, ...] = ()
    """Where the first rows of each table came from. Any further ones were derived."""

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.tables)

    def __len__(self) -> int:
        return len(self.tables)


def read(
    paths: Sequence[Path],
    conventions: Conventions | None = None,
    mappings: Mapping[str, FileMapping] | None = None,
    chosen: str | None = None,
) -> Reading:
    """Raises RefusedInputError with the faults of all the files.

    The ``chosen`` one of the ``mappings`` reads every file that is not named after a table or,
    if there is none such, every file.
    """
    mapped.check(mappings or {}, chosen)
    batch = Batch(conventions or Conventions())
    files = _read_exports(gather(paths, batch.log), mappings or {}, chosen, batch)
    for reader in READERS:
        taken = reader(files, batch)
        files = [file for file in files if file not in taken]
    for file in files:
        if named.is_bystander(file):
            batch.log.note(f"Skipped {file.label}: it is not a table.")
            continue
        with batch.log.going_on():
            named.read_named(file, batch)
    if not batch.parts and not batch.log.faults:
        where = prose.listed([str(path) for path in paths])
        batch.log.refuse(f"No file in {where} is named after a table, such as products.csv.")
    batch.log.raise_faults()
    return _assembled(batch)


def store(
    warehouse: Warehouse, tables: Tables, *, date: dt.date | None = None, replace: bool = False
) -> list[Loaded]:
    """``tables`` are conformed, without defaults."""
    today = dt.date.today()
    loaded = []
    with warehouse.inputs.writing("inputs") as connection:
        for name, frame in tables.items():
            table = INPUT_TABLES[name]
            if isinstance(tables, Reading):
                frame = _with_omissions(frame, [p for p in tables.parts if p.table is table])
            parts = [
                loading.store(connection, table, part, date=date, today=today, replace=replace)
                for part in _whole_days(table, frame)
            ]
            figures = zip(*(astuple(part)[1:] for part in parts), strict=True)
            loaded.append(Loaded(name, *map(sum, figures)))
    return loaded


def _with_omissions(frame: pd.DataFrame, parts: Sequence[Part]) -> pd.DataFrame:
    sizes = [len(part.frame) for part in parts]
    sizes.append(len(frame) - sum(sizes))
    marks = {
        loading.omitted(name): np.repeat([*(name in p.omitted for p in parts), False], sizes)
        for name in sorted({name for part in parts for name in part.omitted})
    }
    return frame.assign(**marks)


def _whole_days(table: InputTable, frame: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """A long log in parts, since storing holds the stored rows of a part's dates in memory."""
    if table.observed_on is None or len(frame) <= _ROWS_AT_ONCE:
        yield frame
        return
    days = frame[table.observed_on]
    part_of_day = days.value_counts().sort_index().cumsum() // _ROWS_AT_ONCE
    for _, part in frame.groupby(days.map(part_of_day), dropna=False):
        yield part.reset_index(drop=True)


def _read_exports(
    files: list[File], mappings: Mapping[str, FileMapping], chosen: str | None, batch: Batch
) -> list[File]:
    """Reads the files that a mapping is for, and returns the others."""
    candidates = [file for file in files if not named.is_bystander(file)]
    exports = [file for file in candidates if not named.table_named(file.stem)] or candidates
    others = []
    for file in files:
        with batch.log.going_on():
            asked = mappings[chosen] if chosen is not None and file in exports else None
            if mapping := asked or mapped.by_pattern(file, mappings):
                _read_export(file, mapping, batch)
            else:
                others.append(file)
    return others


def _read_export(file: File, mapping: FileMapping, batch: Batch) -> None:
    conventions = batch.conventions.over(mapping)
    sheet = Document(file).only_sheet(
        mapped.used_headings(mapping), conventions.encoding, batch.log
    )
    frame = mapped.read_mapped(sheet, mapping, conventions, batch.log)
    table = INPUT_TABLES[mapping.table]
    batch.add(sheet.label, table, frame, set(headings(table)) - set(mapping.columns))


def _assembled(batch: Batch) -> Reading:
    frames: dict[str, list[pd.DataFrame]] = {}
    for part in batch.parts:
        frames.setdefault(part.table.name, []).append(part.frame)
    tables = {name: pd.concat(parts, ignore_index=True) for name, parts in frames.items()}
    for part in batch.parts:
        note_doubts(part.label, part.table, part.frame, tables, batch.log)
    for name in (name for name, parts in frames.items() if len(parts) > 1):
        labels = prose.listed([part.label for part in batch.parts if part.table.name == name])
        batch.log.note(f"The rows of {labels} were put together as {name}.")
    trips = pd.concat(batch.trips, ignore_index=True) if batch.trips else None
    return Reading(tables, tuple(dict.fromkeys(batch.log.notices)), trips, tuple(batch.parts))
