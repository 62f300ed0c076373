"""Small projects by enumeration. Of the package, only the fields of its dataclasses are read."""

import datetime as dt
from dataclasses import asdict, replace
from itertools import combinations, permutations

import numpy as np

from steadyplan.models.calendar import Calendar, Entry
from steadyplan.models.project import Job, Project
from steadyplan.models.project.working_days import WorkingDays

NOISE = 1e-9
MONDAY = dt.date(2026, 3, 2)


def now(project):
    reported = [time for job in project.jobs for time in (job.actual_start, job.actual_finish)]
    return max(project.present, *(time or 0 for time in reported))


def share(project, resource, day):
    date = MONDAY + dt.timedelta(day)
    rules = [
        (bool(row.first_day), bool(row.resource), -row.share)
        for row in (project.days.calendar.entries if project.days else ())
        if row.resource in (None, resource) and date.weekday() in row.weekdays
        if (row.first_day or date) <= date <= (row.last_day or date)
    ]
    return -max(rules)[-1] if rules else 1


def run(project, job, start):
    """Its start and finish, if it is ready then."""
    if not (project.days and job.duration):
        return start, start + job.duration
    needs = [resource for resource, amount in job.demands.items() if amount] or [None]
    time, left = start, job.duration
    while True:
        pace, midnight = min(share(project, each, int(time)) for each in needs), int(time) + 1
        if pace * (midnight - time) >= left - NOISE and pace:
            return start, round(time + left / pace, 9)
        if not pace and left == job.duration:
            start = midnight
        time, left = midnight, left - pace * (midnight - time)


def facts(project):
    """Work that overruns ends now."""

    def finish(job):
        due = max(now(project), run(project, job, job.actual_start)[1])
        return due if job.actual_finish is None else job.actual_finish

    started = [job for job in project.jobs if job.actual_start is not None]
    return {job.name: (job.actual_start, finish(job)) for job in started}


def pins(project):
    waiting = [job for job in project.jobs if job.actual_start is None]
    return {job.name: job.fixed_start for job in waiting if job.fixed_start is not None}


def behind(project):
    """The part of any plan's objective that lies in the past."""
    ends = {job.name: (0, now(project)) for job in project.jobs}
    return score(
        project, ends | {n: (0, min(t[1], now(project))) for n, t in facts(project).items()}
    )


def score(project, times):
    if project.objective == "makespan":
        return max(finish for _, finish in times.values())
    return sum(job.weight * times[job.name][1] for job in project.jobs)


def optimum(project):
    """Every sequence of the waiting jobs, each placed at the first moment when it fits. That gives
    all active schedules, and one of those is optimal."""
    since = now(project)

    def best(times, left):
        if not left:
            return score(project, times) if fits(project, times) else np.inf
        scores = []
        for job in left:
            awaited = [first for first, second in project.links if second == job.name]
            if all(name in times for name in awaited):
                ready = max(since, job.release, *(times[name][1] for name in awaited))
                for start in sorted({ready, *(end for _, end in times.values() if end > ready)}):
                    trial = {**times, job.name: run(project, job, start)}
                    if _within_capacities(project, trial, trial[job.name][0]):
                        break
                scores.append(best(trial, [other for other in left if other is not job]))
        return min(scores)

    booked = facts(project)
    booked |= {
        j.name: run(project, j, j.fixed_start) for j in project.jobs if j.name in pins(project)
    }
    return best(booked, [job for job in project.jobs if job.name not in booked])


def _within_capacities(project, times, since):
    runs = [(*times[job.name], job.demands) for job in project.jobs if job.name in times]
    for moment in {max(since, start) + NOISE for start, _, _ in runs}:
        running = [demands for start, finish, demands in runs if start <= moment < finish]
        for resource, capacity in project.capacities.items():
            if sum(demands.get(resource, 0) for demands in running) > capacity + NOISE:
                return False
    return True


def times_of(project, arcs):
    times, since = facts(project), now(project)
    for _ in project.jobs:
        for job in project.jobs:
            awaited = [first for first, second in arcs if second == job.name]
            if job.name not in times and all(name in times for name in awaited):
                ready = max(since, job.release, *(times[name][1] for name in awaited))
                times[job.name] = run(project, job, max(ready, job.fixed_start or 0))
    return times


def worth(project, order):
    """The objective of an order; infinite if its times break a link or a capacity."""
    times = times_of(project, order.arcs)
    return score(project, times) if fits(project, times) else np.inf


def fits(project, times):
    started = facts(project)
    linked = all(b in started or times[a][1] <= times[b][0] + NOISE for a, b in project.links)
    on_time = all(times[name][0] <= start + NOISE for name, start in pins(project).items())
    return linked and on_time and _within_capacities(project, times, now(project))


def is_safe(project, order):
    """Whether the order has, of any jobs that would overload a resource, one wait for another."""
    before = _closure(order.arcs)
    ordered = (any(pair in before for pair in permutations(jobs, 2)) for jobs in _crowds(project))
    return before >= set(project.links) and all(ordered)


def optima(project, durations):
    """For many durations at once, each job's being an array: the least over all safe orders.
    Nothing has started, and every job takes time."""
    crowds, least = _crowds(project), np.inf
    seen = set(orders := [_closure(project.links)])
    while orders:
        before = orders.pop()
        loose = (jobs for jobs in crowds if before.isdisjoint(permutations(jobs, 2)))
        if crowd := next(loose, None):
            longer = {_joined(before, *pair) for pair in permutations(crowd, 2)} - seen
            seen |= longer
            orders += longer
            continue
        finishes = {}
        for job in sorted(project.jobs, key=lambda job: sum(b == job.name for _, b in before)):
            start = job.release
            for name, finish in finishes.items():
                if (name, job.name) in before:
                    start = np.maximum(start, finish)
            finishes[job.name] = start + durations[job.name]
        if project.objective == "makespan":
            least = np.minimum(least, np.max(list(finishes.values()), axis=0))
        else:
            least = np.minimum(least, sum(job.weight * finishes[job.name] for job in project.jobs))
    return least


def _crowds(project):
    return [
        [job.name for job in jobs]
        for size in range(2, len(project.jobs) + 1)
        for jobs in combinations(project.jobs, size)
        if any(
            sum(job.demands.get(resource, 0) for job in jobs) > capacity + NOISE
            for resource, capacity in project.capacities.items()
        )
    ]


def _joined(before, first, second):
    earlier = [first, *(a for a, b in before if b == first)]
    later = [second, *(b for a, b in before if a == second)]
    return before | {(a, b) for a in earlier for b in later}


def _closure(arcs):
    before = frozenset()
    for arc in arcs:
        before = _joined(before, *arc)
    return before


def random_project(seed, size=5):
    """The seed's bits choose weights, releases, a job of no length, and work under way."""
    rng = np.random.default_rng(seed)
    weighted, released, instant, begun = (seed >> bit & 1 for bit in range(4))
    capacities = {"crew": 4, "crane": 1.5}
    jobs = [
        Job(
            name,
            0 if instant and name == "C" else round(rng.uniform(1, 9), int(rng.integers(3))),
            {"crew": int(rng.integers(1, 5)), "crane": float(rng.choice([0, 0, 0.7, 1]))},
            weight=round(rng.uniform(0, 3), 1),
            release=round(rng.uniform(0, 9), 1) * released * int(rng.integers(2)),
        )
        for name in "ABCDEFGHIJKLMNOP"[:size]
    ]
    links = [(a.name, b.name) for a, b in combinations(jobs, 2) if rng.random() < 1 / size]
    objective = "weighted_completion" if weighted else "makespan"
    project = Project(jobs, links, capacities, objective)
    if begun:
        project = changed(project, "A", actual_start=0, actual_finish=2.5 if seed % 3 else None)
        project = changed(
            project, "B", actual_start=2, demands={"crew": 4 - jobs[0].demands["crew"]}
        )
    return project


def dated(project, seed):
    """With weekends. The seed chooses what else: days of the resources' own, or a fixed start."""
    rng, kind = np.random.default_rng(seed), seed // 16 % 4
    first, second = (MONDAY + dt.timedelta(int(day)) for day in rng.integers(1, 12, 2))
    rows = [
        Entry("weekend", 0, weekdays=frozenset({5, 6})),
        Entry("holiday", float(rng.choice([0, 0.5])), first_day=first, last_day=first),
    ]
    if kind in (1, 3):
        rows += [
            Entry("service", 0, "crane", first_day=second, last_day=second + dt.timedelta(1)),
            Entry("saturdays", 0.5, "crew", frozenset({5})),
        ]
    if kind >= 2:
        last = project.jobs[-1]
        project = changed(project, last.name, fixed_start=float(rng.choice([14, 15.5, 22])))
    return project if kind == 2 and seed % 3 else with_calendar(project, *rows)


def with_calendar(project, *rows):
    return replace(project, days=WorkingDays(Calendar(rows), MONDAY, 0, 30, 60))


def changed(project, name, **fields):
    jobs = [replace(job, **fields) if job.name == name else job for job in project.jobs]
    return replace(project, jobs=jobs)


def lasting(project, durations):
    jobs = [
        replace(job, duration=durations[job.name], duration_low=None, duration_high=None)
        if job.name in durations
        else job
        for job in project.jobs
    ]
    return replace(project, jobs=jobs)


def worked_until(project, times, moment):
    """With what starts before the moment reported."""
    for job in project.jobs:
        start, finish = times[job.name]
        if start < moment and job.actual_finish is None:
            finish = finish if finish <= moment else None
            project = changed(project, job.name, actual_start=start, actual_finish=finish)
    return project


def tables(project, name="Works"):
    rows = {
        "projects": [{"objective": str(project.objective)}],
        "project_jobs": [
            {"job": job.name}
            | {k: v for k, v in asdict(job).items() if k not in ("name", "demands")}
            for job in project.jobs
        ],
        "project_links": [{"predecessor": a, "successor": b} for a, b in project.links],
        "project_resources": [
            {"resource": r, "capacity": c} for r, c in project.capacities.items()
        ],
        "project_demands": [
            {"job": job.name, "resource": resource, "amount": amount}
            for job in project.jobs
            for resource, amount in job.demands.items()
        ],
    }
    return {table: [{"project": name} | row for row in own] for table, own in rows.items() if own}
