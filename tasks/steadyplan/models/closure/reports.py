"""The rows that report a closure's plan."""

import math

from steadyplan.models.closure.problem import Closure, Loans
from steadyplan.models.closure.simulation import simulate
from steadyplan.models.closure.tables import LOANS, SUMMARY
from steadyplan.models.transit.core import frame_of
from steadyplan.tables import Tables


def clock(minutes: float) -> str:
    """``08:05``, rounded up."""
    hours, rest = divmod(math.ceil(minutes - 1e-6), 60)
    return f"{hours:02}:{rest:02}"


def rows(problem: Closure, plan: Loans) -> Tables:
    outcome = simulate(problem, plan)
    routes: list[tuple[object, ...]] = []
    for donor, run in zip(problem.donors, outcome.donors, strict=True):
        kept, released = plan.kept[donor.name], plan.released[donor.name]
        headway = donor.route.cycle_minutes / kept if kept else None
        back = clock(problem.reopening + donor.transfer_minutes) if released else None
        routes.append((donor.name, kept, released, donor.spare, headway, run.caused, back))
    bridge = outcome.bridge
    summary = (
        plan.bridge_buses,
        *(problem.riders_by(problem.minutes), bridge.carried, bridge.to_metro),
        *(outcome.unbridged, outcome.saved, outcome.caused, outcome.waiting),
        *(clock(bridge.clears_at), clock(outcome.clears_at)),
    )
    return {LOANS.name: frame_of(LOANS, routes), SUMMARY.name: frame_of(SUMMARY, [summary])}
