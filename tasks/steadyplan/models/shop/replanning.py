"""From one plan to the next: carrying, adjusting, the nearest plan, and the difference."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from steadyplan import prose
from steadyplan.models.protocol import OutdatedPlanError, Solution
from steadyplan.models.shop.certificate import bound, certify, timed_by
from steadyplan.models.shop.check import misfits
from steadyplan.models.shop.dispatching import ruled
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.formulation import WaitingWork
from steadyplan.models.shop.indicators import MEANS
from steadyplan.models.shop.insertion import inserted
from steadyplan.models.shop.problem import (
    Indicator,
    Key,
    Proof,
    Sequences,
    Shop,
    named,
    spoken,
    spoken_machine,
)
from steadyplan.models.shop.solving import as_plan, meets
from steadyplan.models.shop.timing import Timetable
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.difference import Change, Difference
from steadyplan.stability.inputs import Readings
from steadyplan.stability.policy import BasePolicy

_MOST_INSERTING = 100_000
"""New operations times all. With more, the old plan is no useful draft."""
_NEAREST_SHARE = 0.25
"""Of the time for a solve: what a replan may take to get near the old plan."""


def carry(problem: Floor, plan: Sequences) -> Sequences:
    """Work that is gone leaves the sequences. New work is for ``check`` to find."""
    for setting in "rule", "objective":
        if (old := getattr(plan, setting)) is not (new := getattr(problem.shop, setting)):
            raise OutdatedPlanError(f"the {setting} has changed from {old} to {new}")
    gone = _keys(plan) - problem.number.keys()
    limits = {name: limit for name, limit in plan.limits.items() if not (gone and name in MEANS)}
    if misfits(problem, plan := replace(without(plan, gone), limits=limits)):
        return plan
    return as_plan(Timetable.of(problem, plan), plan.proof, plan.limits)


def adjust(
    problem: Floor, old: Sequences, announced: Sequences, certificate: Proof, policy: BasePolicy
) -> Iterator[Sequences]:
    """Started work goes first, new work is inserted, and the rest keeps its order."""
    if not misfits(problem, old):
        return
    queues = [list(history) for history in problem.history]
    for machine, keys in old.machines.items():
        for i in (problem.number[key] for key in keys):
            if problem.operations[i].machine == machine and not problem.started[i]:
                queues[problem.machine[i]].append(i)
    least = bound(problem, certificate)
    proof = certify(problem, least)
    limits = old.limits if _keys(old) >= problem.number.keys() else {}

    def plan(table: Timetable) -> Sequences:
        return as_plan(table, timed_by(table, proof), limits)

    rule = ruled(problem)
    if rule and not any(before != after for *_, before, after in _places(old, plan(rule))):
        yield plan(rule)
    # Confirmed work has the least choice, so it goes in first.
    hurried = set(problem.job[problem.confirmed].tolist())
    new = sorted(
        set(range(problem.size)).difference(*queues),
        key=lambda i: (problem.job[i] not in hurried, problem.due[problem.job[i]], i),
    )
    if len(new) * problem.size <= _MOST_INSERTING:
        yield plan(inserted(Timetable(problem, queues), new))


def departure(problem: Floor, announced: Sequences, plan: Sequences) -> float:
    """The share of places changed, in the waiting work that both plans have."""
    both = _keys(announced) & {problem.keys[i] for i in np.flatnonzero(~problem.started)}
    return difference(*(without(each, _keys(each) - both) for each in (announced, plan))).share


def _keys(plan: Sequences) -> set[Key]:
    return {key for keys in plan.machines.values() for key in keys}


def without(plan: Sequences, gone: Collection[Key]) -> Sequences:
    left = {m: tuple(key for key in keys if key not in gone) for m, keys in plan.machines.items()}
    return replace(plan, machines={machine: keys for machine, keys in left.items() if keys})


def nearest(
    problem: Floor,
    best: Solution[Sequences],
    old: Sequences,
    allowance: float,
    policy: BasePolicy,
    history: Sequence[Readings] = (),
) -> Sequences:
    """The plan that reverses the fewest pairs on a machine. It is no later for the due dates."""
    if ruled(problem) or problem.started.all():
        return best.plan
    work, draft = WaitingWork(problem), Timetable.of(problem, best.plan)
    pairs, hint = work.pairs_of(old), work.starts(draft)
    if set(pairs) <= set(work.pairs_of(best.plan)):
        return best.plan
    ceiling, lateness = best.objective + allowance, problem.objective is Indicator.LATENESS
    latest = ceiling if lateness else draft.cost(Indicator.LATENESS)
    model = work.formulation(work.ends_by(ceiling) if lateness else ceiling)
    model.limit_lateness(latest - problem.settled_lateness)
    model.keep_most(pairs, hint, lateness=lateness)
    seconds = policy.solve_seconds * _NEAREST_SHARE
    sequence, _ = model.search(hint, Deadline(seconds), alone=True, work=seconds, linear=lateness)
    table = draft if sequence is None else work.timetable(sequence)
    good = (
        table.fits
        and meets(table.cost(), ceiling)
        and meets(table.cost(Indicator.LATENESS), latest)
    )
    return as_plan(table, timed_by(table, best.plan.proof)) if good else best.plan


@dataclass(frozen=True)
class Disruption:
    shifts: int
    """Places moved on a machine, summed over the operations that both plans have there."""
    dropped: int
    """Operations that were to start within the horizon, and no longer are."""
    added: int
    structural: float
    """The three, each operation weighted by the shop's weight for it and by its job's."""
    functional: float
    """The weighted sum of what each indicator has lost."""


def disruption(shop: Shop, old: Sequences, new: Sequences) -> Disruption:
    """``new`` is a plan for ``shop``, and ``old`` the one that it replaces."""
    weight = {job.name: job.weight for job in shop.jobs}
    started = {each.key for each in shop.operations if each.actual_start is not None}
    shifts = {key: abs(after - before) for key, _, before, after in _places(old, new)}
    dropped = sorted(set(old.promised) - set(new.promised) - started)
    added = sorted(set(new.promised) - set(old.promised))
    charges = [
        *((key, shop.upheaval.shift * places) for key, places in shifts.items()),
        *((key, shop.upheaval.drop) for key in dropped),
        *((key, shop.upheaval.add) for key in added),
    ]
    return Disruption(
        sum(shifts.values()),
        len(dropped),
        len(added),
        sum(weight.get(job, 1.0) * charge for (job, _), charge in charges),
        sum(
            shop.limit(name).weight * max(0.0, name.sign * (new.indicators[name] - before))
            for name, before in old.indicators.items()
        ),
    )


def difference(old: Sequences, new: Sequences) -> Difference:
    """In places on each machine. An operation that only one plan has there counts as one place."""
    places = list(_places(old, new))
    changes = [
        Change(named(key), before, after, f"{spoken(key)} goes {_moved(after - before)} on {where}")
        for key, where, before, after in places
        if before != after
    ]
    changes += [Change(item, 0, n, words) for item, n, words in _only_in(new, old, "joins")]
    changes += [Change(item, n, 0, words) for item, n, words in _only_in(old, new, "leaves")]
    unmoved = sum(before for _, _, before, after in places if before == after)
    extent = unmoved + sum(max(change.before, change.after) for change in changes)
    return Difference.of(changes, extent)


def _places(old: Sequences, new: Sequences) -> Iterator[tuple[Key, str, int, int]]:
    """Counted among the operations that both have, so that a newcomer shifts nothing."""
    for machine, keys in new.machines.items():
        earlier = old.machines.get(machine, ())
        common = set(keys) & set(earlier)
        before = {key: at for at, key in enumerate(filter(common.__contains__, earlier), 1)}
        for after, key in enumerate(filter(common.__contains__, keys), 1):
            yield key, spoken_machine(machine), before[key], after


def _only_in(plan: Sequences, other: Sequences, verb: str) -> Iterator[tuple[str, int, str]]:
    """The item, its operations and words. A whole job is one item."""
    own, theirs = (
        {(key, machine) for machine, keys in each.machines.items() for key in keys}
        for each in (plan, other)
    )
    known = {job for (job, _), _ in theirs}
    for job, group in groupby(sorted(own - theirs), key=lambda each: each[0][0]):
        steps = list(group)
        if job in known:
            yield from ((named(k), 1, f"{spoken(k)} {verb} {spoken_machine(m)}") for k, m in steps)
        else:
            route = " → ".join(machine for _, machine in steps)
            yield job, len(steps), f"job {job} {verb} the plan ({route})"


def _moved(places: int) -> str:
    return f"{prose.counted(abs(places), 'place')} {'later' if places > 0 else 'earlier'}"
