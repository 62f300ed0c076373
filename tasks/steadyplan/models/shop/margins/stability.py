"""Structural and functional stability: how much disturbance a schedule absorbs."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.shop import certificate
from steadyplan.models.shop.margins import criteria, directions
from steadyplan.models.shop.margins.directions import Delay
from steadyplan.models.shop.margins.sweep import Criterion, Sweep
from steadyplan.models.shop.problem import Indicator, Outage, Rule, Sequences
from steadyplan.models.shop.timing import Times, Timetable
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.direction import SIDES
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import End
from steadyplan.stability.policy import Tolerance

_NO_LESS = End(0.0, exact=True)


class Stable(StrEnum):
    """What a disturbance leaves as it was."""

    STRUCTURE = "structure"
    """Every machine keeps its operations and their order."""
    INDICATORS = "indicators"
    """In that order, every indicator stays within its limit."""


@dataclass(frozen=True)
class Range:
    """Guaranteed values of one input, while the rest stay put."""

    input: Input
    keeps: Stable
    base: float
    lower: End
    upper: End


class Stability:
    """Of one schedule. If an indicator is past its limit already, it has no functional ranges."""

    def __init__(self, table: Timetable, plan: Sequences, seconds: float = 0) -> None:
        self._table, self._floor, self._deadline = table, table.floor, Deadline(seconds)
        floor, proof = table.floor, certificate.relax(table.floor, plan.proof)
        tolerance = Tolerance.of(floor.policy)
        self._criteria = {Stable.STRUCTURE: criteria.structural(table, proof, tolerance)}
        if (functional := criteria.functional(table, plan)).holds(table.planned, table.planned)[0]:
            self._criteria[Stable.INDICATORS] = functional
        self._finish_by: dict[Stable, float] = {}
        least_makespan = floor.shop.rule is Rule.OPTIMAL and floor.objective is Indicator.MAKESPAN
        if least_makespan and floor.shop.horizon is None:
            least = certificate.bound(floor, proof)
            tolerated = floor.sunk + tolerance.highest_cost(least - floor.sunk)
            self._finish_by[Stable.STRUCTURE] = max(table.makespan, tolerated)

    def ranges(self, moving: Sequence[Delay]) -> Iterator[Range]:
        for keeps in self._criteria:
            lower, upper = (self._ends(keeps, moving, sign) for sign in SIDES)
            for delay, *ends in zip(moving, lower, upper, strict=True):
                yield Range(delay.input, keeps, delay.base, *ends)

    def breakdowns(self, meanings: Collection[Stable] = tuple(Stable)) -> Iterator[Range]:
        """Of each machine at any moment, which is the least over its operations, and of those."""
        floor, held = self._floor, directions.hold_ups(self._floor)
        for keeps in filter(meanings.__contains__, self._criteria):
            ends = self._ends(keeps, held, 1)
            own: list[list[End]] = [[] for _ in floor.machines]
            for delay, end in zip(held, ends, strict=True):
                machine = floor.machine[operation := delay.members[0]]
                # A breakdown that overlaps a known outage costs less than its length, and one
                # from now on misses work that was expected to be over.
                exact = end.exact and not floor.calendars[machine].spells
                exact &= not floor.actual_finish[operation] <= floor.now
                own[machine].append(End(end.value, exact))
                yield Range(delay.input, keeps, 0, _NO_LESS, own[machine][-1])
            for name, found in zip(floor.machines, own, strict=True):
                least = min(
                    found, key=lambda e: (e.value, not e.exact), default=End(math.inf, True)
                )
                yield Range(Input("breakdown", name), keeps, 0, _NO_LESS, least)

    def breakdown_at(self, moments: Mapping[str, float]) -> dict[Stable, End]:
        """The minutes for which all these machines may be down, each from its own moment."""
        shop, queues = self._floor.shop, self._table.queues

        def times_at(minutes: Floats) -> Times:
            added = (Outage(name, moment, float(minutes[0])) for name, moment in moments.items())
            floor = self._floor.changed(outages=(*shop.outages, *added))
            return Timetable(floor, queues).planned

        return {
            keeps: self._one(times_at, criterion) for keeps, criterion in self._criteria.items()
        }

    def breakdown_of(self, machines: Collection[str]) -> dict[Stable, End]:
        """The minutes for which each of these machines may be down once, at any moments."""
        table, numbers = self._table, {self._floor.machines.index(name) for name in machines}

        def times_at(minutes: Floats) -> Times:
            return table.at_worst(numbers, float(minutes[0]))

        def since_today(criterion: Criterion) -> Criterion:
            """The worst case is no real schedule: it only caps them all."""
            return Criterion(lambda _, late: criterion.holds(table.planned, late), criteria.unknown)

        return {keeps: self._one(times_at, since_today(p)) for keeps, p in self._criteria.items()}

    def _ends(self, keeps: Stable, moving: Sequence[Delay], sign: int) -> list[End]:
        criterion, finish_by = self._criteria[keeps], self._finish_by.get(keeps)
        return directions.ends(
            self._table, criterion, moving, sign, self._deadline, finish_by=finish_by
        )

    def _one(self, times_at: Callable[[Floats], Times], criterion: Criterion) -> End:
        span = np.array([max(self._table.makespan, 1e-3)])
        sweep = Sweep(
            times_at, criterion, 1, furthest=directions.FURTHEST * span, proved=np.zeros(1)
        )
        reached, exact = sweep.run(span / 16, directions.free_passes(self._floor), self._deadline)
        return End(float(reached[0]), bool(exact[0]))
