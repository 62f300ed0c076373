"""How a table is declared, parsed and found fault with. Models declare their own tables."""

from steadyplan.tables.declaration import (
    Column,
    InputTable,
    Kind,
    Reference,
    ReportTable,
    Tables,
)
from steadyplan.tables.finding import Dataset, Finding, Severity
from steadyplan.tables.parsing import conform

__all__ = [
    "Column",
    "Dataset",
    "Finding",
    "InputTable",
    "Kind",
    "Reference",
    "ReportTable",
    "Severity",
    "Tables",
    "conform",
]
