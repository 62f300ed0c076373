"""The radius in the line's inputs and the ranges of costs: guaranteed, then exact in the time."""

from steadyplan.models.conveyor import core
from steadyplan.models.equipment.certificate import Certificate, least_counts
from steadyplan.models.equipment.formulation import formulate
from steadyplan.models.equipment.margins.costs import cost_searches
from steadyplan.models.equipment.margins.radius import Radius
from steadyplan.models.equipment.problem import DatedPlan, Problem
from steadyplan.models.protocol import Solution, Status
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability import driver
from steadyplan.stability.inputs import ALL
from steadyplan.stability.margin import Analysis, Keeps
from steadyplan.stability.policy import BasePolicy


def analyse(
    problem: Problem, solution: Solution[DatedPlan], certificate: Certificate, policy: BasePolicy
) -> Analysis:
    """Groups and plan minimums come first, so they are the first to be made exact."""
    formulation, band = formulate(problem), policy.tolerated(solution.objective)
    holding = [Keeps.PLAN] if solution.status is Status.OPTIMAL else []
    # The optimum lies between the bound and the plan's cost, and a band must suit all of that.
    if solution.bound >= solution.objective - band:
        holding += [Keeps.TOLERANCE, Keeps.OBJECTIVE]
    moving = [
        direction
        for direction in core.directions(formulation.flow)
        if isinstance(direction, core.Limits) and direction.kind in ("supply", "least")
    ]
    moving.sort(key=lambda each: (each.input.item != ALL, each.base == 0, each.kind != "least"))
    wider = [Keeps.ADJUSTABLE] if policy.adjust_share and Keeps.TOLERANCE in holding else []
    radii = [Radius(formulation, solution, each, [*holding, *wider], band) for each in moving]
    least = least_counts(formulation, certificate)
    searches = [*radii, *cost_searches(formulation, solution, least, holding, policy)]
    searches.sort(key=lambda search: isinstance(search, Radius) and search.direction.base == 0)
    return driver.analyse(searches, Deadline(policy.margin_seconds))
