"""A line over a whole period, for decisions that outlast the day."""

import datetime as dt
import math
from dataclasses import replace

from steadyplan.models.conveyor import building, inspection
from steadyplan.models.conveyor.readings import readings
from steadyplan.models.conveyor.rolling import DatedProblem
from steadyplan.models.conveyor.tables import INPUTS
from steadyplan.stability.inputs import Input, Move
from steadyplan.tables import Finding, Severity, Tables


def whole_period(tables: Tables, today: dt.date) -> DatedProblem:
    """It opens with the queues and stocks as typed, and with nothing completed."""
    dated = building.build({table.name: tables[table.name] for table in INPUTS}, today, None)
    operations = [replace(operation, completed=0) for operation in dated.line.operations]
    return replace(dated, line=replace(dated.line, operations=operations, first_day=1))


def line_errors(tables: Tables) -> list[Finding]:
    """The line's warnings are the conveyor's to give."""
    return [each for each in inspection.inspect(tables) if each.severity is Severity.ERROR]


def relative_size(move: Move) -> float:
    """From 0 to 2. An input that is new, gone or unlimited on one side has moved by 1."""
    before, after = move.before or 0.0, move.after or 0.0
    size = max(abs(before), abs(after))
    return abs(after - before) / size if 0 < size < math.inf else float(size > 0)


def line_readings(dated: DatedProblem, *unused: str) -> dict[Input, float]:
    """Without the parameters that are ``unused``."""
    values = {**readings(dated), Input("days", "the line"): float(dated.line.days)}
    return {k: v for k, v in values.items() if k.parameter not in ("completed", *unused)}
