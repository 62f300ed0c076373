"""From one plan to the next: carrying, the nearest plan, and how much it upsets the old one."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from steadyplan import prose
from steadyplan.models.protocol import OutdatedPlanError, Solution
from steadyplan.models.shop.check import misfits
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.formulation import Formulation
from steadyplan.models.shop.problem import Key, Rule, Sequences, Shop, named, spoken, spoken_machine
from steadyplan.models.shop.solving import as_plan, meets
from steadyplan.models.shop.timing import Timetable
from steadyplan.solvers import cpsat, pausing
from steadyplan.stability.difference import Change, Difference
from steadyplan.stability.inputs import Readings
from steadyplan.stability.policy import BasePolicy

_NEAREST_SHARE = 0.25
"""Of the time for a solve: what a replan may take to get near the old plan."""


def carry(problem: Floor, plan: Sequences) -> Sequences:
    """Cancelled work leaves the sequences. New work is for ``check`` to find."""
    if plan.rule is not problem.shop.rule:
        raise OutdatedPlanError(f"the rule has changed from {plan.rule} to {problem.shop.rule}")
    planned = {key for keys in plan.machines.values() for key in keys}
    plan = without(plan, planned - problem.number.keys())
    return plan if misfits(problem, plan) else as_plan(Timetable.of(problem, plan), plan.proof)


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
    """The plan that reverses the fewest pairs on a machine."""
    plan, ceiling = best.plan, best.objective + allowance
    seconds = policy.solve_seconds * _NEAREST_SHARE
    waiting, draft = Formulation(problem), Timetable.of(problem, plan)
    pairs, hint = waiting.pairs_of(old), waiting.starts(draft)
    if problem.shop.rule is not Rule.OPTIMAL or set(pairs) <= set(waiting.pairs_of(plan)):
        return plan
    if waiting.pauses:
        sequence = pausing.nearest(waiting.problem, pairs, ceiling, seconds, hint)
    else:
        sequence = cpsat.nearest(waiting.problem, pairs, ceiling, seconds, hint).sequence
    table = draft if sequence is None else waiting.timetable(sequence)
    return as_plan(table, plan.proof) if meets(table.makespan, ceiling) else plan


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
    changes += [Change(named(k), 0, 1, f"{spoken(k)} joins {m}") for k, m in _only_in(new, old)]
    changes += [Change(named(k), 1, 0, f"{spoken(k)} leaves {m}") for k, m in _only_in(old, new)]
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


def _only_in(plan: Sequences, other: Sequences) -> Iterator[tuple[Key, str]]:
    for machine, keys in plan.machines.items():
        shared = set(other.machines.get(machine, ()))
        yield from ((key, spoken_machine(machine)) for key in keys if key not in shared)


def _moved(places: int) -> str:
    return f"{prose.counted(abs(places), 'place')} {'later' if places > 0 else 'earlier'}"
