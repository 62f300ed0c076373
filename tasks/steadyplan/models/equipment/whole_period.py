"""A line over a whole period, for decisions that outlast the day."""

import datetime as dt
from dataclasses import replace

from steadyplan.models.conveyor import building
from steadyplan.models.conveyor.readings import readings
from steadyplan.models.conveyor.rolling import DatedProblem
from steadyplan.models.conveyor.tables import INPUTS
from steadyplan.stability.inputs import Input
from steadyplan.tables import Tables


def whole_period(tables: Tables, today: dt.date) -> DatedProblem:
    """It opens with the queues and stocks as typed, and with nothing completed."""
    dated = building.build({table.name: tables[table.name] for table in INPUTS}, today, None)
    operations = [replace(operation, completed=0) for operation in dated.line.operations]
    return replace(dated, line=replace(dated.line, operations=operations, first_day=1))


def line_readings(dated: DatedProblem, *unused: str) -> dict[Input, float]:
    """Without the parameters that are ``unused``."""
    values = {**readings(dated), Input("days", "the line"): float(dated.line.days)}
    return {k: v for k, v in values.items() if k.parameter not in ("completed", *unused)}
