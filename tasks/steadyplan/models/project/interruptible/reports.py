"""A plan's rows for the report tables."""

from collections import Counter

import pandas as pd

from steadyplan.models.project.interruptible.headroom import (
    headroom,
    headroom_of_each,
    machine_range,
)
from steadyplan.models.project.interruptible.margins.directions import SHIFT
from steadyplan.models.project.interruptible.problem import Layout, Workload
from steadyplan.models.project.interruptible.readings import count_inputs
from steadyplan.models.project.interruptible.solving import schedule, solve
from steadyplan.models.project.interruptible.tables import HEADROOM


def schedule_rows(workload: Workload, plan: Layout) -> pd.DataFrame:
    """``step`` numbers a job's pieces from 1, in order of their starts."""
    steps: Counter[str] = Counter()
    rows, now = [], workload.now
    for piece in schedule(workload, plan):
        steps[piece.job] += 1
        rows.append(
            (piece.job, steps[piece.job], piece.machine, now + piece.start, now + piece.finish)
        )
    frame = pd.DataFrame(rows, columns=["job", "step", "machine", "start", "finish"])
    return workload.clock.stamped(frame)


def headroom_rows(workload: Workload) -> pd.DataFrame:
    rows = [(*SHIFT, 0.0, 0.0, headroom(workload))]
    for job, room in zip(workload.jobs, headroom_of_each(workload), strict=True):
        rows.append(("duration", job.name, job.duration, job.duration, job.duration + room))
    if not workload.speeds:
        least = solve(workload).objective
        for shift, name in enumerate(count_inputs(workload)):
            fewest, most = machine_range(workload, shift, least, least)
            rows.append((*name, workload.crew[shift].machines, fewest, most))
    return pd.DataFrame(rows, columns=[column.name for column in HEADROOM.columns])
