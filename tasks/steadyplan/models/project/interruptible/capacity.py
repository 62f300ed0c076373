"""What equal machines can do by a given time. All of it is exact, and none needs a solver."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.project.interruptible.problem import Crew, Workload

ROUNDING = 1e-13
"""Of the whole work: 0.1 + 0.2 must fit into 0.3, or it might wait out a stoppage."""


def least_makespan(workload: Workload, crew: Crew) -> float:
    """Infinite if the machines stop for good before the work is done."""
    durations = workload.durations
    if not durations.any():
        return 0.0
    if len(crew) == 1 and crew[0].machines and not workload.has_speedups:
        longest = float((durations / workload.widths).max())
        return max(math.fsum(durations) / crew[0].machines, longest)

    def enough(horizon: float) -> bool:
        return fits(workload, crew, durations, horizon)

    latest = crew[-1].start + float(durations.sum())
    if not enough(latest):
        return math.inf
    found = boundary(enough, inside=latest, outside=0.0)
    tidy = float(f"{found:.12g}")
    return tidy if enough(tidy) else found


def boundary(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    """The last number on the way from ``inside`` to ``outside`` at which ``holds``, by halving."""
    for _ in range(100):
        middle = (inside + outside) / 2
        if middle in (inside, outside):
            break
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside


def fits(workload: Workload, crew: Crew, durations: Floats, horizon: float) -> bool:
    """Whether some schedule of these durations ends by ``horizon``."""
    noise = ROUNDING * durations.sum()
    if workload.has_speedups:
        needed = machine_times(workload, durations, horizon).sum()
        in_reach = (durations <= _top_paces(workload) * horizon + noise).all()
        return bool(in_reach and needed <= crew[0].machines * horizon + noise)
    return all(
        np.maximum(durations - workload.widths * plenty, 0).sum() <= scarce + noise
        for plenty, scarce in _cuts(crew, horizon)
    )


def longest_durations(workload: Workload, crew: Crew, horizon: float) -> Floats:
    """For each job, its greatest duration that fits by ``horizon`` while the rest stay put.

    It is -inf where the rest do not fit even without the job.
    """
    durations, noise = workload.durations, ROUNDING * workload.durations.sum()
    if workload.has_speedups:
        times = machine_times(workload, durations, horizon)
        left = crew[0].machines * horizon - (times.sum() - times)
        late = durations > _top_paces(workload) * horizon + noise
        most = [
            np.interp(time, job.curve[0] * horizon, job.curve[1] * horizon)
            for job, time in zip(workload.jobs, left, strict=True)
        ]
        return np.where((left < -noise) | (late.sum() > late), -np.inf, most)
    longest = np.full(len(durations), np.inf)
    for plenty, scarce in _cuts(crew, horizon):
        excess = np.maximum(durations - workload.widths * plenty, 0)
        left = scarce - (excess.sum() - excess)
        allowed = workload.widths * plenty + np.maximum(left, 0)
        longest = np.minimum(longest, np.where(left < -noise, -np.inf, allowed))
    return longest


def machine_times(workload: Workload, durations: Floats, horizon: float) -> Floats:
    """The least machine time in which each job can be done by ``horizon``.

    Each further machine adds less, so a job does best on an even number of them throughout. If
    that is 2.4, it runs on three for 40% of the time and on two for the rest.
    """
    return np.array(
        [
            np.interp(duration, job.curve[1] * horizon, job.curve[0] * horizon)
            for job, duration in zip(workload.jobs, durations, strict=True)
        ]
    )


def spans(crew: Crew, horizon: float) -> Iterator[tuple[float, float, int]]:
    """The start, end and machines of each shift, as far as ``horizon``."""
    ends = [*(shift.start for shift in crew[1:]), math.inf]
    for shift, end in zip(crew, ends, strict=True):
        if shift.start < horizon:
            yield shift.start, min(end, horizon), shift.machines


def _top_paces(workload: Workload) -> Floats:
    return np.array([job.curve[1][-1] for job in workload.jobs])


def _cuts(crew: Crew, horizon: float) -> Iterator[tuple[float, float]]:
    """For each level: the time with more machines than that, and the machine time of the rest.

    Whatever a job cannot do at full width in the first must go into the second. These are the
    least cuts of the flow of work from jobs to shifts, so work that passes them all fits.
    """
    shifts = [(end - start, machines) for start, end, machines in spans(crew, horizon)]
    for level in {0, *(machines for _, machines in shifts)}:
        plenty = sum(length for length, machines in shifts if machines > level)
        yield plenty, sum(length * machines for length, machines in shifts if machines <= level)
