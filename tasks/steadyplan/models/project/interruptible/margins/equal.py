"""Margins on equal machines. All are exact, and none needs a solver.

Wrapping is optimal for any durations, so they can only outgrow machines that stop for good.
"""

import math
from collections.abc import Iterator

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.project.interruptible import capacity
from steadyplan.models.project.interruptible.headroom import (
    JUST_UNDER,
    machine_range,
    step_on_equal_machines,
)
from steadyplan.models.project.interruptible.margins.directions import (
    DurationDirection,
    group_directions,
    job_directions,
)
from steadyplan.models.project.interruptible.problem import Layout, Workload
from steadyplan.models.project.interruptible.readings import count_inputs
from steadyplan.models.project.interruptible.solving import schedule
from steadyplan.stability.direction import DOWN, UP
from steadyplan.stability.margin import Analysis, End, Keeps, Margin, Worth
from steadyplan.stability.policy import BasePolicy


def analyse(workload: Workload, plan: Layout, policy: BasePolicy) -> Analysis:
    """Of a plan made for this workload."""
    least = capacity.least_makespan(workload, workload.crew)
    tolerance = policy.tolerated(least)
    margins = (
        *_durations(workload, least - tolerance, least + tolerance),
        *_machine_counts(workload, plan, least, tolerance, policy.adjust_share),
    )
    return Analysis(margins, worths=tuple(worths(workload)))


def worths(workload: Workload) -> Iterator[Worth]:
    """Of one more machine in each shift."""
    crew = workload.crew
    least = capacity.least_makespan(workload, crew)
    for name, shift in zip(count_inputs(workload), crew, strict=True):
        more = tuple(s._replace(machines=s.machines + (s is shift)) for s in crew)
        gain = max(0.0, least - capacity.least_makespan(workload, more))
        yield Worth(name, 1, gain, gain)


def _durations(workload: Workload, low: float, high: float) -> Iterator[Margin]:
    groups = list(group_directions(workload))
    ways, last = [*groups, *job_directions(workload)], workload.crew[-1]
    never = np.full(len(ways), np.inf)
    stopped = never if last.machines else _steps(workload, groups, last.start)
    rises = _steps(workload, groups, high)
    falls = _steps(workload, groups, low * JUST_UNDER) if low > 0 else -never
    # The makespan leaps over a stoppage, so the work that just fits before it is outside.
    leap = 0.0 if all(shift.machines for shift in workload.crew) else 1e-9
    for way, stop, rise, fall in zip(ways, stopped, rises, falls, strict=True):
        for keeps in (Keeps.PLAN, Keeps.TOLERANCE, Keeps.FEASIBLE):
            yield way.margin(keeps, way.edge(DOWN), way.after(UP, stop, exact=True))
        clear = leap * workload.durations.sum() / (way.rates.max() or 1.0)
        ends = way.after(DOWN, -fall - clear, exact=True), way.after(UP, rise, exact=True)
        yield way.margin(Keeps.OBJECTIVE, *ends)


def _steps(workload: Workload, groups: list[DurationDirection], horizon: float) -> Floats:
    """The greatest step that fits by ``horizon``, or -inf, for each group and then each job."""
    together = []
    for way in groups:
        lowest = np.maximum(workload.durations - way.room(DOWN) * way.rates, 0)
        reachable = capacity.fits(workload, workload.crew, lowest, horizon)
        step = step_on_equal_machines(workload, way.rates, horizon, -way.room(DOWN))
        together.append(step if reachable else -math.inf)
    alone = capacity.longest_durations(workload, workload.crew, horizon) - workload.durations
    return np.concatenate([together, alone])


def _machine_counts(
    workload: Workload, plan: Layout, least: float, tolerance: float, band: float
) -> Iterator[Margin]:
    """The plan needs the machines that it uses, and leaves any further ones idle."""
    pieces, crew = schedule(workload, plan), workload.crew
    ends = [*(shift.start for shift in crew[1:]), math.inf]
    for index, (name, shift, end) in enumerate(
        zip(count_inputs(workload), crew, ends, strict=True)
    ):
        used = len({p.machine for p in pieces if p.start < end and p.finish > shift.start})
        near = machine_range(workload, index, least - tolerance, least + tolerance)
        ranges = {
            Keeps.PLAN: (used, machine_range(workload, index, least, least)[1]),
            Keeps.TOLERANCE: (used, near[1]),
            Keeps.OBJECTIVE: near,
            Keeps.FEASIBLE: (used, math.inf),
        }
        for keeps, (fewest, most) in ranges.items():
            yield Margin(name, keeps, shift.machines, End(fewest, True), End(most, True))
        if band:
            # Wrapping round any crew is optimal, so only the band limits an adjustment.
            part = max(1e-9, 1 - band * (1 - 1e-6))
            fewest, most = machine_range(workload, index, least * part, least / part)
            lower, upper = End(fewest, not fewest), End(most, math.isinf(most))
            yield Margin(name, Keeps.ADJUSTABLE, shift.machines, lower, upper)
