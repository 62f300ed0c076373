"""The best order of a project."""

from steadyplan.models.project.formulation import best_order
from steadyplan.models.project.problem import Order, Project
from steadyplan.models.protocol import Solution, Status


def solve(project: Project, seconds: float = 60, start: Order | None = None) -> Solution[Order]:
    """The best order found in time, and no worse than the feasible order ``start``."""
    arcs = None if start is None else project.arcs_of(start.arcs)
    found = best_order(project.network, seconds, arcs)
    status = Status.OPTIMAL if found.optimal else Status.FEASIBLE
    return Solution(project.order_of(found.arcs), status, found.objective, found.bound)
