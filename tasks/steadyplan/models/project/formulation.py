"""The best order: CP-SAT finds the times, and the order is read off them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from steadyplan.errors import InfeasibleError, SolverError
from steadyplan.models.project.bounds import heavy_groups, plain_bound
from steadyplan.models.project.orders import objective_of, seated, secured, timed
from steadyplan.models.project.problem import Order, Project
from steadyplan.models.scheduling.core import CycleError
from steadyplan.solvers import cpsat
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.sequencing import Arc, Sequencing

_RELAXED_SHARE = 0.3
"""Of the time limit: for a first draft and a bound, with one calendar for all and no pins."""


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
    """``bound`` is one that is already proved.

    Only pins can leave it with no order: it then raises InfeasibleError, or SolverError.
    """
    deadline, drafts = Deadline(seconds), [] if start is None else [start]
    bound = max(bound, plain_bound(network, heavy_groups(network)))
    if network.dated and not (network.calendars and network.tardiness):
        own = deadline if network.relaxes_exactly else deadline.share(_RELAXED_SHARE)
        relaxed = best_order(network.relaxed, own.seconds_left, start)
        bound, drafts = max(bound, network.lifted(relaxed.bound)), [*drafts, relaxed.arcs]
    hints = (timed(network, arcs).starts for arcs in drafts)
    hint = min(hints, key=network.objective, default=None)
    times = cpsat.solve(network, deadline.seconds_left, hint, bound=bound)
    if math.isinf(times.bound):
        raise InfeasibleError("No order meets the fixed starts.")
    if math.isinf(times.objective):
        raise SolverError("No order that meets the fixed starts was found in the time allowed.")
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
