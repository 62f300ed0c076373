"""An order from one night to the next: carried over, changed little, and compared."""

from collections.abc import Iterable, Sequence

from steadyplan.arrays import Floats
from steadyplan.models.project.check import check
from steadyplan.models.project.orders import Ancestry, seated, secured, timed
from steadyplan.models.project.problem import Link, Order, Project
from steadyplan.models.protocol import Solution
from steadyplan.solvers import cpsat
from steadyplan.solvers.sequencing import TIME_NOISE, Arc, Sequencing
from steadyplan.stability.difference import Change, Difference


def carry(project: Project, order: Order) -> Order:
    """If its times suit today's links and capacities, the order gains the arcs that keep it so.
    Otherwise it is left for the check to refuse."""
    if check(project, order):
        return order
    network, arcs = project.network, project.arcs_of(order.arcs)
    starts = timed(network, arcs).starts
    arcs = _with_those_held(network, network.arcs, arcs, starts)
    return project.order_of(secured(network, arcs, starts))


def nearest(
    project: Project, best: Solution[Order], old: Order, allowance: float, seconds: float
) -> Order:
    """The order that keeps most of the old arcs and loses at most ``allowance``."""
    network = project.network
    wanted = sorted(set(project.arcs_of(old.arcs)) - set(network.arcs))
    starts = timed(network, project.arcs_of(best.plan.arcs)).starts
    if not set(wanted) <= set(_with_those_held(network, network.arcs, wanted, starts)):
        starts = cpsat.nearest(network, wanted, best.objective + allowance, seconds, starts).starts
    kept = _with_those_held(network, network.arcs, wanted, starts)
    return project.order_of(seated(network, secured(network, kept, starts)))


def difference(old: Order, new: Order) -> Difference:
    shared = set(old.jobs) & set(new.jobs)
    before, after = ([arc for arc in o.arcs if shared.issuperset(arc)] for o in (old, new))
    gained, lost = _not_implied(after, old), _not_implied(before, new)
    changes = [
        *(Change(job, 0, 1, f"add {job}") for job in new.jobs if job not in shared),
        *(Change(job, 1, 0, f"drop {job}") for job in old.jobs if job not in shared),
        *(Change(f"{a} / {b}", 0, 1, f"{b} waits for {a}") for a, b in gained),
        *(Change(f"{a} / {b}", 1, 0, f"{b} no longer waits for {a}") for a, b in lost),
    ]
    items = len({*before, *after}) + len({*old.jobs, *new.jobs} - shared)
    return Difference.of(changes, items)


def _not_implied(arcs: Iterable[Link], order: Order) -> list[Link]:
    index = {name: number for number, name in enumerate(order.jobs)}
    ancestry = Ancestry(len(index), [(index[a], index[b]) for a, b in order.arcs])
    return [(a, b) for a, b in arcs if not ancestry.precedes(index[a], index[b])]


def _with_those_held(
    network: Sequencing, arcs: Sequence[Arc], wanted: Iterable[Arc], starts: Floats
) -> list[Arc]:
    """Jobs that take no time can hold an arc both ways, so cycles have to be kept out."""
    ancestry, finishes = Ancestry(len(starts), arcs), starts + network.durations
    for first, second in sorted(set(wanted) - set(arcs)):
        in_time = finishes[first] <= starts[second] * (1 + TIME_NOISE)
        if in_time and not ancestry.precedes(second, first):
            ancestry.add(first, second)
    return ancestry.arcs
