"""The tables as SQLAlchemy knows them. Migrations create them, and a test keeps both in step."""

from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa

from steadyplan.models.registry import INPUT_TABLES, MODELS
from steadyplan.tables import Column, InputTable, Kind, ReportTable
from steadyplan.warehouse import report_tables

ROW_ID = "row_id"

INPUTS = sa.MetaData()
REPORTS = sa.MetaData()

_TYPES: dict[Kind, sa.types.TypeEngine[Any]] = {
    Kind.TEXT: sa.Text(),
    Kind.NUMBER: sa.Double(),
    Kind.INTEGER: sa.Integer(),
    Kind.BOOLEAN: sa.Boolean(),
    Kind.DATE: sa.Date(),
    Kind.TIME: sa.Text(),  # may pass 24:00
    Kind.TIMESTAMP: sa.DateTime(),
    Kind.MOMENT: sa.Double(),
}
_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
UNIT_COLUMNS = tuple(dict.fromkeys(model.unit_column for model in MODELS.values()))


def unit_column(table: InputTable) -> str | None:
    """None for a table that units share, such as the counts of routes."""
    return next((name for name in table.key[:1] if name in UNIT_COLUMNS), None)


def _columns(declared: Iterable[Column]) -> list[sa.Column[Any]]:
    return [sa.Column(column.name, _TYPES[column.kind]) for column in declared]


def _input_table(table: InputTable) -> sa.Table:
    indexed = [table.observed_on] if table.observed_on else [*table.key, "valid_from"]
    # No constraints: a bad row must reach the night's validation, which can name it.
    return sa.Table(
        table.name,
        INPUTS,
        *_columns(table.all_columns),
        sa.Column(ROW_ID, _SERIAL, primary_key=True),
        sa.Index(f"ix_{table.name}", *indexed),
    )


def _report_table(table: ReportTable, owner: Iterable[Column], *extra: Any) -> sa.Table:
    owned_by = _columns(owner)
    index = sa.Index(f"ix_{table.name}", *(column.name for column in owned_by))
    return sa.Table(table.name, REPORTS, *owned_by, *_columns(table.columns), *extra, index)


def _shared_table(table: ReportTable, *extra: Any) -> sa.Table:
    return _report_table(table, report_tables.owner_columns(table), *extra)


def _one_per_night() -> sa.PrimaryKeyConstraint:
    return sa.PrimaryKeyConstraint("model", "unit", "plan_date")


def _moment(name: str) -> sa.Column[Any]:
    return sa.Column(name, sa.DateTime(timezone=True))


for _table in INPUT_TABLES.values():
    _input_table(_table)

loads = sa.Table(
    "steadyplan_load",
    INPUTS,
    sa.Column("load_id", sa.Integer, primary_key=True),
    _moment("loaded_at"),
    sa.Column("command", sa.Text, nullable=False),
    sa.Column("summary", sa.Text, nullable=False),
    sa.Column("unit_change", sa.Text),
    _moment("undone_at"),
)
load_steps = sa.Table(
    "steadyplan_load_step",
    INPUTS,
    sa.Column("load_id", sa.Integer, primary_key=True),
    sa.Column("step", sa.Integer, primary_key=True),
    sa.Column("table_name", sa.Text, nullable=False),
    sa.Column("removed", sa.LargeBinary, nullable=False),
    sa.Column("added", sa.LargeBinary, nullable=False),
)

for _model in MODELS.values():
    for _report in _model.reports:
        if _report.name not in REPORTS.tables:
            _report_table(_report, report_tables.owner_columns(_report, _model.unit_column))

decisions = _shared_table(report_tables.DECISION, _one_per_night())
requests = _shared_table(
    report_tables.REQUEST, _moment("settled_at"), sa.Column("job", sa.Text), _one_per_night()
)
plans = _shared_table(
    report_tables.PLAN,
    sa.Column("plan_id", sa.Integer, primary_key=True),
    _moment("superseded_at"),
)
alerts = _shared_table(
    report_tables.ALERT,
    sa.Column("alert_id", sa.Integer, primary_key=True),
    _moment("delivered_at"),
)
findings = _shared_table(report_tables.VALIDATION)
notices = _shared_table(report_tables.NOTICE)
headroom = _shared_table(report_tables.HEADROOM)
margins = _shared_table(report_tables.MARGIN)
changes = _shared_table(report_tables.CHANGE)
breakpoints = _shared_table(report_tables.BREAKPOINT)
worths = _shared_table(report_tables.WORTH)

documents = sa.Table(
    "steadyplan_document",
    REPORTS,
    sa.Column("digest", sa.Text, primary_key=True),
    sa.Column("body", sa.LargeBinary, nullable=False),
    _moment("stored_at"),
)
channels = sa.Table(
    "steadyplan_channel",
    REPORTS,
    sa.Column("channel", sa.Text, primary_key=True),
    sa.Column("last_alert_id", sa.Integer, nullable=False),
)
deliveries = sa.Table(
    "steadyplan_delivery",
    REPORTS,
    sa.Column("channel", sa.Text, primary_key=True),
    sa.Column("alert_id", sa.Integer, primary_key=True),
    sa.Column("attempts", sa.Integer, nullable=False),
    _moment("claimed_until"),
    _moment("sent_at"),
)
retirements = sa.Table(
    "steadyplan_retirement",
    REPORTS,
    sa.Column("model", sa.Text, primary_key=True),
    sa.Column("unit", sa.Text, primary_key=True),
    sa.Column("since", sa.Date, nullable=False),
    sa.Column("last_night", sa.Date, nullable=False),
)
nights = sa.Table(
    "steadyplan_night",
    REPORTS,
    *_columns(report_tables.NIGHT),
    sa.Column("final", sa.Boolean, nullable=False),
    sa.Column("job", sa.Text, nullable=False),
    sa.Column("standing", sa.Text),
    _one_per_night(),
)
unfinished = sa.Table(
    "steadyplan_unfinished",
    REPORTS,
    *_columns(report_tables.NIGHT),
    sa.Column("job", sa.Text, nullable=False),
    _one_per_night(),
)
