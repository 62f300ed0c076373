"""A line whose resources have costs, and a set of resources for it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from steadyplan.models import conveyor
from steadyplan.models.conveyor import core


@dataclass(frozen=True, eq=False)
class Problem:
    """Raises ValueError for a bad cost."""

    line: conveyor.Problem
    """Its counts are what is installed."""
    costs: Mapping[str, float]
    """Of one, by resource. A resource that has none keeps its installed count."""

    def __post_init__(self) -> None:
        names = [resource.name for resource in self.line.resources]
        faults = [] if self.costs else ["No resource has a cost."]
        for name, cost in self.costs.items():
            if name not in names:
                faults.append(f"There is no resource {name!r}.")
            if not 0 <= cost < math.inf:
                faults.append(f"The cost of {name!r} must be finite and 0 or more.")
        if faults:
            raise ValueError(" ".join(faults))
        in_order = {name: float(self.costs[name]) for name in names if name in self.costs}
        object.__setattr__(self, "costs", in_order)

    @property
    def installed(self) -> dict[str, float]:
        """Of the resources that have a cost."""
        return {r.name: r.count for r in self.line.resources if r.name in self.costs}

    def cost_of(self, counts: Mapping[str, int]) -> float:
        return float(sum(cost * counts[name] for name, cost in self.costs.items()))

    def equipped(self, counts: Mapping[str, float]) -> conveyor.Problem:
        """The line with these counts in place of the installed ones."""
        resources = [replace(r, count=counts.get(r.name, r.count)) for r in self.line.resources]
        return replace(self.line, resources=resources)


@dataclass(frozen=True)
class Opening:
    """A period, and the queues and stocks that it opened with."""

    period: core.Period
    ledger: core.Ledger


@dataclass(frozen=True)
class Plan:
    """How many of each resource to have, and daily loads that meet the minimums with them."""

    counts: dict[str, int]
    """The decision: how many of each resource that has a cost."""
    loads: conveyor.Plan
    """Work that meets the plan minimums with them: the proof that they suffice."""


@dataclass(frozen=True)
class DatedPlan(Plan):
    opening: Opening | None = None
    """None in a plan of release 0.1.0."""
