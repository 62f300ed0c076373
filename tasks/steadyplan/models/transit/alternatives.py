"""What else would be best, if riders travel otherwise than the estimate says.

All matrices that fit the counts give the same loads. They differ only once a bus is full, in how
soon its seats come free. A mixture of such matrices fits the counts too, and is within the bounds.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models.transit.check import total_cost
from steadyplan.models.transit.formulation import ROUNDING, Relaxation, allocation
from steadyplan.models.transit.problem import Allocation, Fleet, Route

SAMPLES = 10
_EXTREMES = {"first on first off": (0, 1, 0), "last on first off": (0, 0, 1)}


@dataclass(frozen=True)
class Alternative:
    plan: Allocation
    matrices: str
    """Those under which it is best."""
    regret: float
    """The most minutes that the plan in force loses under one of them."""


def alternatives(fleet: Fleet, plan: Allocation) -> list[Alternative]:
    """The distinct best allocations, worst regret first. The plan itself may be among them."""
    found: dict[tuple[int, ...], list[tuple[str, float]]] = {}
    for name, other in _scenarios(fleet):
        counts = Relaxation.of(other).best()
        own, least = total_cost(other, plan), total_cost(other, allocation(other, counts))
        regret = own - least if own - least > ROUNDING * own else 0.0
        best = counts.tolist() if regret else [plan.buses[route.name] for route in fleet.routes]
        found.setdefault(tuple(best), []).append((name, regret))
    listed = []
    for best_counts, cases in found.items():
        names = [name for name, _ in cases if name]
        names += [f"{n} of {SAMPLES} sampled"] if (n := len(cases) - len(names)) else []
        worst = max(regret for _, regret in cases)
        listed.append(
            Alternative(allocation(fleet, np.array(best_counts)), prose.listed(names), worst)
        )
    return sorted(listed, key=lambda alternative: -alternative.regret)


def _scenarios(fleet: Fleet) -> Iterator[tuple[str, Fleet]]:
    """The two extremes, and samples in which each route has a mixture of its own."""
    if not any(route.first_off and route.last_off for route in fleet.routes):
        return
    size = len(fleet.routes)
    extremes = [(name, np.tile(weights, (size, 1))) for name, weights in _EXTREMES.items()]
    samples = np.random.default_rng(0).dirichlet([0.3] * 3, (SAMPLES, size))
    for name, weights in *extremes, *(("", sample) for sample in samples):
        yield name, replace(fleet, routes=tuple(map(_mixed, fleet.routes, weights)))


def _mixed(route: Route, weights: Floats) -> Route:
    if not (route.first_off and route.last_off):
        return route
    flows = (
        replace(three[0], riders=np.tensordot(weights, [flow.riders for flow in three], 1))
        for three in zip(route.flows, route.first_off, route.last_off, strict=True)
    )
    return replace(route, flows=tuple(flows))
