"""One transit feed: a file of counts, and the files that explain it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from steadyplan import prose
from steadyplan.errors import RefusedInputError
from steadyplan.ingest.batch import Batch, Document
from steadyplan.ingest.columns import as_table, completed, read_table
from steadyplan.ingest.feeds.routes import departures
from steadyplan.ingest.files import File
from steadyplan.ingest.log import named_rows, quoted
from steadyplan.ingest.names import folded
from steadyplan.ingest.sheet import Sheet
from steadyplan.models.transit.tables import COUNTS, TRIPS_RUN
from steadyplan.tables import Column, InputTable, Kind


def layout(name: str, needed: dict[str, Kind], optional: dict[str, Kind]) -> InputTable:
    """The columns of a format's file that are used here. The ``needed`` ones may not be blank."""
    kinds = needed | optional
    columns = tuple(Column(n, kind, "", required=n in needed) for n, kind in kinds.items())
    return InputTable(name, "", columns, key=tuple(needed), observed_on="service_date")


def is_one_of(file: File, *names: str) -> bool:
    return folded(file.stem) in map(folded, names)


@dataclass(frozen=True)
class Feed:
    counts: File
    files: Sequence[File]
    """All of this format in the load."""
    batch: Batch
    blank: tuple[str, ...] = ()
    """What the format writes for a missing value."""

    def companion(self, table: InputTable) -> File | None:
        """The one beside the counts or, as a timetable may be packed apart, the load's only one."""
        named = [file for file in self.files if is_one_of(file, table.name)]
        beside = [file for file in named if file.folder == self.counts.folder]
        twins = [file for file in beside if _part(file) == _part(self.counts)]
        if len(found := twins or beside or named) > 1:
            several = prose.listed([file.label for file in found])
            raise RefusedInputError([f"{self.counts.label} could go with any of {several}."])
        return found[0] if found else None

    def read(self, table: InputTable, *, needed_for: str = "") -> pd.DataFrame:
        """A companion's rows, or none if it is absent and not needed."""
        if file := self.companion(table):
            return self.rows(self.sheet(file, table), table)
        if needed_for:
            name = table.name + self.counts.suffix
            self.batch.log.refuse(f"{self.counts.label} needs {name} beside it, for {needed_for}.")
        return completed(table, {}, pd.RangeIndex(0))

    def sheet(self, file: File, table: InputTable) -> Sheet:
        expected = [column.name for column in table.columns]
        encoding, log = self.batch.conventions.encoding, self.batch.log
        sheet = Document(file).only_sheet(expected, encoding, log, pad=file.suffix == ".txt")
        return replace(sheet, columns=tuple(c.with_blanks(self.blank) for c in sheet.columns))

    def rows(self, sheet: Sheet, table: InputTable) -> pd.DataFrame:
        """Indexed by row number."""
        return read_table(sheet, table, self.batch.conventions, self.batch.log, strict=False)

    def without(self, visits: pd.DataFrame, unwanted: "pd.Series[bool]", why: str) -> pd.DataFrame:
        if unwanted.any():
            rows = named_rows(visits.index.to_numpy()[unwanted])
            self.batch.log.note(f"{self.counts.label}: left out {rows}, {why}.")
        return visits[~unwanted]

    def refuse_trips(self, trips: "pd.Series[str]", why: str) -> None:
        """``trips`` are names by row number. Each is reported at its first row."""
        first = trips.drop_duplicates()
        self.batch.log.refuse_rows(
            self.counts.label,
            first.index.to_numpy(),
            lambda n: f"trip {quoted(first.iloc[n])} {why}",
        )

    def add(self, visits: pd.DataFrame, trips: pd.DataFrame) -> None:
        """``visits`` have the columns of passenger_counts, and ``trips`` the ``TRIP_COLUMNS``."""
        if visits.empty:
            raise RefusedInputError([f"{self.counts.label} has no counts of a trip on a route."])
        # A load is often a running sum, which counting errors take below zero.
        visits = visits.assign(stayed_aboard=visits["stayed_aboard"].where(lambda n: n >= 0))
        self.batch.add(self.counts.label, COUNTS, as_table(COUNTS, visits))
        self.batch.trips.append(trips)
        self.derive(TRIPS_RUN, departures(trips))

    def derive(self, table: InputTable, rows: pd.DataFrame) -> None:
        """Suggests rows that describe the service, if there are any."""
        if len(rows):
            frame = as_table(table, rows.reset_index(drop=True))
            self.batch.suggested.setdefault(table.name, []).append(frame)


def _part(file: File) -> list[str]:
    """``march`` in ``stop_visits.march.csv``."""
    return file.name.split(".")[1:]
