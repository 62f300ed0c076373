"""The best loans: minimise bridge(pool, Σ k_r) + Σ caused_r(k_r), with 0 ≤ k_r ≤ spare_r.

Only the pool's routes lend. For each pool and total, the dynamic programme finds the cheapest way
to raise that many buses; the bridge's waiting then picks the pool and the total.
"""

from typing import TYPE_CHECKING

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Ints
from steadyplan.errors import SteadyplanError
from steadyplan.models.closure.problem import Closure, Loans

if TYPE_CHECKING:
    from steadyplan.models.closure.stretch import Baseline

MOST_SPARE = 2_000
MOST_DEPARTURES = 20_000
"""Of one direction of the bridge or of a route."""


def baseline(closure: Closure) -> "Baseline":
    from steadyplan.models.closure.stretch import Baseline  # it imports numba

    if reason := beyond_reach(closure):
        raise SteadyplanError(prose.sentence(reason))
    return Baseline(closure)


def beyond_reach(closure: Closure) -> str | None:
    """Why it is too large to simulate, if it is. That can only be a slip, such as a wrong unit."""
    too_many = f"would take over {MOST_DEPARTURES:,} departures to simulate. Check"
    if closure.spare > MOST_SPARE:
        return f"the routes can spare {closure.spare:,} buses, and a bridge may have {MOST_SPARE:,}"
    if closure.spare * closure.minutes > MOST_DEPARTURES * closure.cycle_minutes:
        return f"the bridge {too_many} the closure's minutes and the stations' bus_minutes"
    for donor in closure.donors:
        route, back = donor.route, closure.reopening + donor.transfer_minutes
        for flow in route.flows if donor.spare else ():
            span = max(back, flow.times[-1]) - min(closure.start, flow.times[0])
            full_buses = flow.boardings.sum() / flow.elapsed[-1] / route.capacity
            if span * (donor.buses / route.cycle_minutes + full_buses) > MOST_DEPARTURES:
                return f"route {route.name} {too_many} its row in routes and the closure's minutes"
    return None


def loans(closure: Closure, released: Ints) -> Loans:
    lent = list(zip(closure.donors, released.tolist(), strict=True))
    return Loans({d.name: int(d.buses) - n for d, n in lent}, {d.name: n for d, n in lent})


def released_by(closure: Closure, plan: Loans) -> Ints:
    """In the order of the donors; 0 for a route that the plan lacks."""
    return np.array([plan.released.get(d.name, 0) for d in closure.donors], dtype=np.int64)
