"""Margins on machines of different speeds.

As durations move along a line, so do the plan's loads, and any prices give a line under the least
makespan. The certificate's line guarantees a range, and solving at its end extends it.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, product

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.errors import SolverError
from steadyplan.models.project.interruptible.formulation import Splitter, unit_costs
from steadyplan.models.project.interruptible.headroom import step_on_named_machines
from steadyplan.models.project.interruptible.margins.directions import (
    DurationDirection,
    group_directions,
    job_directions,
)
from steadyplan.models.project.interruptible.matching import loads, share_matrix
from steadyplan.models.project.interruptible.problem import Layout, TimePrices, Workload
from steadyplan.models.project.interruptible.readings import speed_readings
from steadyplan.models.protocol import Solution, Status
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability import driver
from steadyplan.stability.criteria import Criteria
from steadyplan.stability.direction import SIDES, UP
from steadyplan.stability.margin import Analysis, End, Keeps, Margin
from steadyplan.stability.policy import BasePolicy, Tolerance

_NOISE = 1e-10
"""Of the makespan."""
_PAST = 1e-6
"""Of the makespan: how far past an end a better plan is looked for."""


def analyse(
    workload: Workload, solution: Solution[Layout], prices: TimePrices, policy: BasePolicy
) -> Analysis:
    baseline = _Baseline(workload, solution, prices, Tolerance.of(policy))
    ways = chain(group_directions(workload), job_directions(workload))
    searches = [DurationSearch(baseline, direction) for direction in ways]
    return driver.analyse(searches, Deadline(policy.margin_seconds), settled=baseline.speeds())


class _Baseline:
    def __init__(
        self,
        workload: Workload,
        solution: Solution[Layout],
        prices: TimePrices,
        tolerance: Tolerance,
    ) -> None:
        self.workload, self.shares = workload, share_matrix(workload, solution.plan)
        self.loads = loads(workload, self.shares, workload.durations)
        self.costs = unit_costs(workload, prices)
        self.makespan, self.least = float(self.loads.max()), float(self.costs @ workload.durations)
        regret, optimal = (
            self.makespan * (1 - _NOISE) - self.least,
            solution.status is Status.OPTIMAL,
        )
        self.criteria = Criteria(tolerance, self.makespan, regret, optimal)
        self.meanings = self.criteria.holding(Keeps.PLAN, Keeps.TOLERANCE)
        self.meanings += [Keeps.OBJECTIVE] * bool(self.meanings)

    @cached_property
    def splitter(self) -> Splitter:
        return Splitter(self.workload)

    def speeds(self) -> Iterator[Margin]:
        """A speed times f moves any makespan only one way, and by no more than the factor f."""
        least, band = self.least, self.criteria.band
        for keeps in self.meanings:
            accepted = self.criteria.accepted(keeps)
            plan, amount = (1 - accepted.share) * self.makespan, accepted.amount
            quotients = (plan, least + amount), (least, plan - amount)
            if keeps is Keeps.OBJECTIVE:
                quotients = (least, least + band), (least, least - band)
            slower, faster = (top / low if low > 0 else None for top, low in quotients)
            for name, speed in speed_readings(self.workload).items():
                lower = speed * min(slower or 1.0, 1.0)
                upper = speed * max(faster, 1.0) if faster else math.inf
                yield Margin(name, keeps, speed, End(lower, not lower), End(upper, not faster))


class DurationSearch(driver.Search):
    direction: DurationDirection

    def __init__(self, baseline: _Baseline, direction: DurationDirection) -> None:
        self._baseline, self.direction = baseline, direction
        self.meanings = [*baseline.meanings, Keeps.FEASIBLE]
        self._slopes = loads(baseline.workload, baseline.shares, direction.rates)
        self._ends = {(Keeps.FEASIBLE, side): direction.edge(side) for side in SIDES}
        for keeps, side in product(baseline.meanings, SIDES):
            self.sharpen(keeps, side, Deadline(0))

    def end(self, keeps: Keeps, side: int) -> End:
        return self._ends[keeps, side]

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:
        baseline = self._baseline
        if keeps is not Keeps.OBJECTIVE:
            accepted = baseline.criteria.accepted(keeps)
            needs = (1 - accepted.share) * baseline.loads - accepted.amount
            found = self._walk(needs, side * (1 - accepted.share) * self._slopes, side, deadline)
        elif side == UP:
            found = self._rise(deadline)
        else:
            floor = np.array([baseline.least - baseline.criteria.band])
            found = self._walk(floor, np.zeros(1), side, deadline)
        self._ends[keeps, side] = self.direction.after(side, found.value, exact=found.exact)

    def _rise(self, deadline: Deadline) -> End:
        """Until the least makespan has risen by the tolerance. The plan's own does so no later."""
        baseline = self._baseline
        ceiling = baseline.least + baseline.criteria.band
        if deadline.passed:
            return End(_first_crossing(baseline.loads - ceiling, self._slopes), exact=False)
        search = baseline.splitter, baseline.costs, self.direction.rates, ceiling, deadline
        return End(step_on_named_machines(baseline.workload, *search), exact=True)

    def _walk(self, needs: Floats, slopes: Floats, side: int, deadline: Deadline) -> End:
        """How far the least makespan stays above every line ``needs + step · slopes``."""
        baseline, direction = self._baseline, side * self.direction.rates
        durations, costs, step = baseline.workload.durations, baseline.costs, 0.0
        edge = self.direction.room(side)
        while True:
            reached = needs + step * slopes
            noise = _NOISE * max(baseline.makespan, reached.max())
            gaps = reached - costs @ (durations + step * direction)
            if gaps.max() > noise:
                return End(step, exact=False)
            closing = slopes - costs @ direction
            closing[closing < 1e-12 * np.abs(slopes).max()] = 0
            stride = _first_crossing(gaps, closing)
            if step + stride >= edge:
                return End(edge, exact=True)
            if deadline.passed or (costs is not baseline.costs and stride == 0):
                return End(step + stride, exact=False)
            step += stride
            past = min(
                edge, step + _PAST * (max(baseline.makespan, reached.max()) or 1) / closing.max()
            )
            try:
                moved = np.maximum(durations + past * direction, 0)
                split = baseline.splitter.solve(moved, deadline.seconds_left)
            except SolverError:
                return End(step, exact=False)
            if split.makespan < (needs + past * slopes).max() - noise:
                return End(step, exact=True)
            costs = unit_costs(baseline.workload, split.prices)


def _first_crossing(gaps: Floats, slopes: Floats) -> float:
    """The step at which the first of these lines rises above 0."""
    rising = slopes > 0
    return float((np.maximum(-gaps[rising], 0) / slopes[rising]).min(initial=math.inf))
