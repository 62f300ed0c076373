"""Margins on machines of different speeds.

As durations move along a line, so do the plan's loads, and any prices give a line under the least
makespan. The certificate's line guarantees a range, and solving at its end extends it.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.errors import SolverError
from steadyplan.models.project.interruptible.dials import Dial, group_dials, job_dials
from steadyplan.models.project.interruptible.formulation import Splitter, unit_costs
from steadyplan.models.project.interruptible.headroom import step_on_named_machines
from steadyplan.models.project.interruptible.matching import loads, share_matrix
from steadyplan.models.project.interruptible.problem import Layout, TimePrices, Workload
from steadyplan.models.project.interruptible.readings import speed_readings
from steadyplan.models.protocol import Solution, Status
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.margin import Analysis, End, Keeps, Margin
from steadyplan.stability.policy import BasePolicy

_NOISE = 1e-10
"""Of the makespan."""
_PAST = 1e-6
"""Of the makespan: how far past an end a better plan is looked for."""


def analyse(
    workload: Workload, solution: Solution[Layout], prices: TimePrices, policy: BasePolicy
) -> Analysis:
    study = _Study(workload, solution, prices, policy)
    dials = chain(group_dials(workload), job_dials(workload))
    return Analysis((*(m for dial in dials for m in study.durations(dial)), *study.speeds()))


class _Study:
    def __init__(
        self, workload: Workload, solution: Solution[Layout], prices: TimePrices, policy: BasePolicy
    ) -> None:
        self._workload, self._deadline = workload, Deadline(policy.margin_seconds)
        self._shares = share_matrix(workload, solution.plan)
        self._loads = loads(workload, self._shares, workload.durations)
        self._costs = unit_costs(workload, prices)
        self._makespan = float(self._loads.max())
        self._least = float(self._costs @ workload.durations)
        self._tolerance = policy.tolerated(self._makespan)
        # A makespan x is good enough while the least is at least factor · x - amount.
        self._terms: dict[Keeps, tuple[float, float]] = {}
        if solution.status is Status.OPTIMAL:
            self._terms[Keeps.PLAN] = 1.0, 0.0
        self._tolerated = self._makespan - self._least <= self._tolerance + _NOISE * self._makespan
        if self._tolerated:
            amount = policy.tolerance_amount
            self._terms[Keeps.TOLERANCE] = (
                (1 - policy.tolerance, 0) if amount is None else (1, amount)
            )

    def durations(self, dial: Dial) -> Iterator[Margin]:
        slopes = loads(self._workload, self._shares, dial.direction)
        for keeps, (factor, amount) in self._terms.items():
            needs = factor * self._loads - amount
            down = self._walk(needs, -factor * slopes, -dial.direction, dial.depth)
            yield dial.margin(keeps, down, self._walk(needs, factor * slopes, dial.direction))
        if self._tolerated:
            floor = np.array([self._least - self._tolerance])
            down = self._walk(floor, np.zeros(1), -dial.direction, dial.depth)
            yield dial.margin(Keeps.OBJECTIVE, down, self._rise(dial, slopes))
        yield dial.margin(Keeps.FEASIBLE, End(math.inf, True), End(math.inf, True))

    def speeds(self) -> Iterator[Margin]:
        """A speed times f moves any makespan only one way, and by no more than the factor f."""
        plan, least, tolerance = self._makespan, self._least, self._tolerance
        pairs = {
            k: ((f * plan, least + a), (least, f * plan - a)) for k, (f, a) in self._terms.items()
        }
        if self._tolerated:
            pairs[Keeps.OBJECTIVE] = (least, least + tolerance), (least, least - tolerance)
        for keeps, quotients in pairs.items():
            slower, faster = (top / low if low > 0 else None for top, low in quotients)
            for name, speed in speed_readings(self._workload).items():
                lower = speed * min(slower or 1.0, 1.0)
                upper = speed * max(faster, 1.0) if faster else math.inf
                yield Margin(name, keeps, speed, End(lower, not lower), End(upper, not faster))

    @cached_property
    def _splitter(self) -> Splitter:
        return Splitter(self._workload)

    def _rise(self, dial: Dial, slopes: Floats) -> End:
        """Until the least makespan has risen by the tolerance. The plan's own does so no later."""
        ceiling = self._least + self._tolerance
        if not self._deadline.passed:
            with suppress(SolverError):
                search = self._splitter, self._costs, dial.direction, ceiling, self._deadline
                return End(step_on_named_machines(self._workload, *search), exact=True)
        step = _first_crossing(self._loads - ceiling, slopes)
        return End(step, exact=math.isinf(step))

    def _walk(
        self, needs: Floats, slopes: Floats, direction: Floats, edge: float = math.inf
    ) -> End:
        """How far the least makespan stays above every line ``needs + step · slopes``."""
        durations, costs, step = self._workload.durations, self._costs, 0.0
        while True:
            reached = needs + step * slopes
            noise = _NOISE * max(self._makespan, reached.max())
            gaps = reached - costs @ (durations + step * direction)
            if gaps.max() > noise:
                return End(step, exact=False)
            closing = slopes - costs @ direction
            closing[closing < 1e-12 * np.abs(slopes).max()] = 0
            stride = _first_crossing(gaps, closing)
            if step + stride >= edge:
                return End(edge, exact=True)
            if self._deadline.passed or (costs is not self._costs and stride == 0):
                return End(step + stride, exact=False)
            step += stride
            past = min(
                edge, step + _PAST * (max(self._makespan, reached.max()) or 1) / closing.max()
            )
            try:
                moved = np.maximum(durations + past * direction, 0)
                split = self._splitter.solve(moved, self._deadline.seconds_left)
            except SolverError:
                return End(step, exact=False)
            if split.makespan < (needs + past * slopes).max() - noise:
                return End(step, exact=True)
            costs = unit_costs(self._workload, split.prices)


def _first_crossing(gaps: Floats, slopes: Floats) -> float:
    """The step at which the first of these lines rises above 0."""
    rising = slopes > 0
    return float((np.maximum(-gaps[rising], 0) / slopes[rising]).min(initial=math.inf))
