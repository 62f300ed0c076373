"""How much one plan upsets another."""

from collections.abc import Iterator
from dataclasses import dataclass

from steadyplan import prose
from steadyplan.models.shop.problem import Key, Sequences, Shop, named, spoken, spoken_machine
from steadyplan.stability.difference import Change, Difference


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
    changes.sort(key=lambda change: -abs(change.after - change.before))
    unmoved = sum(before for _, _, before, after in places if before == after)
    extent = unmoved + sum(max(change.before, change.after) for change in changes)
    moved = sum(abs(change.after - change.before) for change in changes)
    return Difference(tuple(changes), moved / extent if extent else 0.0)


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
