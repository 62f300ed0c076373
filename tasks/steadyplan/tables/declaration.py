"""The one declaration of a table, from which its DDL, parsing, checks and reference page follow."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from enum import StrEnum
from typing import Literal

import pandas as pd

Tables = Mapping[str, pd.DataFrame]
"""Frames by table name."""

LARGEST = 1e12
"""No input may exceed this in size: beyond it, a solver's tolerances swallow whole units."""


class Kind(StrEnum):
    """A column's type. In an input frame, a blank is NaN or NaT."""

    TEXT = "text"  # str
    NUMBER = "number"  # float64
    INTEGER = "integer"  # float64, so that it can be blank
    BOOLEAN = "boolean"  # bool; always has a default
    DATE = "date"  # datetime64
    TIME = "time"  # float64, minutes since the service day's midnight
    TIMESTAMP = "timestamp"  # datetime64, local time
    MOMENT = "number, date or timestamp"  # float64, as in ``moments``


@dataclass(frozen=True)
class Column:
    """One column. Key columns without a default are usually ``required`` too."""

    name: str
    kind: Kind
    doc: str
    _: KW_ONLY
    required: bool = False
    default: float | bool | str | None = None
    """Stands for a blank. With None the cell stays blank, and ``blank`` says what that means."""
    blank: str = ""
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    choices: tuple[str, ...] = ()
    watched: bool = False
    """A jump by a large factor from one night to the next is taken for a slip of the feed."""


@dataclass(frozen=True)
class Reference:
    """Within a unit, each filled value of ``column`` must occur in ``table``."""

    column: str
    table: str
    target: str | None = None
    """The column of ``table``, where its name differs."""
    otherwise: tuple[str, str] | None = None
    """A second table and column in which the value may occur instead."""

    @property
    def places(self) -> list[tuple[str, str]]:
        """Each table and column that may hold the value."""
        return [(self.table, self.target or self.column), *filter(None, [self.otherwise])]


VALIDITY = (
    Column("valid_from", Kind.DATE, "First date on which the row holds.", blank="open"),
    Column("valid_to", Kind.DATE, "Last date on which the row holds.", blank="open"),
)


@dataclass(frozen=True)
class InputTable:
    """A table that users fill."""

    name: str
    doc: str
    columns: tuple[Column, ...]
    _: KW_ONLY
    key: tuple[str, ...]
    """Identifies a row on one date. The first column owns the row: ``--replace`` works by it."""
    required: bool = False
    """A unit with no row here is blocked."""
    references: tuple[Reference, ...] = ()
    mentions: tuple[Reference, ...] = ()
    """References that a load points out, and whose weight each model decides for itself."""
    ordered: tuple[tuple[str, str], ...] = ()
    """Pairs of columns in which the first may not exceed the second."""
    aliases: tuple[tuple[str, str | None], ...] = ()
    """Names that margins use, and so what-if takes, each with its column; None for all measures."""
    summed: str | None = None
    """The column to add up where an export has several rows for one key."""
    reading: bool = False
    """Its rows are readings of the floor, so one loaded again on a later day is a fresh one."""
    feed: bool = False
    """New rows are expected regularly, so their absence is worth a warning."""
    historic: bool = False
    """A night also gets the rows that held on its days of history, and its model picks a day's."""
    observed_on: str | None = None
    """For a log of observations, its date column. A log has no validity dates, and its model
    deals with repeated keys."""

    @property
    def all_columns(self) -> tuple[Column, ...]:
        return self.columns if self.observed_on else self.columns + VALIDITY

    def column(self, name: str) -> Column:
        return next(column for column in self.all_columns if column.name == name)


@dataclass(frozen=True)
class ReportTable:
    """A table that a model fills. The warehouse adds the columns that say whose rows they are."""

    name: str
    doc: str
    columns: tuple[Column, ...]
    _: KW_ONLY
    per: Literal["plan", "night"] = "plan"
    """Rows of a plan get ``plan_id``; rows of a night get ``plan_date`` and the unit's column."""
    shared: bool = False
    """Several models fill it, so rows of a night get ``model`` and ``unit`` instead."""
