"""The best order: CP-SAT finds the times, and the order is read off them."""

from collections.abc import Sequence
from dataclasses import dataclass

from steadyplan.models.project.bounds import heavy_groups, plain_bound
from steadyplan.models.project.orders import objective_of, seated, secured, timed
from steadyplan.models.project.problem import Order, Project
from steadyplan.models.scheduling.core import CycleError
from steadyplan.solvers import cpsat
from steadyplan.solvers.sequencing import Arc, Sequencing


@dataclass(frozen=True)
class Found:
    """A safe order of a network."""

    arcs: Sequence[Arc]
    objective: float
    bound: float

    @property
    def optimal(self) -> bool:
        return self.bound == self.objective


def best_order(
    network: Sequencing, seconds: float, start: Sequence[Arc] | None = None, bound: float = 0.0
) -> Found:
    """``bound`` is one that is already proved."""
    hint = None if start is None else timed(network, start).starts
    bound = max(bound, plain_bound(network, heavy_groups(network)))
    times = cpsat.solve(network, seconds, hint, bound=bound)
    arcs = seated(network, secured(network, network.arcs, times.starts))
    objective = objective_of(network, arcs)
    proved = objective - times.bound <= 1e-9 * objective
    return Found(arcs, objective, objective if proved else times.bound)


def admits(project: Project, order: Order) -> bool:
    """Whether CP-SAT's model is feasible with every job at the start that the order gives it."""
    network = project.network
    try:
        starts = timed(network, project.arcs_of(order.arcs)).starts
    except CycleError:
        return False
    return set(order.jobs) == set(project.names) and cpsat.admits(network, starts)
