"""How far each order and limit may move while the gate still keeps or adjusts the plan.

The gate always tries the plain cutback, and its bound is no weaker than the certificate's. So an
interval of one input is safe if the cutback at its worst is inside the band, and within tolerance
of the certificate at its loosest. Intervals are tested outwards from today's value until one
fails. Where that leaves a limit no room to fall, trades are tried. The gate's linear programmes
usually reach further, so only an edge is exact.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.models.production.certificate import Certificate, bound, ceiling
from steadyplan.models.production.core import NOISE, load_of, ratio, round_up, slip
from steadyplan.models.production.margins.trades import Trades
from steadyplan.models.production.patching import Cutback, staffings
from steadyplan.models.production.problem import Problem
from steadyplan.stability.direction import DOWN, SIDES, UP, Direction
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Keeps, Margin
from steadyplan.stability.policy import BasePolicy, Tolerance
from steadyplan.tables.declaration import LARGEST

_STEPS = np.concatenate([[0], np.geomspace(1e-3, 4, 46), [np.inf]])
"""The ends of the intervals, as shares of an input's size."""

_CRAMPED = 0.995
"""A limit whose range ends above this share of what the plan needs has no room worth telling."""

_Test = Callable[[Floats], Bools]
"""Given an input's values, today's first, whether each interval between them is safe."""


def adjustable_ranges(
    problem: Problem, made: Floats, certificate: Certificate, policy: BasePolicy
) -> Iterator[Margin]:
    """The plan must be within tolerance today. A limit that is absent has no range."""
    given = problem, made, certificate, policy
    proof, trades = _Proof(*given), Trades(*given)
    yield from _of_products(problem, made, proof, trades)
    yield from _of_resources(problem, made, proof, trades)


def _of_products(
    problem: Problem, made: Floats, proof: "_Proof", trades: Trades
) -> Iterator[Margin]:
    products, orders, totals = problem.products, problem.orders, []
    for k, name in enumerate(products.names):
        ordered, limit, whole = problem.ordered[k], products.demand_limit[k], products.whole[k]
        size = made[k] or made.mean() or 1.0
        test = partial(proof.of_product, k, demand_limit=np.array([limit]))
        totals.append(_reach(test, ordered, made[k], size, whole=whole))
        yield _margin(Input("ordered_quantity", name), ordered, totals[k])
        if math.isfinite(limit):
            test = partial(proof.of_product, k, np.array([ordered]))
            steps = _reach(test, limit, made[k], size, whole=whole)
            if whole:
                steps = _eased(steps, limit, made[k], partial(trades.demand_limit, k))
            yield _margin(Input("demand_limit", name), limit, steps)
    for row, item in enumerate(problem.order_items):
        base, steps = orders.quantity[row], totals[orders.product[row]]
        yield _margin(Input("order_quantity", item), base, steps, lowest=orders.shipped[row])


def _of_resources(
    problem: Problem, made: Floats, proof: "_Proof", trades: Trades
) -> Iterator[Margin]:
    materials, groups, load = problem.materials, problem.groups, load_of(problem, made)
    for m in np.flatnonzero(np.isfinite(materials.available)).tolist():
        base, used = materials.available[m], load.materials[m]
        steps = _reach(partial(proof.of_resource, m), base, used, used or base or 1.0)
        steps = _eased(steps, base, used, partial(trades.available, m))
        yield _margin(Input("available_quantity", materials.names[m]), base, steps)
    for g in np.flatnonzero(problem.capacity).tolist():
        name, machines = groups.names[g], groups.machines[g]
        steps = _reach(partial(proof.of_machines, g), machines, machines, machines, whole=True)
        yield _margin(Input("machines", name), machines, steps)
        busy = load.hours[g] / (proof.staffed[g] or 1.0)
        shares = _reach(partial(proof.of_hours, g), 1.0, busy, 1.0)
        shares = _eased(shares, 1.0, busy, partial(trades.share_of_hours, g))
        for parameter, levels in groups.time_factors.items():
            highest = 1.0 if parameter == "availability" else math.inf
            steps = [share * levels[g] for share in shares]
            yield _margin(Input(parameter, name), levels[g], steps, highest=highest)


def _reach(test: _Test, base: float, kink: float, size: float, whole: bool = False) -> list[float]:
    """The safe step on each side. Intervals are finest at the base, and again at ``kink``, where
    the input starts to press on the plan."""
    steps = []
    for side in SIDES:
        free = max(0.0, side * (kink - base))
        before = np.linspace(0, free, 8, endpoint=False)[: 8 if free else 0]
        values = base + side * np.concatenate([before, free + size * _STEPS])
        if whole:
            values = np.floor(values) if side == UP else np.ceil(values)
        values = values.clip(*((0, base) if side == DOWN else (base, max(base, LARGEST))))
        values = np.append(base, np.unique(values[values != base])[::side])
        end = values[np.append(test(values), False).argmin()] if len(values) > 1 else base
        steps.append(math.inf if end >= LARGEST else float(abs(end - base)))
    return steps


def _eased(
    steps: list[float], base: float, needed: float, lowest: Callable[[float], float]
) -> list[float]:
    down, up = steps
    return [base - lowest(base - down), up] if base - down > _CRAMPED * needed > 0 else steps


def _margin(name: Input, base: float, steps: list[float], **edges: float) -> Margin:
    direction = Direction(input=name, base=base, **edges)
    ends = (direction.after(s, step, exact=False) for s, step in zip(SIDES, steps, strict=True))
    return direction.margin(Keeps.ADJUSTABLE, *ends)


def _low(values: Floats) -> Floats:
    """In each interval."""
    return np.minimum(values[:-1], values[1:])


def _high(values: Floats) -> Floats:
    return np.maximum(values[:-1], values[1:])


class _Proof:
    """Each public method is a test of intervals, for one kind of input."""

    def __init__(
        self, problem: Problem, made: Floats, certificate: Certificate, policy: BasePolicy
    ) -> None:
        self._problem, self._made, self._tolerance = problem, made, Tolerance.of(policy)
        self._band = policy.adjust_share * made.sum() * (1 - NOISE)
        self._stake, self._use = problem.contribution(made), problem.usage @ made
        self._supply = problem.staffed_supply(next(staffings(problem, made)))
        self._cutbacks = [Cutback(problem, r) for r in range(len(problem.resources))]
        load = load_of(problem, made)
        idle = (problem.sections.workers - load.workers)[problem.groups.section]
        self.staffed = problem.staffed_supply(load.crews + idle)[len(load.materials) :]
        """Each group's hours, if it has its section's idle workers too."""

        self._today = bound(problem, certificate) + problem.fixed_cost
        self._tree = tree = ceiling(problem, certificate.leaves)
        self._complete = tree.leaves == certificate.leaves
        self._earned = np.maximum(*tree.ends(problem.unit_margin, slice(None)))
        self._by_leaf = tree.credit + self._earned.sum(axis=1)
        # What the splits alone ask of each quantity, where today's ranges show it.
        self._floor = np.where(tree.least > problem.least, tree.least, 0.0)
        self._cap = np.where(tree.most < problem.most, tree.most, np.inf)
        self._launched = (tree.launch_at_least > 0) & (problem.least == 0)
        # A product that one resource alone holds below its demand could go further with more.
        self._held = np.flatnonzero(problem.reachable < problem.allowed)
        each = problem.usage[:, self._held].toarray()
        spare = np.maximum(problem.usable - problem.usage @ problem.least, 0)[:, None]
        fits = np.divide(spare, each, out=np.full(each.shape, np.inf), where=each > 0)
        self._holder = fits.argmin(axis=0) if fits.size else self._held
        self._holds = each[self._holder, np.arange(len(self._held))]

    def of_product(self, k: int, ordered: Floats, demand_limit: Floats) -> Bools:
        problem, made = self._problem, self._made[k]
        least, allowed = problem.span(k, *np.broadcast_arrays(ordered, demand_limit))
        more = np.minimum(np.maximum(made, least), allowed) - made
        takes, movable = problem.takes(k), self._made - problem.least
        movable[k] = 0
        loads = {
            r: (self._use[r] + each * _high(more), self._supply[[r]]) for r, each in takes.items()
        }
        launch = problem.products.launch_cost[k] * (made == 0) * (_high(more) > 0)
        gain = _low(problem.unit_margin[k] * more) - launch
        stake = self._after_cutback(
            loads if more.max() > 0 else {}, movable, gain, _high(abs(more))
        )

        freed = np.maximum(problem.least[k] - _low(least), 0)
        most = np.minimum(_high(allowed), problem.reachable[k])[:, None]
        rise = self._rise(np.array([k]), _low(least)[:, None], most, problem.unit_margin[[k]])
        for r, each in takes.items() if freed.any() else ():
            others = self._held[(self._holder == r) & (self._held != k)]
            rise += self._rise_with_more(others, r, each * freed, problem.unit_margin[others])
        looser = (freed > 0) | (_high(allowed) > problem.allowed[k])
        return self._tolerated(stake, rise, looser) & (_high(least - allowed) <= 0)

    def of_machines(self, group: int, machines: Floats) -> Bools:
        problem, each = self._problem, self._problem.worker_hours[group]
        supply = machines * problem.machine_hours[group]
        run = round_up(machines / problem.groups.machines_per_worker[group]) * each
        return self.of_resource(len(problem.materials.names) + group, supply, run=run)

    def of_hours(self, group: int, factors: Floats) -> Bools:
        """The period's wages and upkeep are spread over the hours, so their price moves too."""
        problem = self._problem
        safe = self.of_resource(
            len(problem.materials.names) + group,
            factors * problem.capacity[group],
            run=factors * problem.worker_hours[group] * problem.full_crew[group],
            staffed=factors * self.staffed[group],
            dearer=problem.hourly_cost[group] * (ratio(np.ones(len(factors)), factors) - 1),
        )
        return safe & (_low(factors) > 0)

    def of_resource(
        self,
        r: int,
        supply: Floats,
        run: Floats | None = None,
        staffed: Floats | float = math.inf,
        dearer: Floats | float = 0.0,
    ) -> Bools:
        """For a machine group, ``run`` has the hours that a full crew can run and ``staffed``
        those that the workers at hand can. ``dearer`` is added to the cost of a unit."""
        problem, tree, back = self._problem, self._tree, self._cutbacks[r]
        dearer = dearer + np.zeros(len(supply))
        loads = {r: (self._use[[r]], _low(np.minimum(supply, staffed)))}
        gain = -_high(dearer) * self._use[r]
        stake = self._after_cutback(loads, self._made - problem.least, gain, np.zeros(len(gain)))

        extra = _high(supply) - supply[0]
        margins = problem.unit_margin[back.users] - np.outer(_low(dearer), back.each)
        rise = np.outer(tree.prices[:, r], extra)
        rise += self._rise_with_more(back.users, r, np.maximum(extra, 0), margins)
        if run is not None:
            price = tree.crew_prices[:, r - len(problem.materials.names)]
            rise += np.outer(price, np.maximum(_high(run) - run[0], 0))
        return self._tolerated(stake, rise, extra > 0)

    def _after_cutback(
        self, loads: dict[int, tuple[Floats, Floats]], movable: Floats, gain: Floats, moved: Floats
    ) -> Floats:
        """The least contribution once each use fits its limit. It is NaN where the cutback fails
        or leaves the band. Before it, the plan has gained ``gain`` and ``moved`` so many units."""
        cuts, fits = np.zeros((len(gain), len(movable) * bool(loads))), np.ones(len(gain), bool)
        for r, (use, limit) in loads.items():
            back = self._cutbacks[r]
            own = back.cuts(movable, use, limit)
            cuts[:, back.users] = np.maximum(cuts[:, back.users], own)
            fits &= use - own @ back.each - limit <= 0.6 * slip(limit)
        loss = cuts @ np.maximum(self._problem.unit_margin, 0) if loads else 0.0
        fits &= moved + cuts.sum(axis=1) <= self._band
        return np.where(fits, self._stake + gain - loss, np.nan)

    def _rise(self, products: Ints, least: Floats, most: Floats, margins: Floats) -> Floats:
        """By leaf and interval: what some products add to the bound, with other ranges and unit
        margins. These have a row for each interval, or one for all."""
        low = np.maximum(self._floor[:, None, products], least)
        high = np.minimum(self._cap[:, None, products], most)
        net = margins - self._tree.charge[:, None, products]
        launch = self._problem.products.launch_cost[products]
        at_low = net * low - launch * (self._launched[:, None, products] | (low > 0))
        # A product that nothing limits earns nothing, or the plant would have no plan.
        at_high = net * np.where(np.isinf(high), low, high) - launch
        earned = np.where(low > high + slip(high), -np.inf, np.maximum(at_low, at_high))
        rise: Floats = (earned - self._earned[:, None, products]).sum(axis=2)
        return rise

    def _rise_with_more(self, products: Ints, r: int, extra: Floats, margins: Floats) -> Floats:
        problem, per_unit = self._problem, np.zeros(len(self._made))
        per_unit[self._held] = (self._holder == r) / self._holds
        growth = np.outer(extra, per_unit[products])
        growth = np.where(problem.products.whole[products], np.ceil(growth), growth)
        most = np.minimum(problem.allowed[products], problem.most[products] + growth)
        return self._rise(products, problem.least[products], most, margins)

    def _tolerated(self, stake: Floats, rise: Floats, looser: Bools) -> Bools:
        """While no limit is ``looser``, today's bound holds too. Once one is, a leaf that has no
        plans today may get some, and then nothing is known."""
        by_tree = (self._by_leaf[:, None] + rise).max(axis=0)
        proved = np.where(
            looser, by_tree if self._complete else np.inf, np.minimum(by_tree, self._today)
        )
        accepted = (self._tolerance.share + NOISE / 2) * np.abs(stake) + self._tolerance.amount
        return proved - stake <= accepted
