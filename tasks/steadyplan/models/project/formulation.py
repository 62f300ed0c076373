"""The best order: CP-SAT finds the times, and the order is read off them."""

from collections.abc import Sequence
from dataclasses import dataclass

from steadyplan.models.project.bounds import heavy_groups, plain_bound
from steadyplan.models.project.orders import objective_of, seated, secured, timed
from steadyplan.models.project.problem import Order, Project
from steadyplan.models.protocol import Solution, Status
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


def solve(project: Project, seconds: float = 60, start: Order | None = None) -> Solution[Order]:
    """The best order found in time, and no worse than the feasible order ``start``."""
    arcs = None if start is None else project.arcs_of(start.arcs)
    found = best_order(project.network, seconds, arcs)
    status = Status.OPTIMAL if found.optimal else Status.FEASIBLE
    return Solution(project.order_of(found.arcs), status, found.objective, found.bound)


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
