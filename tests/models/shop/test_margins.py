"""Every range is tried inside, and every exact end just outside, against the oracle."""

import math
import random
from dataclasses import replace

import pytest

from steadyplan.models import shop as shops
from steadyplan.models.shop import Indicator, Job, Limit, Outage, Rule, Shop, Stable
from steadyplan.models.shop.floor import Floor
from steadyplan.policy import Policy
from tests.models.shop import oracle
from tests.models.shop.oracle import route
from tests.sweeps import swept

MODEL = shops.ShopModel()
POLICY = Policy(tolerance=0.05, margin_seconds=0)
STEP = 1e-3
CASES = [*enumerate(Rule), *((seed, Rule.OPTIMAL) for seed in range(20, 24))]


class Judge:
    def __init__(self, shop, policy=POLICY):
        self.shop, self.policy, self.best = shop, policy, shops.solve(shop)
        self.machines = self.best.plan.machines
        self.times = oracle.timed(shop, self.machines)
        self.limits = oracle.default_limits(shop, self.machines)
        if shop.calendar.entries:  # they may then be wider, and the ranges are true of them
            tenth, self.limits = self.limits, dict(self.best.plan.limits)
            assert oracle.is_within(self.limits, tenth)
            assert self.limits["lateness"] == pytest.approx(tenth["lateness"])

    def holds(self, keeps, shop):
        present = {o.key for o in shop.operations}
        machines = {m: [k for k in keys if k in present] for m, keys in self.machines.items()}
        times = oracle.timed(shop, machines)
        if times is None and keeps != "objective":
            return False
        if keeps == "indicators":
            return oracle.is_within(self.limits, oracle.measures(shop, times))
        if keeps == "structure":
            same = oracle.inside(shop, times) == oracle.inside(self.shop, self.times) & present
            return same and self.holds("tolerance", shop)
        if shop.rule is not Rule.OPTIMAL:
            ruled = oracle.dispatched(shop)
            return all(
                ruled.get(m, []) == keys for m, keys in oracle.waiting_in(shop, machines).items()
            )
        if keeps == "objective":
            allowed = self.policy.tolerated(oracle.stake(self.shop, self.times))
            return abs(oracle.optimum(shop) - self.best.objective) <= allowed + 1e-6
        allowed = self.policy.tolerated(oracle.stake(shop, times)) if keeps == "tolerance" else 0
        return oracle.cost(shop, times) - oracle.optimum(shop) <= allowed + 1e-6

    def try_range(self, name, keeps, base, lower, upper, exact):
        """Returns how many ends it refuted just outside."""
        assert lower <= base <= upper
        if keeps == "adjustable":
            return 0  # the gate itself is asked in test_adjusting
        if name[0].startswith("breakdown"):
            return self.try_breakdown(name[1], keeps, upper, exact[1])
        far = min(upper, base + 500)
        for value in {lower, (lower + base) / 2, base + (far - base) / 3, far} - {base}:
            assert self.holds(keeps, oracle.moved(self.shop, name, value)), (name, keeps, value)
        live = [o.duration for o in self.shop.operations if oracle.is_open(self.shop, o)]
        least = -min(live) if name[0] == "duration_shift" else 0
        beyond = [lower - STEP] * exact[0] + [upper + STEP] * exact[1]
        beyond = [value for value in beyond if least <= value < math.inf]
        for value in beyond:
            assert not self.holds(keeps, oracle.moved(self.shop, name, value)), (name, keeps, value)
        return len(beyond)

    def moments(self, machine):
        own = [self.times[o.key] for o in self.shop.operations if o.machine == machine]
        near = {t for start, finish in own for t in (start - 0.05, start, finish - 0.05)}
        return sorted(max(t, oracle.clock(self.shop)) for t in near)

    def try_breakdown(self, machine, keeps, minutes, exact):
        def survives(length):
            shops = (
                oracle.broken_down(self.shop, (machine, t, length)) for t in self.moments(machine)
            )
            return all(self.holds(keeps, shop) for shop in shops)

        assert survives(min(minutes, 500)), (machine, keeps, minutes)
        if exact and minutes < math.inf:
            assert not survives(minutes + STEP), (machine, keeps, minutes)
            return 1
        return 0

    def try_margins(self):
        problem = Floor(self.shop, self.policy)
        analysis = MODEL.analyse(problem, self.best, self.best.plan.proof, self.policy)
        for m in analysis.margins:
            exact = m.lower.exact, m.upper.exact
            self.try_range(m.input, m.keeps, m.base, m.lower.value, m.upper.value, exact)
        return analysis


@pytest.mark.parametrize("seed", swept(range(4), quick=2))
def test_guaranteed_margins_hold_around_outages_and_started_work(seed):
    shop = oracle.random_shop(seed)
    margins = Judge(shop).try_margins().margins
    live = {f"{o.job} / {o.step}" for o in shop.operations if oracle.is_open(shop, o)}
    for keeps in ("plan", "tolerance", "objective"):
        own = {m.input.item for m in margins if m.keeps == keeps and m.input[0] == "duration"}
        assert own == live | {"*"}


@pytest.mark.parametrize("seed", swept(range(30, 34), quick=1))
def test_solves_make_the_margins_exact(seed):
    shop = oracle.random_shop(seed, outages=False)
    amount = {"tolerance_amount": 1.5} if seed % 2 else {"tolerance": 0.05}
    analysis = Judge(shop, Policy(**amount)).try_margins()
    single = [m for m in analysis.margins if m.input[0] == "duration" and m.input.item != "*"]
    assert sum(m.exact for m in single) >= 0.9 * len(single)
    for point in analysis.breakpoints:
        least = oracle.optimum(oracle.moved(shop, point.input, point.value))
        assert point.objective == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize("seed", swept([*range(8), 23], quick=1))
def test_margins_respect_shifts_fixed_starts_and_lateness(seed):
    judge = Judge(oracle.timed_shop(seed))
    margins = judge.try_margins().margins
    assert any(m.lower.value < m.base or m.base < m.upper.value for m in margins)
    try_stability(judge)


@pytest.mark.parametrize(("seed", "rule"), swept(CASES[1:10], quick=1))
def test_a_rule_s_ranges_respect_shifts_and_fixed_starts(seed, rule):
    drawn = (oracle.timed_shop(f"{seed} {n}", rule=rule, zeros=False) for n in range(99))
    confirmed = (s for s in drawn if any(o.fixed_start for o in s.operations))
    judge = Judge(next(s for s in confirmed if oracle.timed(s, oracle.dispatched(s))))
    assert any(m.lower.value < m.upper.value for m in judge.try_margins().margins)
    try_stability(judge)


@pytest.mark.parametrize(("seed", "rule"), swept(CASES, quick=2))
def test_structural_and_functional_ranges(seed, rule):
    shop = oracle.random_shop(seed, rule=rule, horizon=True, zeros=seed % 3 == 0)
    assert try_stability(Judge(shop)) > 5


def try_stability(judge):
    """Returns how many ends it refuted just outside."""
    rows = MODEL.rows(Floor(judge.shop, POLICY), judge.best.plan)
    refuted = 0
    for row in rows["report_shop_stability"].fillna(math.inf).itertuples():
        if row.parameter not in ("breakdown_during", "breakdown_of_each"):
            name, exact = (row.parameter, row.item), (row.lower_exact, row.upper_exact)
            refuted += judge.try_range(name, row.keeps, row.base, row.lower, row.upper, exact)

    for row in rows["report_shop_cancellation"].itertuples():
        left = tuple(
            o
            for o in judge.shop.operations
            if o.job != row.job
            or o.actual_start is not None
            or o.step < row.step
            or o.step > row.step
        )
        shop = replace(judge.shop, operations=left)
        assert row.functional == judge.holds("indicators", shop)
        assert row.structural in (None, judge.holds("structure", shop))
    return refuted


@pytest.mark.parametrize(("seed", "rule"), swept(CASES, quick=2))
def test_breakdowns_of_several_machines(seed, rule):
    rng, judge = random.Random(seed), Judge(oracle.random_shop(seed + 50, rule=rule, horizon=True))
    schedule = shops.Schedule(judge.shop, judge.best.plan, POLICY)
    machines = rng.sample(sorted(judge.machines), 2)

    def holds(keeps, moments, minutes):
        outages = ((machine, moment, minutes) for machine, moment in moments.items())
        return judge.holds(keeps, oracle.broken_down(judge.shop, *outages))

    draws = [{m: rng.choice(judge.moments(m)) for m in machines} for _ in range(6)]
    for keeps, end in schedule.breakdown(machines).items():
        assert all(holds(keeps, moments, end.value) for moments in draws)
    for keeps, end in schedule.breakdown_at(draws[0]).items():
        assert all(holds(keeps, draws[0], share * end.value) for share in (0.4, 1))
        assert not (end.exact and holds(keeps, draws[0], end.value + STEP))


# The oven is busy from 0 to 100. The saw cuts from 0 to 20 what the oven needs at 55.
BAKERY = Shop((*route("A", ("oven", 55)), *route("B", ("saw", 20), ("oven", 45))))


def bakery(shop=BAKERY):
    return shops.Schedule(shop, shops.solve(shop).plan, Policy(tolerance=0))


def test_a_breakdown_uses_up_idle_time_first():
    later = bakery(replace(BAKERY, jobs=(Job("B", release=10),)))
    assert later.breakdown(["saw"])[Stable.STRUCTURE].value == 25
    assert later.breakdown_at({"saw": 4})[Stable.STRUCTURE].value == 6 + 25
    assert later.breakdown(["saw", "oven"])[Stable.STRUCTURE].value == 0


def test_a_breakdown_misses_work_that_was_expected_to_be_over():
    shop = Shop((*route("A", ("saw", 10, 0), ("oven", 5)), *route("B", ("oven", 1))), now=10)
    assert not bakery(shop).breakdown(["saw"])[Stable.INDICATORS].exact
    assert bakery(replace(shop, now=9)).breakdown(["saw"])[Stable.INDICATORS].exact


def test_an_outage_that_costs_nothing_leaves_room_for_shorter_work():
    # No route or load shows that 8 is the least, so the margin rests on the stored proof.
    routes = (*route("A", ("x", 3), ("y", 1), ("z", 3)), *route("B", ("z", 2), ("y", 2), ("x", 3)))
    routes += (*route("C", ("w", 1)), *route("D", ("y", 1)))
    shop = Shop(routes, tuple(map(Job, "ABCD")), (Outage("w", 0, 5),))
    judge = Judge(shop)
    assert judge.best.objective == 8
    margins = {(m.input.item, m.keeps): m for m in judge.try_margins().margins}
    assert margins["C / 1", "tolerance"].lower.value == pytest.approx(1 - 0.05 * 8, abs=1e-3)


def test_a_limit_sets_the_functional_range():
    loose = (Limit(name, 0 if name.sign < 0 else 1000) for name in list(Indicator)[1:])
    schedule = bakery(replace(BAKERY, limits=(Limit(Indicator.MAKESPAN, 106), *loose)))
    assert schedule.breakdown(["saw"])[Stable.INDICATORS].value == 35 + 6
    both = schedule.lengthening([("A", 1), ("B", 2)])[Stable.INDICATORS]
    assert (both.lower.value, both.upper.value, both.upper.exact) == (-45, 3, True)
    missed = bakery(replace(BAKERY, limits=(Limit(Indicator.MAKESPAN, 99),)))
    assert list(missed.breakdown(["saw"])) == [Stable.STRUCTURE]


def test_a_rush_job_keeps_its_place_between_two_finishes():
    # Arriving after 10 and by 30, the short job is taken when B is done, ahead of C.
    operations = (route(job, ("m", d))[0] for job, d in {"A": 10, "B": 20, "C": 30, "R": 1}.items())
    shop = Shop(tuple(operations), (Job("R", release=15),), rule="spt")
    found = bakery(shop).arrival("R")[Stable.STRUCTURE]
    assert 10 < found.lower.value < 10.001
    assert (found.upper.value, found.lower.exact, found.upper.exact) == (30, True, True)


def test_a_cancellation_can_leave_the_old_order_poor():
    # A is first on the lathe for the sake of its long last step. Without that, B should be.
    shop = Shop((*route("A", ("lathe", 5), ("oven", 30)), *route("B", ("lathe", 5), ("saw", 10))))
    poor, harmless = (bakery(shop).cancellation([key]) for key in (("A", 2), ("B", 2)))
    assert (poor.makespan, poor.structural) == (20, False)
    assert (harmless.makespan, harmless.structural) == (35, True)
