"""Mending and filling up a programme by arithmetic alone."""

import math
from collections.abc import Iterator

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.models.production.core import NOISE, load_of, ratio, round_up, slip
from steadyplan.models.production.problem import Problem
from steadyplan.stability.policy import BasePolicy

MOST_TRADED, TRADING_PRODUCTS = 24, 60
"""A trade gives up at most so many units, in a plant of at most so many products. In a larger one
a single unit is seldom worth much of the tolerance."""


def whole_crews(problem: Problem, crews: Floats) -> Floats:
    """Rounded up where the section has the workers, largest fractions first. The orders' own
    crews always stay, so the problem must be feasible."""
    ordered = load_of(problem, problem.least).crews
    whole: Floats = np.maximum(np.ceil(crews - 1e-6), ordered)
    for section, workers in enumerate(problem.sections.workers.tolist()):
        members = np.flatnonzero(problem.groups.section == section)
        while whole[members].sum() > workers:
            spare = members[whole[members] > ordered[members]]
            whole[spare[np.argmax((whole - crews)[spare])]] -= 1
    return whole


def staffings(problem: Problem, old: Floats) -> Iterator[Floats]:
    """Crews that stay as near as they can to what ``old`` needs, the likeliest first.

    Idle workers are shared out evenly. Where a section lacks some, each of its groups in turn
    goes without.
    """
    section, sections = problem.groups.section, len(problem.sections.names)
    busy = np.minimum(ratio(problem.routing @ old, problem.worker_hours), problem.full_crew)
    needed = round_up(busy)
    idle = (problem.sections.workers - np.bincount(section, needed, sections))[section]
    shared = needed + np.floor(idle / np.bincount(section, minlength=sections)[section])
    usual = np.where(idle >= 0, shared, whole_crews(problem, busy))
    yield usual
    for group in np.flatnonzero((idle < 0) & (needed + idle >= 0)).tolist():
        crews = np.where(section == section[group], needed, usual)
        crews[group] += idle[group]
        yield crews


class Cutback:
    """Frees one resource by making less of whatever earns least from it."""

    def __init__(self, problem: Problem, resource: int) -> None:
        span = slice(*problem.usage.indptr[resource : resource + 2])
        users, each = problem.usage.indices[span], problem.usage.data[span]
        # In single precision, so that float noise does not reorder products that tie.
        order = np.argsort((problem.unit_margin[users] / each).astype(np.float32), kind="stable")
        self.users: Ints = users[order].astype(np.int64)
        self.each: Floats = each[order]
        self._whole = problem.products.whole[self.users]

    def cuts(self, movable: Floats, use: Floats, limit: Floats) -> Floats:
        """A row for each use and limit, and a column for each user. No cut exceeds what is
        ``movable`` of its product, and none shrinks as the excess grows."""
        movable = movable[self.users]
        freed = movable * self.each
        rest = (use - limit)[:, None] - (np.cumsum(freed) - freed)
        beyond_noise = rest - slip(limit)[:, None] / 2
        cuts = np.where(self._whole, np.ceil(beyond_noise / self.each), rest / self.each)
        cuts = np.where(cuts > movable * (1 - NOISE), movable, cuts)
        return np.where(beyond_noise > 0, cuts, 0.0)


def trimmed(problem: Problem, old: Floats, crews: Floats) -> Floats:
    """``old`` moved into each product's own range, then cut back to fit the shared limits.

    Each limit's cuts are worked out alone, and a product bears the largest. So the loss only grows
    as a limit tightens, which the ``adjustable`` margins rest on. It fits unless the crews are too
    few for the orders.
    """
    made = _in_range(problem, old)
    use, supply = problem.usage @ made, problem.staffed_supply(crews)
    cut = np.zeros(len(made))
    for resource in np.flatnonzero(use > supply).tolist():
        back = Cutback(problem, resource)
        (own,) = back.cuts(made - problem.least, use[[resource]], supply[[resource]])
        cut[back.users] = np.maximum(cut[back.users], own)
    fitted: Floats = np.maximum(made - cut, problem.least)
    return fitted


def traded(problem: Problem, old: Floats, enough: float) -> Floats | None:
    """``old`` moved into each product's own range, with less of one product and more of another.

    Of all such trades that fit, launch nothing and contribute ``enough``, it moves the fewest
    units. None is missed, which the ``adjustable`` margins rest on.
    """
    made, margin = _in_range(problem, old), problem.unit_margin
    if len(made) > TRADING_PRODUCTS:
        return None
    units = np.arange(MOST_TRADED + 1)[:, None, None]
    cut = (made - units * np.eye(len(made))).reshape(-1, len(made))[len(made) - 1 :]
    # More of a product frees nothing, so the plan must fit before it is added.
    cut = cut[(cut >= problem.least).all(axis=1) & _fit(problem, cut @ problem.needs)]
    launch = problem.products.launch_cost
    short = np.maximum(enough - cut @ margin + (cut > 0) @ launch, 0)[:, None]
    more = short / np.where(margin > 0, margin, np.inf)
    more = np.where(problem.products.whole, np.ceil(more), more)
    pays = (short == 0) | (margin > 0) & ((cut > 0) | (launch == 0))
    rows, raised = np.nonzero(pays & (cut + more <= problem.allowed))
    plans = cut[rows]
    plans[np.arange(len(rows)), raised] += more[rows, raised]
    plans = plans[_fit(problem, plans @ problem.needs)]
    return plans[np.abs(plans - made).sum(axis=1).argmin()] if len(plans) else None


def _in_range(problem: Problem, old: Floats) -> Floats:
    return np.where(problem.products.whole, old.round(), old).clip(problem.least, problem.allowed)


def _fit(problem: Problem, uses: Floats) -> Bools:
    """For each row of resources' uses, whether supplies and workers suffice."""
    each = np.where(problem.worker_hours > 0, problem.worker_hours, np.inf)
    crews = round_up(uses[:, len(problem.materials.names) :] / each)
    workers = crews @ np.eye(len(problem.sections.names))[problem.groups.section]
    supplied = (uses <= problem.supply + slip(uses) / 2).all(axis=1)
    return np.asarray(supplied & (workers <= problem.sections.workers).all(axis=1))


def least_tolerated(best: float, policy: BasePolicy) -> float:
    """A contribution, just above the least, that is within tolerance of ``best``."""
    return best - policy.tolerated(best - policy.tolerated(best)) + NOISE * abs(best)


def room(problem: Problem, made: Floats) -> Floats:
    """How much more of each product the shared limits allow, if it alone is raised."""
    load, section = load_of(problem, made), problem.groups.section
    idle = problem.sections.workers - load.workers
    hopeful = problem.headroom(made, problem.staffed_supply(load.crews + idle[section]))
    hopeful = np.minimum(hopeful, np.maximum(problem.allowed - made, 0))
    # Two groups of one section cannot both have its idle workers.
    routing = problem.routing.tocoo()
    group, product = routing.row, routing.col
    hours = load.hours[group] + routing.data * hopeful[product]
    hired = np.zeros((len(idle), len(made)))
    more = round_up(ratio(hours, problem.worker_hours[group])) - load.crews[group]
    np.add.at(hired, (section[group], product), more)
    sure = np.minimum(hopeful, problem.headroom(made, problem.staffed_supply(load.crews)))
    return np.where((hired <= idle[:, None]).all(axis=0), hopeful, sure)


def gains(problem: Problem, made: Floats) -> tuple[Floats, Floats]:
    """Each product's best quantity while the others stay put, and what moving to it earns."""
    margin = problem.unit_margin
    best = np.where(margin > 0, made + room(problem, made), problem.least)
    launches = problem.products.launch_cost * (np.sign(best) - np.sign(made))
    gain = margin * (best - made) - launches
    return best, np.where(gain > NOISE * float(np.abs(margin) @ made), gain, 0.0)


def topped_up(problem: Problem, made: Floats, lines: Bools, enough: float = math.inf) -> Floats:
    """Moves ``lines`` to their best quantities, the largest gain first, until the contribution
    is ``enough``. ``made`` is feasible and stays so."""
    made = made.copy()
    while problem.contribution(made) < enough:
        best, gain = gains(problem, made)
        if not (gain := gain * lines).any():
            break
        made[gain.argmax()] = best[gain.argmax()]
    return made


def lacking(problem: Problem, made: Floats, products: list[int]) -> list[str]:
    """For each of some products that have no room, the limits that stand in its way."""
    spare = problem.supply - problem.usage @ made

    def full(k: int) -> list[str]:
        step = 1.0 if problem.products.whole[k] else 1e-6 * max(made[k], 1.0)
        takes = problem.takes(k).items()
        return [problem.resources[r] for r, each in takes if spare[r] < each * step * (1 - NOISE)]

    return [prose.listed(full(k)) or "the workforce" for k in products]
