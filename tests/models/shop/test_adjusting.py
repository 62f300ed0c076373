"""New work is inserted, and the rest keeps its order."""

import random
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from steadyplan.models import shop as shops
from steadyplan.models.shop import Job, Operation, Shop
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.insertion import inserted
from steadyplan.models.shop.timing import Timetable
from steadyplan.policy import Policy
from tests.models.shop import oracle
from tests.models.shop.nights import Nights
from tests.models.shop.oracle import route
from tests.sweeps import swept

MODEL, CASES = shops.ShopModel(), Path(__file__).parent / "cases"


def keeps_order(old, new):
    def among(machines, other):
        return {m: [k for k in machines.get(m, ()) if k in other.get(m, ())] for m in {*old, *new}}

    return among(old, new) == among(new, old)


@pytest.mark.parametrize("seed", swept(range(60), quick=12))
def test_the_insertion_is_the_best_that_keeps_the_order(seed):
    rng, shop = random.Random(seed), (oracle.timed_shop if seed % 2 else oracle.random_shop)(seed)
    every = list(oracle.schedules(shop))
    waiting = [o.key for o in shop.operations if o.actual_start is None]
    new = {key for key in waiting if key[0] == "B" or rng.random() < 0.2}
    history = sorted(oracle.facts(shop), key=oracle.facts(shop).get)
    machine = {o.key: o.machine for o in shop.operations}
    old = {
        name: (*(k for k in history if machine[k] == name), *(k for k in keys if k not in new))
        for name, keys in rng.choice(every)[0].items()
    }
    plans = list(
        MODEL.adjust(Floor(shop), shops.Sequences(old), None, shops.Sequences({}).proof, Policy())
    )
    assert len(plans) == bool(new)
    for plan in plans:
        assert keeps_order(old, plan.machines)
        least = min(oracle.cost(shop, times) for m, times in every if keeps_order(old, m))
        assert oracle.cost(shop, oracle.timed(shop, plan.machines)) == pytest.approx(least)


def large_shop():
    rows = pd.read_csv(CASES / "large_shop_operations.csv").drop(columns="shop")
    return Shop(tuple(Operation(*row) for row in rows.itertuples(index=False)))


def test_with_no_effort_to_spare_it_is_no_worse_than_the_first_gaps():
    shop, rng = large_shop(), random.Random(1)
    plan = shops.solve(replace(shop, rule="mwkr")).plan
    times, ready = oracle.timed(shop, plan.machines), 0
    job = route("New", *((f"M{n}", rng.randint(5, 40)) for n in rng.sample(range(15), 6)))
    for step in job:
        for start, finish in sorted(times[key] for key in plan.machines[step.machine]):
            ready = max(ready, finish) if ready + step.duration > start else ready
        ready += step.duration
    floor = Floor(replace(shop, operations=shop.operations + job))
    table = inserted(Timetable.of(floor, plan), [floor.number[o.key] for o in job], effort=0)
    assert table.makespan <= max(ready, oracle.makespan(times))


def test_one_small_job_goes_into_an_idle_gap_and_unchanged_data_runs_no_solver():
    shop, nights = large_shop(), Nights(solve_seconds=1e-3)
    first = nights.play(shop)
    assert not first.regret.tolerated
    held = nights.play(shop)
    assert (held.trigger, nights.meter.integer_solves, nights.ruling.new) == ("unproved", 0, None)

    before = oracle.timed(shop, nights.machines)
    for name in "N1", "N2":
        shop = replace(shop, operations=shop.operations + route(name, ("M3", 5)))
        assert nights.play(shop).regret.objective == first.regret.objective
        assert before.items() <= oracle.timed(shop, nights.machines).items()


def test_daily_jobs_are_adjustments_wherever_inserting_is_good_enough():
    names = "shops", "shop_jobs", "shop_operations"
    frames = {name: pd.read_csv(CASES / f"daily_{name}.csv") for name in names}
    nights, adjusted, late = Nights(), [], set()
    for night in frames["shops"]["night"]:
        rows = {name: f[f["night"] == night].drop(columns="night") for name, f in frames.items()}
        gate, old = nights.gate(rows), nights.in_force
        verdict = nights.play(rows)
        due = rows["shop_jobs"].set_index("job")["due"]
        was_late, late = (
            late,
            {job for (job, _), (_, end) in nights.times.items() if end > due[job]},
        )
        if old is not None:
            *_, patch = MODEL.adjust(
                gate.problem,
                MODEL.carry(gate.problem, old.plan),
                None,
                old.certificate,
                nights.policy,
            )
            value = MODEL.value(gate.problem, patch)
            assert verdict.adjusted == (value.objective - gate.best.objective <= 0.01 * value.stake)
            assert verdict.adjusted == (nights.meter.integer_solves == 0)
            assert nights.warnings == ["limit_passed due dates"] * bool(late - was_late)
            adjusted.append(verdict.adjusted)
    assert sum(adjusted) >= 10


def next_day(shop, machines, rng, name):
    """Two hours are worked, finished jobs leave, estimates move, and a job comes."""
    now = shop.now + 120
    operations = oracle.worked_until(shop, oracle.timed(shop, machines), now).operations
    unfinished = {o.job for o in operations if o.actual_finish is None}
    operations = [
        replace(o, duration=round(o.duration * rng.uniform(0.98, 1.02), 1))
        if o.actual_start is None
        else o
        for o in operations
        if o.job in unfinished
    ]
    if sum(o.actual_start is None for o in operations) <= 5:
        operations += route(name, *((m, rng.randint(30, 140)) for m in rng.sample("xyz", 2)))
    jobs = (*shop.jobs, Job(name, now, now + rng.randint(200, 600), rng.randint(1, 3)))
    return replace(shop, operations=tuple(operations), jobs=jobs, now=now)


@pytest.mark.parametrize("seed", swept(range(6), quick=1))
def test_every_adjustment_is_feasible_in_order_and_within_its_bound(seed):
    rng, objective = random.Random(seed), ("makespan", "lateness")[seed % 2]
    steps = (
        route(job, *((m, rng.randint(60, 200)) for m in rng.sample("xyz", 2))) for job in "ABC"
    )
    shop = Shop(sum(steps, ()), now=0, objective=objective)
    nights, never, adjusted = Nights(tolerance=0.03), Nights(tolerance=0.03, adjust_share=0), 0
    nights.play(shop)
    for day in range(15):
        old, never.in_force = nights.machines, nights.in_force
        shop = next_day(shop, old, rng, f"J{day}")
        verdict = nights.play(shop)
        times, regret = oracle.timed(shop, nights.machines), verdict.regret
        assert regret.objective == pytest.approx(oracle.cost(shop, times))
        assert regret.tolerance == pytest.approx(0.03 * oracle.stake(shop, times))
        assert (
            regret.objective - oracle.optimum(shop)
            <= regret.bound + 1e-6
            <= regret.tolerance + 1e-6
        )
        if verdict.adjusted:
            adjusted += 1
            assert keeps_order(old, nights.machines)
            assert (verdict.band_used, nights.meter.integer_solves) == (0, 0)
            assert not never.play(shop).adjusted
    assert adjusted >= 4


def test_a_shock_replans():
    # A is first on the lathe for its longer last step, until B gets a step that is longer still.
    shop = Shop((*route("A", ("lathe", 20), ("oven", 40)), *route("B", ("lathe", 20), ("saw", 30))))
    nights = Nights()
    nights.play(shop)
    assert nights.machines["lathe"] == (("A", 1), ("B", 1))
    verdict = nights.play(
        replace(shop, operations=(*shop.operations, Operation("B", 3, "drill", 90)))
    )
    assert (verdict.decision, verdict.adjusted, verdict.regret.objective) == ("replan", False, 140)


def test_work_that_starts_out_of_turn_is_followed():
    shop, nights = (
        Shop((*route("A", ("m", 5)), *route("B", ("m", 5)), *route("C", ("m", 5)))),
        Nights(),
    )
    nights.play(shop)
    assert nights.play(
        replace(shop, operations=(*shop.operations[:2], *route("C", ("m", 5, 0))))
    ).adjusted
    assert [job for job, _ in nights.machines["m"]] == ["C", "A", "B"]


def test_a_rule_s_own_place_for_new_work_comes_first():
    shop, nights = Shop((*route("A", ("m", 9)), *route("B", ("m", 1))), rule="spt"), Nights()
    nights.play(shop)
    assert nights.play(replace(shop, operations=shop.operations + route("C", ("m", 5)))).adjusted
    assert [job for job, _ in nights.machines["m"]] == ["B", "C", "A"]


@pytest.mark.parametrize("seeds", swept([range(3), range(3, 12)], quick=1))
def test_the_gate_adjusts_for_new_work_up_to_the_end_of_its_margin(seeds):
    tried = 0
    for seed in seeds:
        shop, nights = (oracle.timed_shop if seed % 2 else oracle.random_shop)(seed), Nights()
        nights.play(shop)
        first, solution = nights.in_force, nights.ruling.new.solution
        arguments = nights.problem, solution, first.certificate
        for margin in nights.model.analyse(*arguments, nights.policy).margins:
            if margin.keeps == "adjustable":
                nights.in_force, tried = first, tried + (margin.upper.value > 0)
                job = route("New", (margin.input.item, margin.upper.value))
                verdict = nights.play(replace(shop, operations=shop.operations + job))
                assert verdict.adjusted, (seed, margin)
                assert verdict.regret.objective == pytest.approx(solution.objective)
    assert tried >= len(seeds)
    without = nights.model.analyse(*arguments, Policy(adjust_share=0, margin_seconds=0))
    assert all(margin.keeps != "adjustable" for margin in without.margins)


@pytest.mark.parametrize("seed", swept(range(16), quick=4))
def test_the_relaxation_never_passes_the_optimum(seed):
    """Shops too large to enumerate, against the solver."""
    rng, unit = random.Random(seed), (1, 0.7)[seed % 2]
    steps = (
        route(job, *((m, rng.randint(0, 50) * unit) for m in rng.sample("wxyz", 4)))
        for job in "ABCDE"
    )
    floor = Floor(Shop(sum(steps, ()), tuple(Job(job, rng.randint(0, 40)) for job in "ABC")))
    bound = MODEL.bound(floor, MODEL.relax(floor, shops.Sequences({}).proof, Policy()))
    least = shops.solve(floor.shop).objective
    assert 0.95 * least <= bound <= least + 1e-7
