"""An earlier set on today's line."""

from steadyplan import prose
from steadyplan.models.equipment.check import breaches
from steadyplan.models.equipment.problem import Plan, Problem
from steadyplan.models.equipment.solving import loaded
from steadyplan.models.protocol import OutdatedPlanError


def carry(problem: Problem, plan: Plan) -> Plan:
    """The same counts. Loads that no longer fit say nothing against them, so they are redone."""
    if gone := [name for name, count in plan.counts.items() if count and name not in problem.costs]:
        raise OutdatedPlanError(f"there is no longer a cost for {prose.listed(gone)}")
    carried = Plan({name: plan.counts.get(name, 0) for name in problem.costs}, plan.loads)
    return loaded(problem, carried.counts) if breaches(problem, carried) else carried
