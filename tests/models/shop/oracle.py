"""Shops by enumeration and by stepping a clock. Nothing here uses the model's code."""

import datetime as dt
import math
import random
from dataclasses import replace
from itertools import chain, permutations, product

from steadyplan.models.calendar import Calendar, Entry
from steadyplan.models.shop import Job, Operation, Outage, Shop

EPS = 1e-9
DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
MONDAY = dt.datetime(2026, 3, 2)


def route(job, *steps):
    return tuple(Operation(job, step, *each) for step, each in enumerate(steps, 1))


def random_shop(seed, *, outages=True, started=True, zeros=True, rule="optimal", horizon=False):
    """Three jobs of two or three steps, some of which visit a machine twice."""
    rng = random.Random(seed)
    unit = rng.choice([1, 1, 0.1, 2.5])
    while True:
        operations = [
            Operation(job, step, rng.choice("xyz"), rng.randint(0 if zeros else 1, 9) * unit)
            for job in "ABC"
            for step in range(10, 10 * rng.randint(3, 4), 10)
        ]
        loads = [sum(each.machine == machine for each in operations) for machine in "xyz"]
        if math.prod(map(math.factorial, loads)) <= 72:
            break
    jobs = tuple(
        Job(job, rng.choice([0, 0, 3, 7]) * unit, rng.randint(8, 30) * unit, rng.randint(1, 3))
        for job in "ABC"
    )
    spells = tuple(
        Outage(rng.choice("xyz"), rng.randint(0, 15) * unit, rng.randint(1, 6) * unit)
        for _ in range(rng.choice([0, 1, 3]) * outages)
    )
    shop = Shop(tuple(operations), jobs, spells, rule)
    if horizon and rng.random() < 0.5:
        shop = replace(shop, horizon=rng.randint(8, 20) * unit)
    if started and rng.random() < 0.4:
        shop = worked_until(shop, rng.choice(list(schedules(shop)))[1], rng.randint(1, 9) * unit)
    return shop


def timed_shop(seed, **options):
    """With some of: shifts that work spills out of, other speeds, fixed starts, and lateness."""
    rng = random.Random(f"timed {seed}")
    shop = random_shop(seed, started=False, **options)
    rows = [Entry("night", 0, hours=(rng.randint(8, 25), 1440))] * (rng.random() < 0.6)
    for name in rng.sample("xyz", rng.choice([0, 1, 2])):
        since, share = rng.randint(0, 9), rng.choice([0, 0, 0.5, 0.75, 1.5])
        rows.append(Entry(name, share, name, hours=(since, since + rng.randint(1, 6))))
    objective = rng.choice(["makespan", "lateness"])
    shop = replace(shop, objective=objective, start=MONDAY, calendar=Calendar(tuple(rows)), now=0)
    times = rng.choice(list(schedules(shop)))[1]
    confirmed = rng.sample(shop.operations, rng.choice([0, 0, 1, 2]))
    operations = (
        replace(o, fixed_start=times[o.key][0]) if o in confirmed else o for o in shop.operations
    )
    shop = replace(shop, operations=tuple(operations))
    now = rng.choice([0, 0, 4, 7])
    return replace(worked_until(shop, times, now), now=now)


def worked_until(shop, times, moment):
    """With the actual times of a schedule that was followed."""

    def reported(operation):
        start, finish = times[operation.key]
        if start >= moment:
            return operation
        return replace(
            operation, actual_start=start, actual_finish=finish if finish <= moment else None
        )

    return replace(shop, operations=tuple(map(reported, shop.operations)))


def clock(shop):
    reported = [t for o in shop.operations for t in (o.actual_start, o.actual_finish) if t]
    return max(reported, default=0) if shop.now is None else shop.now


def speed(shop, machine, time):
    """Just after ``time``, and until when it lasts at least. Calendar rows have hours, and no
    dates; the clock's zero is the start of a Monday."""
    time += EPS
    day, minute = divmod(time, 1440)
    rows = [
        e for e in shop.calendar.entries if e.resource in (None, machine) and day % 7 in e.weekdays
    ]
    marks = [1440 * day + mark for e in rows for mark in e.hours]
    marks += [1440 * (day + 1)] if shop.calendar.entries else []
    spells = [(o.start, o.start + o.duration) for o in shop.outages if o.machine == machine]
    until = min((t for t in (*marks, *chain(*spells)) if t > time), default=math.inf)
    if any(start <= time < end for start, end in spells):
        return 0, until
    ruling = [(e.resource is None, e.share) for e in rows if e.hours[0] <= minute < e.hours[1]]
    return min(ruling)[1] if ruling else 1, until


def run(shop, machine, time, work):
    """The start and finish of work that a machine takes at ``time``."""
    start = None
    while work > 3 * EPS:
        rate, until = speed(shop, machine, time)
        start = time if start is None and rate else start
        spent = min(work / rate, until - time) if rate else until - time
        time, work = time + spent, work - spent * rate
    return round(time if start is None else start, 9), round(time, 9)


def open_time(shop, machine, time, end):
    total = 0
    while time < end:
        rate, until = speed(shop, machine, time)
        total, time = total + rate * (min(until, end) - time), until
    return total


def facts(shop):
    """Work with no finish ends no earlier than now, unless other work has followed it."""
    begun = [o for o in shop.operations if o.actual_start is not None]

    def finish(o):
        if o.actual_finish is not None:
            return o.actual_finish
        expected = run(shop, o.machine, o.actual_start, o.duration)[1]
        followed = expected == o.actual_start or any(
            p.actual_start >= expected - EPS and (p.job == o.job or p.machine == o.machine)
            for p in begun
        )
        return expected if followed else max(expected, clock(shop))

    return {o.key: (o.actual_start, finish(o)) for o in begun}


def _arrival(shop, operation, times):
    """None while an earlier step has no time."""
    earlier = [o.key for o in shop.operations if o.job == operation.job and o.step < operation.step]
    if not all(key in times for key in earlier):
        return None
    releases = [job.release for job in shop.jobs if job.name == operation.job]
    releases += [operation.fixed_start or 0]
    return round(max([clock(shop), *releases, *(times[key][1] for key in earlier)]), 9)


def _free(shop, machine, times):
    own = [times[o.key][1] for o in shop.operations if o.machine == machine and o.key in times]
    return max(own, default=0)


def timed(shop, machines):
    """Start and finish by operation, or None for a deadlock or a fixed start that is missed."""
    times, operation = facts(shop), {o.key: o for o in shop.operations}
    queues = [[key for key in keys if key not in times] for keys in machines.values()]
    while any(queues):
        before = len(times)
        for queue in filter(None, queues):
            head = operation[queue[0]]
            if (arrives := _arrival(shop, head, times)) is not None:
                taken = max(arrives, _free(shop, head.machine, times))
                times[queue.pop(0)] = run(shop, head.machine, taken, head.duration)
        if len(times) == before:
            return None
    confirmed = (o for o in shop.operations if o.fixed_start is not None and o.actual_start is None)
    return times if all(abs(times[o.key][0] - o.fixed_start) < 1e-8 for o in confirmed) else None


def schedules(shop):
    names = sorted({o.machine for o in shop.operations})
    waiting = [o for o in shop.operations if o.actual_start is None]
    for orders in product(*(permutations(o.key for o in waiting if o.machine == m) for m in names)):
        machines = dict(zip(names, orders, strict=True))
        if (times := timed(shop, machines)) is not None:
            yield machines, times


def makespan(times):
    return max(finish for _, finish in times.values())


def cost(shop, times):
    return makespan(times) if shop.objective == "makespan" else measures(shop, times)["lateness"]


def stake(shop, times):
    """What the objective has yet to grow by."""
    past = {key: (start, min(finish, clock(shop))) for key, (start, finish) in times.items()}
    return cost(shop, times) - cost(shop, past)


def optimum(shop):
    return min((cost(shop, times) for _, times in schedules(shop)), default=math.inf)


def dispatched(shop):
    """The waiting operations of each machine, in the order that the shop's rule gives."""
    times, jobs = facts(shop), {job.name: job for job in shop.jobs}
    order = {o.machine: [] for o in shop.operations}

    def key(o):
        arrives, job = _arrival(shop, o, times), jobs.get(o.job, Job(o.job))
        rest = [p.duration for p in shop.operations if p.job == o.job and p.step >= o.step]
        due = math.inf if job.due is None else job.due
        rank = {
            "fifo": arrives,
            "spt": o.duration,
            "lpt": -o.duration,
            "wspt": o.duration / job.weight,
            "edd": due,
            "slack": due - sum(rest),
            "mwkr": -sum(rest),
            "lwkr": sum(rest),
            "mor": -len(rest),
        }[shop.rule]
        return max(arrives, _free(shop, o.machine, times)), o.duration > 0, round(rank, 9), o.job

    def in_the_way(o):
        own = [p.fixed_start for p in waiting if p.machine == o.machine]
        fixed = min((start for start in own if start is not None), default=math.inf)
        return o.fixed_start != fixed and run(shop, o.machine, key(o)[0], o.duration)[1] > fixed

    while waiting := [o for o in shop.operations if o.key not in times]:
        at_hand = [o for o in waiting if _arrival(shop, o, times) is not None]
        chosen = min(at_hand, key=lambda o: (in_the_way(o), key(o)))
        times[chosen.key] = run(shop, chosen.machine, key(chosen)[0], chosen.duration)
        order[chosen.machine].append(chosen.key)
    return order


def waiting_in(shop, machines):
    started = facts(shop)
    return {name: [key for key in keys if key not in started] for name, keys in machines.items()}


def inside(shop, times):
    horizon = math.inf if shop.horizon is None else shop.horizon
    return {key for key, (start, _) in times.items() if start < horizon} | set(facts(shop))


def measures(shop, times):
    names = {o.job for o in shop.operations}
    jobs = [next((j for j in shop.jobs if j.name == name), Job(name)) for name in names]
    own = {j: [times[o.key] for o in shop.operations if o.job == j.name] for j in jobs}
    came = {j: min(j.release, min(own[j])[0]) for j in jobs}
    left = {j: max(finish for _, finish in own[j]) for j in jobs}
    span, stays = makespan(times) - min(came.values()), sum(left[j] - came[j] for j in jobs)
    machines = {o.machine for o in shop.operations}
    capacity = span * len(machines)
    if shop.calendar.entries:
        first = min([clock(shop), *(start for start, _ in facts(shop).values())])
        first = max(first, min(came.values()))
        capacity = sum(open_time(shop, machine, first, makespan(times)) for machine in machines)
    return {
        "makespan": makespan(times),
        "lateness": sum(j.weight * max(0, left[j] - j.due) for j in jobs if j.due is not None),
        "work_in_progress": stays / span if span else 0,
        "cycle_time": stays / len(jobs),
        "utilisation": sum(o.duration for o in shop.operations) / capacity if capacity else 0,
    }


def default_limits(shop, machines):
    own, now = measures(shop, timed(shop, machines)), clock(shop)
    limits = {name: 1.1 * value for name, value in own.items()}
    limits["makespan"] = own["makespan"] + 0.1 * max(0, own["makespan"] - now)
    limits["utilisation"] = 0.9 * own["utilisation"]
    return limits


def is_within(limits, found):
    return found["utilisation"] >= limits["utilisation"] - 1e-8 and all(
        found[name] <= limit + 1e-8 * max(1, limit)
        for name, limit in limits.items()
        if name != "utilisation"
    )


def is_open(shop, operation):
    """Whether its duration still matters."""
    times = facts(shop)
    if operation.key not in times:
        return True
    start, finish = times[operation.key]
    followed = any(
        times[o.key][0] >= finish - EPS
        and (o.job == operation.job or o.machine == operation.machine)
        for o in shop.operations
        if o.key in times
    )
    return operation.actual_finish is None and finish > start and not followed


def moved(shop, name, value):
    """With one input of a margin set to ``value``."""
    parameter, item = name
    if parameter == "release":
        jobs = (replace(job, release=value) if job.name == item else job for job in shop.jobs)
        return replace(shop, jobs=tuple(jobs))

    def duration(o):
        if not is_open(shop, o) or item not in ("*", f"{o.job} / {o.step}"):
            return o.duration
        if parameter == "duration_shift":
            return max(0, o.duration + value)
        return o.duration * value if item == "*" else value

    return replace(
        shop, operations=tuple(replace(o, duration=duration(o)) for o in shop.operations)
    )


def broken_down(shop, *outages):
    return replace(shop, outages=(*shop.outages, *(Outage(*each) for each in outages)))


def _hour(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def tables(shop, name="Works"):
    rows = {
        "shops": [
            {"rule": shop.rule.value, "objective": shop.objective.value}
            | {"horizon": shop.horizon, "now": shop.now, "start": shop.start}
        ],
        "shop_calendar": [
            {"entry": e.name, "resource": e.resource, "share": e.share}
            | {"weekdays": " ".join(DAYS[day] for day in e.weekdays)}
            | {"start_time": _hour(e.hours[0]), "end_time": _hour(e.hours[1])}
            for e in shop.calendar.entries
        ],
        "shop_operations": [vars(each) for each in shop.operations],
        "shop_jobs": [
            {"job": j.name, "release": j.release, "due": j.due, "weight": j.weight}
            | {"standby": j.standby}
            for j in shop.jobs
        ],
        "shop_outages": [vars(each) for each in shop.outages],
    }
    return {table: [{"shop": name, **row} for row in own] for table, own in rows.items() if own}
