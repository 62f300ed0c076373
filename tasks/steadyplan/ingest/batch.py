"""One load while its files are being read: what every reader is given, and adds to."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from steadyplan.errors import RefusedInputError
from steadyplan.ingest import delimited, limits, parquet, workbook
from steadyplan.ingest.files import File
from steadyplan.ingest.log import Log
from steadyplan.ingest.sheet import Sheet
from steadyplan.mappings import Conventions
from steadyplan.tables import InputTable


@dataclass(frozen=True)
class Part:
    """The rows that one file or sheet gives to a table."""

    label: str
    table: InputTable
    frame: pd.DataFrame
    """All the table's columns, typed and without defaults, indexed by the user's row numbers."""
    omitted: frozenset[str] = frozenset()
    """The columns that the file does not have."""
    with_zeros: "Mapping[str, pd.Series[str]]" = field(default_factory=dict)
    """By column, for each row: the name as a workbook shows it, if that adds leading zeros."""
    stamped: bool = False
    """The file's name has a date or a copy number."""


@dataclass
class Batch:
    conventions: Conventions
    unit: str | None = None
    """Whose the rows are, in a file that does not say."""
    log: Log = field(default_factory=Log)
    parts: list[Part] = field(default_factory=list)
    trips: list[pd.DataFrame] = field(default_factory=list)
    """The service that transit feeds describe, as ``feeds.routes`` takes it."""
    suggested: dict[str, list[pd.DataFrame]] = field(default_factory=dict)
    """By table, rows that those feeds suggest. ``deriving`` stores what the user has not given."""

    def add(self, label: str, table: InputTable, frame: pd.DataFrame, **about: Any) -> None:
        """``about`` are the further fields of a ``Part``."""
        earlier = sum(len(part.frame) for part in self.parts if part.table is table)
        limits.check_rows(f"With {label}, the load of {table.name}", earlier + len(frame))
        self.parts.append(Part(label, table, frame, **about))


class Document:
    """An opened file. Its format is told by its first bytes, whatever its name says."""

    def __init__(self, file: File) -> None:
        self._label, self._content = file.label, file.content()
        is_workbook = self._content.startswith(workbook.MARKS)
        self.book = workbook.Workbook(file.label, self._content) if is_workbook else None

    def only_sheet(
        self, expected: Collection[str], encoding: str | None, log: Log, *, pad: bool = False
    ) -> Sheet:
        """The one table that the file holds."""
        if self.book is not None:
            if len(names := self.book.data_names) != 1:
                fault = f"{self._label} must have one sheet of data, and has {len(names)}."
                raise RefusedInputError([fault])
            return self.book.sheet(names[0], expected, log)
        if self._content.startswith(parquet.MARK):
            return parquet.read(self._label, self._content, log)
        return delimited.read(self._label, self._content, expected, encoding, log, pad=pad)
