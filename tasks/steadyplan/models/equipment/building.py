"""A line's tables as a choice of equipment."""

from dataclasses import dataclass

from steadyplan.models.conveyor import core
from steadyplan.models.equipment.problem import Plan, Problem
from steadyplan.models.protocol import Night
from steadyplan.tables import Tables


@dataclass(frozen=True, eq=False)
class TypedProblem(Problem):
    typed: core.DatedProblem
    """The line as the conveyor reads it from the tables."""


def build(tables: Tables, night: Night, standing: Plan | None) -> TypedProblem:
    typed = core.whole_period(tables, night.plan_date)
    costed = tables[core.RESOURCES.name].dropna(subset="cost")
    costs = dict(zip(costed["resource"], costed["cost"], strict=True))
    return TypedProblem(typed.line, costs, typed)
