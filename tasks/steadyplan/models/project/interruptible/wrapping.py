"""The shortest schedule on equal machines: jobs laid end to end and wrapped round them."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.project.interruptible import capacity
from steadyplan.models.project.interruptible.problem import Layout, Piece, Workload


def pieces(workload: Workload, plan: Layout) -> Iterator[Piece]:
    """On the plan's own crew, whatever machines the workload has today."""
    horizon = capacity.least_makespan(workload, plan.crew)
    position = {name: index for index, name in enumerate(workload.names)}
    order = [position[name] for name in plan.order]
    left = workload.durations
    for start, end, machines in capacity.spans(plan.crew, horizon):
        if workload.has_speedups:
            times = capacity.machine_times(workload, left, horizon)
        elif end == horizon:
            times = left
        else:
            times = _longest_first(left, workload.widths, end - start, machines)
            left = left - times
        row = ((workload.jobs[i].name, times[i], workload.jobs[i].machines) for i in order)
        for job, machine, since, until in _wrap(row, Fraction(start), Fraction(end)):
            if machine < machines:  # only rounding reaches further
                yield Piece(job, workload.machine_name(machine), float(since), float(until))


def _wrap(
    row: Iterable[tuple[str, float, int]], start: Fraction, end: Fraction
) -> Iterator[tuple[str, int, Fraction, Fraction]]:
    """Fills one machine after another with each job's machine time, given with its width.

    A job with k lengths' worth of time is then on ⌊k⌋ or ⌈k⌉ machines at every moment. Fractions
    keep rounding from making two of its pieces overlap.
    """
    machine, now = 0, start
    for job, time, width in row:
        left = min(Fraction(time), int(width) * (end - start))
        while left > 0:
            until = min(now + left, end)
            yield job, machine, now, until
            left -= until - now
            machine, now = (machine + 1, start) if until == end else (machine, until)


def _longest_first(left: Floats, widths: Floats, length: float, machines: int) -> Floats:
    """One shift's machine time for each job: those with longest to run are cut down to a level.

    No other choice leaves less work above any level, so none passes more of the later cuts.
    """

    def above(level: float) -> Floats:
        return np.clip(left - widths * level, 0, widths * length)

    supply = machines * length
    if above(0).sum() <= supply:
        return above(0)
    if not machines:
        return np.zeros_like(left)
    runs = left / widths
    bends = np.unique(np.maximum([0, *runs, *(runs - length), 2 * runs.max()], 0))
    index = bisect_left(bends, True, key=lambda level: above(level).sum() <= supply)
    more, less = above(bends[index - 1]), above(bends[index])
    return np.asarray(less + (more - less) * (supply - less.sum()) / (more.sum() - less.sum()))
