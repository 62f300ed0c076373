"""Files and folders into the input tables, all or nothing."""

import dataclasses
import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.ingest import mapped, matching, named
from steadyplan.ingest.batch import Batch, Document, Part
from steadyplan.ingest.columns import refuse_reversed
from steadyplan.ingest.doubts import note_doubts, repeats
from steadyplan.ingest.feeds.register import READERS
from steadyplan.ingest.files import File, gather
from steadyplan.ingest.log import Log
from steadyplan.mappings import Conventions, FileMapping
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.tables import InputTable, Tables
from steadyplan.warehouse import journal, loading, versions
from steadyplan.warehouse.loading import Loaded, Result, Terms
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
    suggested: Mapping[str, Sequence[pd.DataFrame]] = field(default_factory=dict)

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.tables)

    def __len__(self) -> int:
        return len(self.tables)

    def marked(self, name: str) -> pd.DataFrame:
        """The table, with marks on the rows whose file did not have a column."""
        frame, parts = self[name], [part for part in self.parts if part.table.name == name]
        sizes = [len(part.frame) for part in parts]
        sizes.append(len(frame) - sum(sizes))
        marks = {
            versions.omitted(column): np.repeat(
                [*(column in part.omitted for part in parts), False], sizes
            )
            for column in sorted({column for part in parts for column in part.omitted})
        }
        return frame.assign(**marks)


def read(
    paths: Sequence[Path],
    conventions: Conventions | None = None,
    mappings: Mapping[str, FileMapping] | None = None,
    chosen: str | None = None,
    *,
    unit: str | None = None,
    date: dt.date | None = None,
    stored: matching.Stored | None = None,
) -> Reading:
    """Raises RefusedInputError with the faults of all the files.

    The ``chosen`` one of the ``mappings`` reads every file that is not named after a table or,
    if there is none such, every file. Rows that name no unit are ``unit``'s, and counts that
    nothing else dates are of ``date``. Names are compared with the ``stored`` ones.
    """
    mapped.check(mappings or {}, chosen)
    stated = conventions or Conventions()
    batch = Batch(stated.over(Conventions(stands_for=(date,) if date else ())), unit)
    files = _read_exports(gather(paths, batch.log), mappings or {}, chosen, stated, batch)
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
    for part in batch.parts:
        refuse_reversed(part.label, part.frame, batch.log)
    batch.log.raise_faults()
    return _assembled(batch, stored)


def store(
    warehouse: Warehouse, tables: Tables, *, date: dt.date | None = None, replace: bool = False
) -> list[Loaded]:
    """``tables`` are conformed, without defaults."""
    return apply(warehouse, tables, Terms(date, replace), "load").tables


def apply(warehouse: Warehouse, tables: Tables, terms: Terms, command: str) -> Result:
    """Stores them as one load, which is listed as ``command`` and can be undone."""
    result = Result()
    with warehouse.inputs.writing("inputs") as connection:
        entry = journal.Entry(connection, command)
        for name in tables:
            table = INPUT_TABLES[name]
            frame = tables.marked(name) if isinstance(tables, Reading) else tables[name]
            # Rows that a feed only suggests are never the whole table.
            derived = isinstance(tables, Reading) and all(
                p.table is not table for p in tables.parts
            )
            own = dataclasses.replace(terms, whole=False) if derived else terms
            result.add([loading.store(entry, table, part, own) for part in _days(table, frame)])
        if terms.dry_run:
            connection.rollback()
        else:
            result.load = entry.close()
    return result


def as_updates(files: Tables, table: InputTable, current: pd.DataFrame) -> pd.DataFrame:
    """The table's rows in ``files``, with the ``current`` values in any column left out."""
    if not isinstance(files, Reading) or current.empty:
        return files[table.name]
    marked = files.marked(table.name)
    wanted, keys = versions.numbered(table, marked, current, table.key)
    before = current.groupby(keys).last().reindex(wanted).set_axis(marked.index)
    kept = {n: marked[n].mask(versions.lacks(marked, n), before[n]) for n in versions.values(table)}
    return files[table.name].assign(
        **{n: cells.astype(marked[n].dtype) for n, cells in kept.items()}
    )


def _days(table: InputTable, frame: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """A long log in parts, since storing holds the stored rows of a part's dates in memory."""
    if table.observed_on is None or len(frame) <= _ROWS_AT_ONCE:
        yield frame
        return
    days = frame[table.observed_on]
    part_of_day = days.value_counts().sort_index().cumsum() // _ROWS_AT_ONCE
    for _, part in frame.groupby(days.map(part_of_day), dropna=False):
        yield part.reset_index(drop=True)


def _read_exports(
    files: list[File],
    mappings: Mapping[str, FileMapping],
    chosen: str | None,
    stated: Conventions,
    batch: Batch,
) -> list[File]:
    """Reads the files that a mapping is for, and returns the others."""
    candidates = [file for file in files if not named.is_bystander(file)]
    exports = [file for file in candidates if not named.table_of(file)] or candidates
    others = []
    for file in files:
        with batch.log.going_on():
            asked = mappings[chosen] if chosen is not None and file in exports else None
            if mapping := asked or mapped.by_pattern(file, mappings):
                conventions = stated.over(mapping).over(batch.conventions)
                expected = mapped.used_headings(mapping)
                sheet = Document(file).only_sheet(expected, conventions.encoding, batch.log)
                mapped.read_mapped(sheet, mapping, conventions, batch)
            else:
                others.append(file)
    return others


def _assembled(batch: Batch, stored: matching.Stored | None) -> Reading:
    log = batch.log
    for part in batch.parts:
        note_doubts(part.label, part.table, part.frame, log)
    if len(log.currencies) > 1 and not frozenset.intersection(*log.currencies):
        log.note(f"No currency is converted: {'; '.join(log.currencies.values())}.")
    parts = matching.matched(batch.parts, stored, log)
    tables = {
        name: _put_together([part for part in parts if part.table.name == name], log)
        for name in dict.fromkeys(part.table.name for part in parts)
    }
    log.raise_faults()
    trips = pd.concat(batch.trips, ignore_index=True) if batch.trips else None
    return Reading(tables, tuple(dict.fromkeys(log.notices)), trips, tuple(parts), batch.suggested)


def _put_together(parts: Sequence[Part], log: Log) -> pd.DataFrame:
    table, whole = parts[0].table, pd.concat([part.frame for part in parts], ignore_index=True)
    if len(parts) > 1:
        labels = prose.listed([part.label for part in parts])
        shared = repeats(table, whole).sum() - sum(repeats(table, p.frame).sum() for p in parts)
        overlap = f" They share {prose.counted(shared, 'key')}." if shared else ""
        log.note(f"The rows of {labels} were put together as {table.name}.{overlap}")
        if shared and any(part.stamped for part in parts):
            log.refuse(f"{labels} seem to be versions of one file.{overlap} Load one at a time.")
    return whole
