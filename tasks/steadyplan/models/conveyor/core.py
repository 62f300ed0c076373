"""All of the conveyor that the equipment and capital models may use, beside its public library."""

import datetime as dt
from dataclasses import replace

from steadyplan.models.conveyor import building
from steadyplan.models.conveyor.building import rows
from steadyplan.models.conveyor.certificate import Certificate, Price
from steadyplan.models.conveyor.check import breaches, replay
from steadyplan.models.conveyor.conflict import describe_conflict, least_short
from steadyplan.models.conveyor.formulation import Formulation, boxed, formulate, pinned
from steadyplan.models.conveyor.inspection import line_errors
from steadyplan.models.conveyor.margins.baseline import Activity
from steadyplan.models.conveyor.margins.directions import directions
from steadyplan.models.conveyor.margins.limits import Limits
from steadyplan.models.conveyor.network import network_of
from steadyplan.models.conveyor.page import bottlenecks, daily_loads
from steadyplan.models.conveyor.readings import paired, readings
from steadyplan.models.conveyor.replanning import difference
from steadyplan.models.conveyor.reports import load_rows
from steadyplan.models.conveyor.rolling import DatedProblem
from steadyplan.models.conveyor.solving import RESCALE, carries, cost_scale, effort, rounding
from steadyplan.models.conveyor.tables import INPUTS, LINES, LOADS, OPERATIONS, RESOURCES, amount
from steadyplan.stability.inputs import Input
from steadyplan.tables import Tables

__all__ = [  # noqa: RUF022
    # Tables, and the line that they describe.
    "INPUTS", "LINES", "LOADS", "OPERATIONS", "RESOURCES", "amount", "rows",
    "DatedProblem", "line_errors", "line_readings", "paired", "whole_period",
    # Its programme, to add columns and rows to.
    "Formulation", "boxed", "carries", "cost_scale", "describe_conflict", "effort", "formulate",
    "least_short", "network_of", "pinned", "rounding", "RESCALE",
    # Proofs.
    "Activity", "Certificate", "Limits", "Price", "breaches", "directions", "replay",
    # Loads, as people read them.
    "bottlenecks", "daily_loads", "difference", "load_rows",
]  # fmt: skip


def whole_period(tables: Tables, today: dt.date) -> DatedProblem:
    """It opens with the queues and stocks as typed, and with nothing completed."""
    dated = building.build({table.name: tables[table.name] for table in INPUTS}, today, None)
    operations = [replace(operation, completed=0) for operation in dated.line.operations]
    return replace(dated, line=replace(dated.line, operations=operations, first_day=1))


def line_readings(dated: DatedProblem, *unused: str) -> dict[Input, float]:
    """Without the parameters that are ``unused``."""
    values = {**readings(dated), Input("days", "the line"): float(dated.line.days)}
    return {k: v for k, v in values.items() if k.parameter not in ("completed", *unused)}
