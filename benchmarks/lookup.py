"""Looking up the best order of a nine-job project, against solving for it.

    python -m benchmarks.lookup

Both answer the same random durations, and their makespans must agree. Times are processor time.
The target is a ratio of at least 100.
"""

import argparse
import math
import time
from dataclasses import replace

import numpy as np

from steadyplan.models.project import Job, Partition, Project, solve, study_intervals, value

TARGET = 100
_JOBS = {  # least and most duration, fitters, cranes
    "A": (2, 5, 2, 1),
    "B": (3, 7, 3, 0),
    "C": (1, 4, 2, 1),
    "D": (4, 8, 1, 1),
    "E": (2, 6, 3, 0),
    "F": (3, 5, 2, 1),
    "G": (1, 5, 1, 0),
    "H": (2, 7, 2, 1),
    "I": (3, 6, 3, 0),
}
NINE_JOBS = Project(
    [
        Job(
            name,
            (low + high) / 2,
            {"fitters": fitters, "cranes": cranes},
            duration_low=low,
            duration_high=high,
        )
        for name, (low, high, fitters, cranes) in _JOBS.items()
    ],
    [
        ("A", "D"),
        ("A", "E"),
        ("B", "F"),
        ("C", "F"),
        ("C", "G"),
        ("D", "H"),
        ("E", "I"),
        ("F", "I"),
    ],
    {"fitters": 5, "cranes": 2},
)


def random_durations(project: Project, count: int) -> list[dict[str, float]]:
    """Of the jobs that have an interval."""
    rng = np.random.default_rng(0)
    return [
        {
            job.name: rng.uniform(job.duration_low, job.duration_high)
            for job in project.jobs
            if job.duration_low is not None and job.duration_high is not None
        }
        for _ in range(count)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1000)
    points = random_durations(NINE_JOBS, parser.parse_args().points)
    projects = [
        replace(NINE_JOBS, jobs=[replace(job, duration=point[job.name]) for job in NINE_JOBS.jobs])
        for point in points
    ]
    solve(NINE_JOBS)  # so that importing the solver is not timed

    began = time.process_time()
    study = study_intervals(NINE_JOBS)
    studied = time.process_time()
    orders = [study.look_up(point) for point in points]
    looked_up = time.process_time()
    solutions = [solve(project) for project in projects]
    solved = time.process_time()

    optimal = sum(
        math.isclose(value(project, order), solution.bound, rel_tol=1e-8)
        for project, order, solution in zip(projects, orders, solutions, strict=True)
    )
    look_up, solving = (looked_up - studied) / len(points), (solved - looked_up) / len(points)
    print(f"study, once   {studied - began:.2f} s, {len(study.orders)} orders")
    print(f"look-up       {look_up * 1e6:.1f} µs")
    print(f"solve         {solving * 1e6:,.0f} µs")
    print(f"ratio         {solving / look_up:,.0f} (target {TARGET})")
    print(f"optimal       {optimal:,} of {len(points):,} points")
    if not isinstance(study, Partition) or optimal < len(points) or solving < TARGET * look_up:
        raise SystemExit("The target is missed.")


if __name__ == "__main__":
    main()
