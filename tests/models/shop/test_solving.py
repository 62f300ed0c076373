import random
from dataclasses import replace
from itertools import combinations

import pytest

from steadyplan.models import shop as shops
from steadyplan.models.protocol import Night, Status
from steadyplan.models.shop import Indicator, Job, Limit, Operation, Outage, Rule, Shop, Upheaval
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.problem import Proof
from steadyplan.pipeline.gate import Gate
from steadyplan.policy import Policy
from tests.frames import tables_of
from tests.models.shop import oracle
from tests.models.shop.oracle import route
from tests.sweeps import swept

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


@pytest.mark.parametrize("seed", swept(range(60), quick=25))
def test_the_solver_finds_the_optimum_of_enumeration(seed):
    shop = oracle.random_shop(seed)
    best = shops.solve(shop)
    assert best.status is Status.OPTIMAL
    assert best.objective == best.bound == pytest.approx(oracle.optimum(shop))
    assert_timed_as_by_the_clock(shop, best.plan)


@pytest.mark.parametrize("seed", swept(range(170), quick=20))
def test_lateness_shifts_and_fixed_starts_equal_enumeration(seed):
    shop = oracle.timed_shop(seed)
    best = shops.solve(shop)
    assert best.status is Status.OPTIMAL
    assert_timed_as_by_the_clock(shop, best.plan)
    order = ("makespan", "lateness")[:: 1 if shop.objective == "makespan" else -1]
    every = (oracle.measures(shop, times) for _, times in oracle.schedules(shop))
    least = min([round(each[name], 6) for name in order] for each in every)
    assert [best.plan.indicators[name] for name in order] == pytest.approx(least, abs=1e-5)
    assert best.bound == pytest.approx(least[0], abs=1e-5)


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_keeps_clear_of_fixed_starts_or_the_solver_stands_in(rule):
    for seed in range(6):
        shop = oracle.timed_shop(f"{rule}{seed}", rule=rule)
        found, ruled = shops.solve(shop), oracle.dispatched(shop)
        if oracle.timed(shop, ruled):
            assert oracle.waiting_in(shop, found.plan.machines) == ruled
        else:
            assert found.objective == pytest.approx(oracle.optimum(shop))
        assert_timed_as_by_the_clock(shop, found.plan)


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


@pytest.mark.parametrize("seeds", swept([range(20), range(20, 160)], quick=1))
def test_a_stored_proof_survives_the_passing_of_time(seeds):
    """Work is done, well or badly, and leaves the rows; dues, weights and shifts move."""
    tight = 0
    for seed in seeds:
        rng, shop = random.Random(seed), oracle.timed_shop(seed)
        plan = shops.solve(shop).plan
        for _ in range(4):
            later = days_later(shop, plan, rng)
            problem, least = Floor(later), oracle.optimum(later)
            bound = MODEL.bound(problem, MODEL.relax(problem, plan.proof, Policy()))
            assert MODEL.bound(problem, plan.proof) <= bound + 1e-9 <= least + 1e-6, seed
            tight += MODEL.bound(problem, plan.proof) > MODEL.bound(problem, Proof()) + 1e-6
    assert tight >= len(seeds) / 10  # the stored proof has had its say


def days_later(shop, plan, rng):
    times = oracle.timed(shop, plan.machines)
    if rng.random() < 0.3:
        times = rng.choice(list(oracle.schedules(shop)))[1]
    now = max(
        shop.now, rng.choice([0, *(start for start, _ in times.values())]) * rng.choice([0, 1])
    )
    operations = oracle.worked_until(shop, times, now).operations
    unfinished = {o.job for o in operations if o.actual_finish is None}
    gone = {job for job in "ABC" if rng.random() < (0.05 if job in unfinished else 0.7)}
    size = rng.choice([0, 0, 0.05, 0.5])
    operations = [
        o
        if o.actual_start is not None
        else replace(
            o,
            duration=round(o.duration * rng.uniform(1 - size, 1 + size), 3),
            fixed_start=o.fixed_start if rng.random() < 0.8 else None,
        )
        for o in operations
        if o.job not in gone or len(gone) == 3
    ]
    jobs = [
        replace(
            j, due=j.due + rng.uniform(-9, 9) * size, weight=j.weight * (1 - size * rng.random())
        )
        for j in shop.jobs
    ]
    rows = tuple(row for row in shop.calendar.entries if now or rng.random() < 0.8)
    return replace(
        shop,
        operations=tuple(operations),
        jobs=tuple(jobs),
        now=now + rng.choice([0, 0, 0, 2]),
        calendar=replace(shop.calendar, entries=rows),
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
        remains = kept - oracle.clock(later)
        assert (ruling.verdict.decision == "keep") == (kept - least <= 0.02 * remains), seed
        in_force = oracle.makespan(oracle.timed(later, ruling.in_force.plan.machines))
        assert ruling.verdict.regret.objective == pytest.approx(in_force)
        assert (
            in_force - least
            <= ruling.verdict.regret.bound + 1e-7
            <= 0.02 * (in_force - oracle.clock(later)) + 1e-7
        )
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
    good = [
        machines
        for machines, times in every
        if oracle.makespan(times) <= 1.1 * best.objective + 1e-9
        and oracle.measures(shop, times)["lateness"] <= best.plan.indicators["lateness"] + 1e-9
    ]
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
