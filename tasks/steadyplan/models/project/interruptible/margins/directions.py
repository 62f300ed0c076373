"""The ways in which margins move the durations: all in proportion, all alike, and one by one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.project.interruptible.problem import Workload
from steadyplan.stability.direction import Direction
from steadyplan.stability.inputs import ALL, Input
from steadyplan.stability.margin import End

SHIFT = Input("duration_shift", ALL)


@dataclass(frozen=True, eq=False, kw_only=True)
class DurationDirection(Direction):
    rates: Floats
    """What a step adds to each duration. At ``lowest``, one of them reaches 0."""

    def after(self, side: int, step: float, *, exact: bool, beyond: str | None = None) -> End:
        """A step that is mere rounding counts as none."""
        step = step if step > 1e-9 * (self.base - self.lowest) else 0.0
        return super().after(side, step, exact=exact, beyond=beyond)


def group_directions(workload: Workload) -> Iterator[DurationDirection]:
    durations = workload.durations
    yield DurationDirection(input=Input("duration", ALL), base=1.0, rates=durations)
    each = np.ones(len(durations))
    yield DurationDirection(input=SHIFT, base=0.0, lowest=0.0 - durations.min(), rates=each)


def job_directions(workload: Workload) -> Iterator[DurationDirection]:
    for index, job in enumerate(workload.jobs):
        rates = np.eye(1, len(workload.jobs), index)[0]
        yield DurationDirection(input=Input("duration", job.name), base=job.duration, rates=rates)
