import random
from dataclasses import replace
from itertools import combinations

import pytest

from steadyplan.models import shop as shops
from steadyplan.models.protocol import Night, Status
from steadyplan.models.shop import Indicator, Job, Limit, Operation, Outage, Rule, Shop, Upheaval
from steadyplan.models.shop.floor import Floor
from steadyplan.pipeline.gate import Gate
from steadyplan.policy import Policy
from tests.frames import tables_of
from tests.models.shop import oracle
from tests.models.shop.oracle import route

MODEL = shops.ShopModel()
RULES = [rule for rule in Rule if rule is not Rule.OPTIMAL]
# B must reach the lathe first for the least makespan, though A could start there at once.
WAIT_PAYS = Shop((*route("A", ("lathe", 10)), *route("B", ("saw", 1), ("lathe", 1), ("saw", 10))))


def slots(shop, plan):
    return {key: (s.start, s.finish) for key, s in shops.Schedule(shop, plan).slots.items()}


def assert_timed_as_by_the_clock(shop, plan):
    expected, found = oracle.timed(shop, plan.machines), slots(shop, plan)
    assert found == {key: pytest.approx(times) for key, times in expected.items()}
    assert plan.indicators == pytest.approx(oracle.measures(shop, expected))


@pytest.mark.parametrize("seed", range(60))
def test_the_solver_finds_the_optimum_of_enumeration(seed):
    shop = oracle.random_shop(seed)
    best = shops.solve(shop)
    assert best.status is Status.OPTIMAL
    assert best.objective == best.bound == pytest.approx(oracle.optimum(shop))
    assert_timed_as_by_the_clock(shop, best.plan)


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_gives_its_own_order_and_a_true_bound(rule):
    for seed in range(8):
        shop = oracle.random_shop(f"{rule}{seed}", rule=rule)
        found, least = shops.solve(shop), oracle.optimum(shop)
        assert oracle.waiting_in(shop, found.plan.machines) == oracle.dispatched(shop)
        assert found.bound <= least + 1e-9
        assert found.status is Status.FEASIBLE or found.objective == pytest.approx(least)
        assert_timed_as_by_the_clock(shop, found.plan)


def test_no_rule_waits_where_waiting_pays():
    assert shops.solve(WAIT_PAYS).objective == 12
    assert {shops.solve(replace(WAIT_PAYS, rule=rule)).objective for rule in RULES} == {21}


@pytest.mark.parametrize(
    ("outage", "times"),
    [((2, 3), (1, 8)), ((0, 3), (3, 7)), ((0, 1), (1, 5)), ((5, 9), (1, 5)), ((1, 2), (3, 7))],
)
def test_an_outage_pauses_work_or_uses_up_idle_time(outage, times):
    shop = Shop(route("A", ("m", 4)), (Job("A", release=1),), (Outage("m", *outage),))
    assert slots(shop, shops.solve(shop).plan) == {("A", 1): times}


def test_decimals_that_add_up_to_an_outage_do_not_run_into_it():
    shop = Shop(route("A", ("m", 0.1), ("m", 0.2)), outages=(Outage("m", 0.3, 100),))
    assert shops.solve(shop).objective == 0.3


@pytest.mark.parametrize("seed", range(12))
def test_durations_on_no_grid_keep_the_bound_true(seed):
    rng, shop = random.Random(seed), oracle.random_shop(seed, started=False)
    rough = (replace(o, duration=o.duration * rng.uniform(0.5, 2)) for o in shop.operations)
    shop = replace(shop, operations=tuple(rough))
    best = shops.solve(shop)
    assert best.status is Status.OPTIMAL
    assert best.objective == pytest.approx(oracle.optimum(shop), abs=1e-6)


def test_a_time_limit_gives_a_feasible_plan_and_a_true_bound():
    best = shops.solve(WAIT_PAYS, Policy(solve_seconds=1e-9))
    assert best.bound <= 12 <= best.objective
    assert (best.status is Status.OPTIMAL) == (best.objective == 12)


def test_the_foreman_is_told_when_a_plan_is_not_proved():
    problem, best = Floor(WAIT_PAYS, Policy()), shops.solve(WAIT_PAYS).plan
    poor = replace(best, machines=best.machines | {"lathe": best.machines["lathe"][::-1]})
    for plan, warned in (best, False), (poor, True):
        remarks = MODEL.explain(problem, plan, Policy())
        assert any("a longer search" in remark.text for remark in remarks) == warned


def disturbed(shop, plan, rng):
    """The next night: some progress, other durations, and perhaps an outage or a job less."""
    if rng.random() < 0.4 and not oracle.facts(shop):
        times = oracle.timed(shop, plan.machines)
        shop = oracle.worked_until(shop, times, rng.uniform(0, oracle.makespan(times)))
    size = rng.choice([0, 0.02, 0.5])
    operations = [
        replace(o, duration=round(o.duration * rng.uniform(1 - size, 1 + size), 3))
        if oracle.is_open(shop, o) and rng.random() < 0.6
        else o
        for o in shop.operations
        if o.actual_start is not None or rng.random() < 0.96
    ]
    outages = [
        each for each in shop.outages if each.start <= oracle.clock(shop) or rng.random() < 0.8
    ]
    jobs = [replace(job, release=job.release * rng.choice([1, 1, 1, 0.5, 2])) for job in shop.jobs]
    return replace(shop, operations=tuple(operations), outages=tuple(outages), jobs=tuple(jobs))


def gate(shop, old=None, **policy):
    night = Night(None, "Works", Policy(**policy))
    return Gate(MODEL, tables_of(MODEL, **oracle.tables(shop)), night, old)


def test_a_stored_proof_bounds_the_optimum_of_any_later_data():
    for seed in range(120):
        shop = oracle.random_shop(seed)
        plan = shops.solve(shop).plan
        later = disturbed(shop, plan, random.Random(seed))
        problem = Floor(later, Policy())
        bound = MODEL.bound(problem, MODEL.relax(problem, plan.proof, Policy()))
        assert MODEL.bound(problem, plan.proof) <= bound + 1e-9 <= oracle.optimum(later) + 1e-7, (
            seed
        )


def test_the_gate_keeps_just_the_plans_that_enumeration_tolerates():
    seen = set()
    for seed in range(30):
        shop = oracle.random_shop(seed)
        first = gate(shop).decide()
        later = disturbed(shop, first.in_force.plan, random.Random(seed))
        ruling, least = gate(later, first.in_force, tolerance=0.02).decide(), oracle.optimum(later)
        present = {o.key for o in later.operations}
        old = {
            m: [k for k in keys if k in present] for m, keys in first.in_force.plan.machines.items()
        }
        kept = oracle.makespan(oracle.timed(later, old))
        assert (ruling.verdict.decision == "keep") == (kept - least <= 0.02 * kept), seed
        in_force = oracle.makespan(oracle.timed(later, ruling.in_force.plan.machines))
        assert ruling.verdict.regret.objective == pytest.approx(in_force)
        assert in_force - least <= ruling.verdict.regret.bound + 1e-7 <= 0.02 * in_force + 1e-7
        seen.add((ruling.verdict.decision, ruling.verdict.evidence))
    assert seen >= {("keep", "region"), ("keep", "solve"), ("replan", "solve")}


@pytest.mark.parametrize("seed", range(20))
def test_a_replan_reverses_the_fewest_pairs(seed):
    shop = oracle.random_shop(seed, started=False, zeros=False)
    every = list(oracle.schedules(shop))
    old, _ = random.Random(seed).choice(every)

    def reversed_pairs(machines):
        pairs = ((machines[m], *pair) for m, keys in old.items() for pair in combinations(keys, 2))
        return sum(keys.index(a) > keys.index(b) for keys, a, b in pairs)

    best, problem = shops.solve(shop), Floor(shop, Policy())
    plan = MODEL.nearest(problem, best, shops.Sequences(old), 0.1 * best.objective, Policy())
    good = [m for m, times in every if oracle.makespan(times) <= 1.1 * best.objective + 1e-9]
    assert plan.machines in good
    assert reversed_pairs(plan.machines) == min(map(reversed_pairs, good))


def test_disruption_weighs_shifts_drops_additions_and_worse_indicators():
    def one_machine(rule, **durations):
        operations = tuple(Operation(job, 1, "m", d) for job, d in durations.items())
        jobs, limits = (Job("A", weight=2),), (Limit(Indicator.MAKESPAN, weight=10),)
        return Shop(operations, jobs, rule=rule, limits=limits, upheaval=Upheaval(1, 5, 7))

    old = shops.solve(one_machine("spt", A=1, B=2, C=3, D=4)).plan
    shop = one_machine("lpt", A=1, B=2, C=3, E=6)
    found = shops.disruption(shop, old, shops.solve(shop).plan)
    # A and C each move two places. Finishes were 1, 3, 6, 10 and are 6, 9, 11, 12.
    assert (found.shifts, found.dropped, found.added) == (4, 1, 1)
    assert found.structural == 2 * 2 + 2 + 5 + 7
    assert found.functional == pytest.approx(10 * 2 + (38 / 4 - 20 / 4) + (38 / 12 - 20 / 10))


@pytest.mark.parametrize(
    ("machines", "fault"),
    [
        ({"lathe": [("A", 1)], "saw": [("B", 1), ("B", 3)]}, "step 2 of job B is new"),
        ({"lathe": [("B", 2)], "saw": [("B", 1), ("B", 3), ("A", 1)]}, "moved from saw to lathe"),
        ({"lathe": [("A", 1), ("B", 2)], "saw": [("B", 3), ("B", 1)]}, "wait for each other"),
        ({"lathe": [("A", 1), ("A", 1), ("B", 2)], "saw": [("B", 1), ("B", 3)]}, "2 times"),
    ],
)
def test_the_check_names_what_does_not_fit(machines, fault):
    with pytest.raises(ValueError, match=fault):
        shops.Schedule(WAIT_PAYS, shops.Sequences(machines))


@pytest.mark.parametrize(
    ("make", "fault"),
    [
        (lambda: Shop(()), "needs an operation"),
        (lambda: Shop(route("A", ("m", 1)) * 2), "step 1 of job A more than once"),
        (lambda: Operation("A", 1, "m", float("nan")), "duration of step 1 of job A"),
        (lambda: Operation("A", 1, "m", 1, 5, 4), "needs an earlier start"),
        (lambda: shops.solve(Shop(route("A", ("m", 1), ("n", 1, 3)))), "has no actual start"),
    ],
)
def test_a_shop_in_memory_checks_itself(make, fault):
    with pytest.raises(ValueError, match=fault):
        make()
