"""Something wrong with a unit's inputs: one row of ``report_validation``."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Self

import pandas as pd

from steadyplan.tables.declaration import InputTable, Tables
from steadyplan.tables.parsing import spell

MOST_EXAMPLES = 20


class Severity(StrEnum):
    WARNING = "warning"
    ERROR = "error"  # blocks the unit


@dataclass(frozen=True)
class Finding:
    table: str
    column: str | None
    severity: Severity
    message: str
    """Whole sentences: what is wrong, what was done about it or how to mend it."""
    row_count: int = 0
    examples: tuple[str, ...] = ()
    """Keys of the first offending rows."""
    topic: str = ""
    """A warning with a topic is also alerted, once for as long as that topic lasts."""

    @classmethod
    def of_rows(
        cls,
        table: InputTable,
        column: str | None,
        severity: Severity,
        message: str,
        rows: pd.DataFrame,
    ) -> Self:
        """A finding about ``rows``, named by whichever of the table's key columns they have."""
        shown = [name for name in table.key if name in rows]
        if column is not None and column in rows and column not in shown:
            shown.append(column)
        examples = name_rows(table, rows.head(MOST_EXAMPLES), shown)
        return cls(table.name, column, severity, message, len(rows), tuple(dict.fromkeys(examples)))


def name_rows(table: InputTable, rows: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    """``plant=North, product=Lathe`` for each row."""
    cells = [
        [f"{name}={spell(table.column(name).kind, value)}" for value in rows[name]]
        for name in columns
    ]
    return [", ".join(row) for row in zip(*cells, strict=True)]


@dataclass(frozen=True)
class Dataset:
    """Tables as they were read or derived, with what was found wrong on the way."""

    tables: Tables
    rows: Tables = field(default_factory=dict)
    """Derived too, for a model's report tables that are filled per night."""
    findings: tuple[Finding, ...] = ()
