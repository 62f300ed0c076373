"""Random workloads of each form, and answers that share nothing with the product's."""

import math
import random
from collections import Counter
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from scipy.optimize import linprog

from steadyplan.models.project.interruptible import Job, Workload

FORMS = ["plain", "speedups", "changes", "speeds"]


def random_workload(form, seed, count=None, machines=None):
    """Whole durations are common, because they make ties. Machines never stop for good."""
    rng = random.Random(f"{form} {seed}")
    machines = machines or rng.randint(1, 3)
    names = [f"m/{k}" for k in range(machines)]
    jobs = []
    for index in range(count or rng.randint(1, 4)):
        duration = rng.choice([rng.randint(0, 9), rng.randint(1, 30), rng.uniform(0.1, 9)])
        width, speedups, speeds = rng.choice([1, 1, 2, 3, 5]), {}, {}
        if form == "speedups" and (index == 0 or rng.random() < 0.7):
            gains = sorted((rng.choice([0, 0.25, 0.5, 0.7, 1]) for _ in range(2)), reverse=True)
            speedups = {k: 1 + sum(gains[: k - 1]) for k in rng.choice([[2], [3], [2, 3]])}
        if form == "speeds":
            speeds = {name: rng.choice([0, 0.3, 1, 4]) for name in names[1:] if rng.random() < 0.4}
        jobs.append(Job(f"job {index}", duration, width, speedups=speedups, speeds=speeds))
    if form == "speeds":
        return Workload(tuple(jobs), {name: rng.choice([0.5, 1, 1, 2.5]) for name in names})
    changes = {}
    if form == "changes":
        times = sorted(rng.sample([1, 2, 3.5, 5, 8], 3))
        changes = {time: rng.randint(time == times[-1], machines + 1) for time in times}
    return Workload(tuple(jobs), machines, changes=changes)


def pace(workload, job, machines):
    if isinstance(workload.machines, dict):
        return sum(job.speeds.get(name, workload.machines[name]) for name in machines)
    if job.speedups:
        return np.interp(len(machines), [0, 1, *job.speedups], [0, 1, *job.speedups.values()])
    return len(machines)


def least_makespan(workload):
    """Lists every way to man the machines at one moment, and finds how long to hold each."""
    starts = [0, *sorted(workload.changes), math.inf]
    durations = np.array([job.duration for job in workload.jobs])
    paces, shift_of = [], []
    for shift, (start, end) in enumerate(pairwise(starts)):
        mannings = _mannings(workload, workload.changes.get(start, workload.machines))
        paces += mannings
        shift_of += [shift] * len(mannings)
        within = np.equal.outer(range(shift + 1), shift_of).astype(float)
        result = linprog(
            within[-1],
            A_ub=np.vstack([-np.array(paces).T, within]),
            b_ub=[*-durations, *np.diff(starts)[:shift], min(end - start, 1e9)],
        )
        if result.status == 0:
            return start + result.fun
    return math.inf


def _mannings(workload, machines):
    jobs, found = workload.jobs, set()
    if isinstance(machines, dict):
        choices = product([None, *range(len(jobs))], repeat=len(machines))
        crews = (
            [
                [m for m, on in zip(machines, choice, strict=True) if on == i]
                for i in range(len(jobs))
            ]
            for choice in choices
        )
    else:
        counts = product(*(range(min(job.machines, machines) + 1) for job in jobs))
        crews = ([range(k) for k in each] for each in counts if sum(each) <= machines)
    for crew in crews:
        if all(len(on) <= job.machines for job, on in zip(jobs, crew, strict=True)):
            found.add(tuple(pace(workload, job, on) for job, on in zip(jobs, crew, strict=True)))
    return sorted(found)


def assert_valid(workload, pieces):
    """Replays the schedule from each event to the next."""
    for first, second in combinations(pieces, 2):
        if first.machine == second.machine:
            assert first.finish <= second.start or second.finish <= first.start
    times = {t for piece in pieces for t in (piece.start, piece.finish)} | set(workload.changes)
    done = Counter()
    for start, end in pairwise(sorted(times)):
        running = [piece for piece in pieces if piece.start <= start and end <= piece.finish]
        changed = [time for time in workload.changes if time <= start]
        assert not changed or len(running) <= workload.changes[max(changed)]
        assert changed or isinstance(workload.machines, dict) or len(running) <= workload.machines
        for job in workload.jobs:
            machines = [piece.machine for piece in running if piece.job == job.name]
            assert len(machines) <= job.machines
            done[job.name] += (end - start) * pace(workload, job, machines)
    assert [done[job.name] for job in workload.jobs] == pytest.approx(
        [job.duration for job in workload.jobs], rel=1e-9, abs=1e-9
    )
