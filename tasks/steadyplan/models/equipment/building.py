"""A line's tables as a choice of equipment."""

import datetime as dt
from dataclasses import dataclass

from steadyplan.models.conveyor import core
from steadyplan.models.equipment.problem import Problem
from steadyplan.tables import Tables


@dataclass(frozen=True, eq=False)
class TypedProblem(Problem):
    typed: core.DatedProblem
    """The line as the conveyor reads it from the tables."""


def build(tables: Tables, today: dt.date) -> TypedProblem:
    typed = core.whole_period(tables, today)
    costed = tables[core.RESOURCES.name].dropna(subset="cost")
    costs = dict(zip(costed["resource"], costed["cost"], strict=True))
    return TypedProblem(typed.line, costs, typed)
