"""The ways in which margins move the durations: all in proportion, all alike, and one by one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.project.interruptible.problem import Workload
from steadyplan.stability.inputs import ALL, Input
from steadyplan.stability.margin import End, Keeps, Margin

SHIFT = Input("duration_shift", ALL)


@dataclass(frozen=True, eq=False)
class Dial:
    """At ``base`` plus a step, the durations are today's plus that step along ``direction``."""

    input: Input
    base: float
    direction: Floats
    depth: float
    """The step down at which a duration reaches 0."""

    def margin(self, keeps: Keeps, down: End, up: End) -> Margin:
        """From the lengths of the two steps. One that is mere rounding counts as none."""
        noise = 1e-9 * self.depth
        fall, rise = (end.value if end.value > noise else 0.0 for end in (down, up))
        lower = End(self.base - min(fall, self.depth), down.exact or fall >= self.depth)
        return Margin(self.input, keeps, self.base, lower, End(self.base + rise, up.exact))


def group_dials(workload: Workload) -> Iterator[Dial]:
    durations = workload.durations
    yield Dial(Input("duration", ALL), 1.0, durations, 1.0)
    yield Dial(SHIFT, 0.0, np.ones(len(durations)), float(durations.min()))


def job_dials(workload: Workload) -> Iterator[Dial]:
    for index, job in enumerate(workload.jobs):
        direction = np.eye(1, len(workload.jobs), index)[0]
        yield Dial(Input("duration", job.name), job.duration, direction, job.duration)
