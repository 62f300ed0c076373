"""A schedule of interruptible jobs in the morning report."""

from collections import defaultdict
from dataclasses import replace

from steadyplan.models.exhibits import Figure, Figures, Gantt, Place, Section, Table, Task
from steadyplan.models.project.interruptible.headroom import headroom_of_each
from steadyplan.models.project.interruptible.problem import Layout, Piece, Workload
from steadyplan.models.project.interruptible.solving import makespan, schedule
from steadyplan.models.scheduling.core import DAY


def page(workload: Workload, plan: Layout) -> list[Section]:
    """A job is drawn as critical when any more work on it would lengthen the best schedule."""
    now, zero = workload.now, workload.clock.zero
    pieces = [
        replace(p, start=now + p.start, finish=now + p.finish) for p in schedule(workload, plan)
    ]
    rooms = dict(zip(workload.names, headroom_of_each(workload), strict=True))
    runs: defaultdict[str, list[Piece]] = defaultdict(list)
    for piece in pieces:
        runs[piece.job].append(piece)
    figures = [
        Figure("Makespan", makespan(pieces)),
        Figure("Jobs", len(workload.jobs), f"in {len(pieces):,} pieces"),
        Figure("Machines used", len({piece.machine for piece in pieces})),
    ]
    tasks = [Task(p.machine, p.job, p.start, p.finish, critical=not rooms[p.job]) for p in pieces]
    gantt = Gantt(
        "Jobs on each machine", tasks, time_name="date" if zero else "time", zero=zero, unit=DAY
    )
    jobs = Table(
        "Each job, and how much it alone may grow with the least makespan unchanged",
        ("job", "duration", "start", "finish", "pieces", "may grow by"),
        [
            (j.name, j.duration, run[0].start, makespan(run), len(run), rooms[j.name])
            if (run := runs[j.name])
            else (j.name, j.duration, None, None, 0, rooms[j.name])
            for j in sorted(workload.jobs, key=lambda job: rooms[job.name])
        ],
    )
    return [
        Section("The schedule", [Figures(figures), gantt] if tasks else [Figures(figures)]),
        Section("The jobs", [jobs], place=Place.FOLDED),
    ]
