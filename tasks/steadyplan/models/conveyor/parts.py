"""What a line is made of. Each part checks its own values."""

import math
from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Floats


def _require(part: object, holds: bool, rule: str) -> None:
    if not holds:
        raise ValueError(f"{rule}: {part}")


def _require_amounts(part: object, *fields: str) -> None:
    for name in fields:
        _require(part, 0 <= getattr(part, name) < math.inf, f"{name} must be finite and 0 or more")


@dataclass(frozen=True)
class Operation:
    """A step that work passes through. All but ``queue`` concern final operations only."""

    name: str
    queue: float = 0
    """Units waiting at the start of the first day; at an assembly, complete kits of parts."""
    margin: float = 1
    plan_minimum: float = 0
    demand_limit: float = math.inf
    completed: float = 0

    def __post_init__(self) -> None:
        _require_amounts(self, "queue", "plan_minimum", "completed")
        _require(self, math.isfinite(self.margin), "margin must be finite")
        _require(self, self.plan_minimum <= self.demand_limit, "plan_minimum exceeds demand_limit")


@dataclass(frozen=True)
class Flow:
    """A share of the source's output joins the target's queue, or its stock of one part.

    A part that goes whole, with share 1, to each of several assemblies is shared out by the plan.
    """

    source: str
    target: str
    share: float = 1
    per_unit: float | None = None
    """For an assembly part, how many the target takes for one unit of output."""
    stock: float = 0

    def __post_init__(self) -> None:
        _require_amounts(self, "stock")
        _require(self, 0 <= self.share <= 1, "share must lie between 0 and 1")
        if self.per_unit is None:
            _require(self, self.stock == 0, "only an assembly part has a stock")
        else:
            _require(self, 0 < self.per_unit < math.inf, "per_unit must be finite and above 0")


@dataclass(frozen=True)
class Resource:
    """Workers or machines that are alike."""

    name: str
    count: float
    availability: float = 1
    """The part of the day for which each can work."""
    shares: tuple[float, ...] = ()
    """Of normal capacity, day by day from the period's first; 0 is closed. They may run on into
    later periods. Days past their end have share 1."""

    def shares_on(self, days: range) -> Floats:
        return np.array([self.shares[day - 1] if day <= len(self.shares) else 1.0 for day in days])

    def capacity_on(self, days: range) -> Floats:
        """In resource-days."""
        return self.count * self.availability * self.shares_on(days)

    def __post_init__(self) -> None:
        object.__setattr__(self, "shares", tuple(self.shares))
        _require(self, all(0 <= s < math.inf for s in self.shares), "shares must be 0 or more")
        _require_amounts(self, "count")
        _require(self, 0 <= self.availability <= 1, "availability must lie between 0 and 1")


@dataclass(frozen=True)
class Rate:
    """Units a day for one of the resource. The rates of one operation are alternatives."""

    resource: str
    operation: str
    rate: float

    def __post_init__(self) -> None:
        _require_amounts(self, "rate")


@dataclass(frozen=True)
class Usage:
    """Resource-days for one unit. The usages of one operation are all needed at once."""

    resource: str
    operation: str
    time_per_unit: float

    def __post_init__(self) -> None:
        _require_amounts(self, "time_per_unit")


@dataclass(frozen=True)
class Arrival:
    """Work that joins a queue from outside, on one day of the period or on every day."""

    operation: str
    quantity: float
    day: int | None = None
    age_days: int = 0

    def __post_init__(self) -> None:
        _require_amounts(self, "quantity", "age_days")
        _require(self, self.day is None or self.day >= 1, "days count from 1")


@dataclass(frozen=True)
class QueueAge:
    """A part of an operation's queue, with its age at the start of the first day."""

    operation: str
    age_days: int
    quantity: float

    def __post_init__(self) -> None:
        _require_amounts(self, "quantity", "age_days")
