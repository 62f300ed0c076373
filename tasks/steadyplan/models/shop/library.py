"""Shops built in memory. Bad arguments raise ValueError."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from steadyplan import prose
from steadyplan.models.protocol import Solution
from steadyplan.models.shop import solving
from steadyplan.models.shop.check import misfits, unreachable
from steadyplan.models.shop.floor import DEFAULTS, Floor
from steadyplan.models.shop.indicators import indicators
from steadyplan.models.shop.margins import cancelling, directions
from steadyplan.models.shop.margins.arrivals import Arrival, arrivals
from steadyplan.models.shop.margins.cancelling import Cancellation
from steadyplan.models.shop.margins.stability import Range, Stability, Stable
from steadyplan.models.shop.problem import Indicator, Key, Sequences, Shop, named, spoken
from steadyplan.models.shop.timing import Timetable
from steadyplan.stability.margin import End
from steadyplan.stability.policy import BasePolicy


def solve(shop: Shop, policy: BasePolicy = DEFAULTS) -> Solution[Sequences]:
    """Sequences for ``shop`` by its rule, within ``policy.solve_seconds``. The status and the bound
    are about the best objective in any case."""
    return solving.solve(_floor(shop, policy), policy.solve_seconds)


@dataclass(frozen=True)
class Slot:
    start: float
    finish: float
    slack: float
    """How much longer it may last with the makespan unchanged."""
    deferred: bool
    """It is left for the next horizon."""


class Schedule:
    """A plan on a shop's data, which need not be the data that it was made for.

    Answers by ``Stable`` lack INDICATORS if one of them is past its limit already.
    """

    def __init__(self, shop: Shop, plan: Sequences, policy: BasePolicy = DEFAULTS) -> None:
        self._floor, self._plan = _floor(shop, policy), plan
        if faults := misfits(self._floor, plan):
            raise ValueError(f"The plan does not fit the shop: {prose.listed(faults)}.")
        self._table = Timetable.of(self._floor, plan)
        self._stability = Stability(self._table, plan)

    @property
    def slots(self) -> dict[Key, Slot]:
        table, times = self._table, self._table.planned
        slack, deferred = table.slack(table.makespan), ~table.inside
        columns = (a.tolist() for a in (times.start[:, 0], times.finish[:, 0], slack, deferred))
        return dict(zip(self._floor.keys, map(Slot, *columns), strict=True))

    @property
    def indicators(self) -> dict[Indicator, float]:
        return indicators(self._table)

    def lengthening(self, operations: Collection[Key]) -> dict[Stable, Range]:
        """The minutes that may be added to each of these operations, or taken off, all at once."""
        numbers = self._numbers(operations)
        if self._floor.over[numbers].any():
            raise ValueError("An operation that is over cannot get longer or shorter.")
        item = prose.listed([named(key) for key in operations])
        return self._ranges(directions.shift(self._floor, set(numbers), item))

    def arrival(self, job: str) -> dict[Stable, Range]:
        """When a job that has not started, such as a rush job, may arrive."""
        for delay in directions.releases(self._floor):
            if delay.input.item == job:
                return self._ranges(delay)
        raise ValueError(f"The shop has no job {job} that has yet to start.")

    def rush(self, job: str) -> list[Arrival]:
        """The stretches of arrival time that give the same sequences, from now to the plan's end.

        ``job`` is the name of a standby job.
        """
        if job not in self._floor.shop.standby:
            raise ValueError(f"The shop has no standby job {job}.")
        return arrivals(self._table, self._plan, job, self._floor.policy.margin_seconds)

    def breakdown(self, machines: Collection[str]) -> dict[Stable, End]:
        """The minutes for which each of these machines may be down once, at any moment."""
        self._require_machines(machines)
        if len(set(machines)) > 1:
            return self._stability.breakdown_of(machines)
        return {
            found.keeps: found.upper
            for found in self._stability.breakdowns()
            if found.input == ("breakdown", *set(machines))
        }

    def breakdown_at(self, moments: Mapping[str, float]) -> dict[Stable, End]:
        """The minutes for which all these machines may be down, each from its own moment."""
        self._require_machines(moments)
        if min(moments.values()) < self._floor.now:
            raise ValueError(f"A breakdown cannot begin before {prose.number(self._floor.now)}.")
        return self._stability.breakdown_at(moments)

    def cancellation(self, operations: Collection[Key]) -> Cancellation:
        numbers = self._numbers(operations)
        if self._floor.started[numbers].any() or len(set(numbers)) == self._floor.size:
            raise ValueError("Only waiting work can be cancelled, and some work must remain.")
        seconds = self._floor.policy.solve_seconds
        return cancelling.cancel(self._table, self._plan, operations, seconds)

    def _ranges(self, delay: directions.Delay) -> dict[Stable, Range]:
        return {found.keeps: found for found in self._stability.ranges([delay])}

    def _numbers(self, operations: Collection[Key]) -> list[int]:
        if unknown := [spoken(key) for key in operations if key not in self._floor.number]:
            raise ValueError(f"The shop has no {prose.listed(unknown)}.")
        if not operations:
            raise ValueError("Name at least one operation.")
        return [self._floor.number[key] for key in operations]

    def _require_machines(self, machines: Collection[str]) -> None:
        if isinstance(machines, str) or not machines:
            raise ValueError("Name the machines in a list, with at least one.")
        if unknown := [name for name in machines if name not in self._floor.machines]:
            raise ValueError(f"The shop has no machine {prose.listed(unknown)}.")


def _floor(shop: Shop, policy: BasePolicy) -> Floor:
    floor = Floor(shop, policy)
    if found := floor.contradictions() or unreachable(floor):
        raise ValueError(prose.sentence(found[0][1]))
    return floor
