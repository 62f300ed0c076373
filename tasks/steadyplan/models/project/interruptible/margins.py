"""Margins on equal machines. All are exact, and none needs a solver.

Wrapping is optimal for any durations, so they can only outgrow machines that stop for good.
"""

import math
from collections.abc import Iterator

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.project.interruptible import capacity
from steadyplan.models.project.interruptible.dials import Dial, group_dials, job_dials
from steadyplan.models.project.interruptible.headroom import (
    JUST_UNDER,
    machine_range,
    step_on_equal_machines,
)
from steadyplan.models.project.interruptible.problem import Layout, Workload
from steadyplan.models.project.interruptible.readings import count_inputs
from steadyplan.models.project.interruptible.solving import schedule
from steadyplan.stability.margin import Analysis, End, Keeps, Margin, Worth
from steadyplan.stability.policy import BasePolicy


def analyse(workload: Workload, plan: Layout, policy: BasePolicy) -> Analysis:
    """Of a plan made for this workload."""
    least = capacity.least_makespan(workload, workload.crew)
    tolerance = policy.tolerated(least)
    margins = (
        *_durations(workload, least - tolerance, least + tolerance),
        *_machine_counts(workload, plan, least, tolerance),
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
    groups = list(group_dials(workload))
    dials, last = [*groups, *job_dials(workload)], workload.crew[-1]
    never = np.full(len(dials), np.inf)
    stopped = never if last.machines else _steps(workload, groups, last.start)
    rises = _steps(workload, groups, high)
    falls = _steps(workload, groups, low * JUST_UNDER) if low > 0 else -never
    # The makespan leaps over a stoppage, so the work that just fits before it is outside.
    leap = 0.0 if all(shift.machines for shift in workload.crew) else 1e-9
    for dial, stop, rise, fall in zip(dials, stopped, rises, falls, strict=True):
        for keeps in (Keeps.PLAN, Keeps.TOLERANCE, Keeps.FEASIBLE):
            yield dial.margin(keeps, _exactly(math.inf), _exactly(stop))
        clear = leap * workload.durations.sum() / (dial.direction.max() or 1.0)
        yield dial.margin(Keeps.OBJECTIVE, _exactly(-fall - clear), _exactly(rise))


def _steps(workload: Workload, groups: list[Dial], horizon: float) -> Floats:
    """The greatest step that fits by ``horizon``, or -inf, for each group and then each job."""
    together = []
    for dial in groups:
        lowest = np.maximum(workload.durations - dial.depth * dial.direction, 0)
        reachable = capacity.fits(workload, workload.crew, lowest, horizon)
        step = step_on_equal_machines(workload, dial.direction, horizon, -dial.depth)
        together.append(step if reachable else -math.inf)
    alone = capacity.longest_durations(workload, workload.crew, horizon) - workload.durations
    return np.concatenate([together, alone])


def _exactly(step: float) -> End:
    return End(max(0.0, float(step)), exact=True)


def _machine_counts(
    workload: Workload, plan: Layout, least: float, tolerance: float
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
            yield Margin(name, keeps, shift.machines, _exactly(fewest), _exactly(most))
