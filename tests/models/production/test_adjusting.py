import copy
import datetime as dt
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import histories
from benchmarks.plants import plant
from steadyplan.errors import InfeasibleError
from steadyplan.models.production import ProductionModel, Programme, replanning
from steadyplan.models.production.patching import traded
from steadyplan.models.protocol import Night
from steadyplan.pipeline.gate import Gate, Ruling
from steadyplan.policy import Policy
from steadyplan.solvers.meter import metered
from steadyplan.stability.margin import Keeps
from tests.frames import tables_of
from tests.models.production.oracle import Oracle
from tests.models.production.plants import (
    MODEL,
    NIGHT,
    POLICY,
    WORKSHOP,
    disturbed,
    feasible_rows,
    gate_for,
    oracle_of,
    problem_of,
    rows_of,
    stored,
    with_cell,
)
from tests.sweeps import swept
from tests.workshop import workshop

# The workshop a hundred times over: 400 lathes and 600 drills earn 59,000.
FACTORY = WORKSHOP | {
    "materials": "material,available\nSteel,2200",
    "machine_groups": "machine_group,machines,hours\nMill,2,1000",
}


def steel(available):
    return FACTORY | {"materials": f"material,available\nSteel,{available}"}


def rulings(nights, policy=POLICY):
    old = None
    for rows in nights:
        ruling = gate_for(rows, policy, old).decide()
        old = ruling.in_force
        yield ruling


def departure(announced, made):
    pairs = [(announced.get(name, 0), made.get(name, 0)) for name in {*announced, *made}]
    return sum(abs(a - b) for a, b in pairs) / (sum(map(max, pairs)) or 1)


def assert_true(ruling, oracle, optimum, announced, policy):
    made, said = ruling.in_force.plan.quantities, ruling.verdict.regret
    assert oracle.feasible(made)
    assert optimum - oracle.profit(made) <= said.bound + 1e-6 * max(1, abs(optimum))
    assert said.bound <= policy.tolerated(oracle.stake(made)) + 1e-9
    assert departure(announced, made) <= policy.adjust_share + 1e-12


def closed_loop(seed, policy):
    rng, first, old, seen = random.Random(seed), feasible_rows(seed), None, Counter()
    for rows in [first, *(disturbed(first, rng) for _ in range(5))]:
        oracle = oracle_of(rows)
        try:
            with metered() as meter:
                ruling = gate_for(rows, policy, old).decide()
        except InfeasibleError:
            assert oracle.optimum() is None
            continue
        old = replace(ruling.in_force, plan=stored(ruling.in_force.plan))
        if ruling.verdict.adjusted:
            assert meter.integer_solves == 0
        elif ruling.new is not None:
            announced = old.plan.quantities
        assert_true(ruling, oracle, oracle.optimum(), announced, policy)
        seen[ruling.verdict.adjusted, ruling.new is not None] += 1
    return seen


@pytest.mark.parametrize("first", swept(range(0, 40, 8), quick=1))
def test_adjustments_are_true_when_everything_moves(first):
    policies = [
        Policy(tolerance=0.1, adjust_share=0.5),
        Policy(tolerance_amount=5, adjust_share=0.3),
    ]
    seen = sum((closed_loop(s, policies[s // 2 % 2]) for s in range(first, first + 8)), Counter())
    assert seen[True, True] >= 2


@pytest.mark.parametrize("seed", swept(range(4), quick=1))
def test_a_small_plant_seldom_needs_a_solve_though_every_limit_moves(seed):
    old, solves = None, 0
    for tables in histories.moving_limits(plant(14, seed), 21, seed, histories.EVERY_LIMIT):
        gate = Gate(MODEL, tables, NIGHT, old)
        ruling = gate.decide()
        old = ruling.in_force
        if ruling.verdict.evidence == "solve":
            solves, announced = solves + 1, old.plan.quantities
        assert_true(ruling, Oracle(tables), gate.best.objective, announced, POLICY)
    assert solves - 1 <= 2


def test_an_adjustment_moves_few_units_and_names_their_cause():
    _, ruling = rulings([FACTORY, steel(2180)])
    assert ruling.in_force.plan.quantities == {"Lathe": 395, "Drill": 600}
    assert ruling.verdict.reason.startswith(
        "Adjusted: 5 fewer Lathe, as the available quantity of Steel fell from 2,200 to 2,180."
    )


def test_each_line_is_put_down_to_its_own_cause():
    today = steel(2150) | {"orders": "order_id,product,quantity\nA,Drill,620"}
    _, ruling = rulings([FACTORY, today])
    causes = {change.item: change.cause for change in ruling.new.difference.changes}
    assert causes["Drill"] == "the ordered quantity of Drill rose from 0 to 620"
    assert "Steel" in causes["Lathe"] or "ordered quantity of Drill" in causes["Lathe"]


@pytest.mark.parametrize(
    ("today", "policy"), [(steel(2180), Policy(adjust_share=0)), (steel(1200), POLICY)]
)
def test_no_band_or_a_shock_means_a_replan(today, policy):
    _, ruling = rulings([FACTORY, today], policy)
    assert (ruling.verdict.evidence, ruling.verdict.adjusted) == ("solve", False)


def test_small_steps_cannot_add_up_unseen():
    _, *later = rulings(steel(available) for available in range(2200, 1800, -40))
    adjusted = [ruling.verdict.adjusted for ruling in later]
    assert adjusted[:3] == [True] * 3
    assert False in adjusted


def test_an_adjustment_launches_nothing():
    def launching(price):
        return FACTORY | {
            "products": "product,launch_cost,demand_limit\nLathe,,\nDrill,,\nSaw,10,20",
            "product_prices": f"product,price\nLathe,100\nDrill,50\nSaw,{price}",
        }

    _, ruling = rulings([launching(0), launching(100)])
    assert (ruling.verdict.evidence, ruling.in_force.plan.quantities["Saw"]) == ("solve", 20)


def test_a_product_that_is_gone_leaves_the_plan():
    more = {
        "products": "product,demand_limit\nLathe,\nDrill,\nSaw,20",
        "product_prices": "product,price\nLathe,100\nDrill,50\nSaw,9",
    }
    _, ruling = rulings([FACTORY | more, FACTORY])
    assert (ruling.verdict.adjusted, str(ruling.new.difference)) == (True, "20 fewer Saw")


def joinery(chairs, tables):
    return {
        "products": f"product,demand_limit\nChair,{chairs}\nTable,{tables}",
        "product_prices": "product,price\nChair,50\nTable,130",
        "machine_groups": "machine_group,machines,hours\nSaw,1,100000",
        "routings": "product,machine_group,hours\nChair,Saw,1\nTable,Saw,2",
    }


@pytest.mark.parametrize("share", [0, 0.1])
def test_a_changed_line_is_not_left_short_beside_idle_machines(share):
    _, ruling = rulings([joinery(1000, 1000), joinery(1100, 999)], Policy(adjust_share=share))
    assert ruling.in_force.plan.quantities == {"Chair": 1100, "Table": 999}


def test_what_is_left_unmet_for_the_sake_of_steadiness_is_told():
    _, ruling = rulings([joinery(0, 10000), joinery(25, 9999)])
    problem, plan = gate_for(joinery(25, 9999)).problem, ruling.in_force.plan
    assert plan.quantities == {"Chair": 0, "Table": 9999}
    told = "There is room for 25 more Chair (earning 1,250). The gain is too small to change"
    note, bars = MODEL.page(problem, plan, {})[0].exhibits
    assert note.text.startswith(told)
    assert [bar.details[-1] for bar in bars.bars] == ["", "gain too small to change the plan"]
    assert any(remark.text.startswith(told) for remark in MODEL.explain(problem, plan, POLICY))


def test_a_plan_that_no_solve_can_prove_stays():
    rng = np.random.default_rng(0)
    hours, names = rng.integers(1, 1000, (30, 100)), [f"p{k}" for k in range(100)]
    prices = hours.mean(axis=0) + 500 * rng.random(100)

    def night(factors):
        return {
            "products": [{"product": name, "demand_limit": 1} for name in names],
            "product_prices": [
                {"product": name, "price": price}
                for name, price in zip(names, (prices * factors).tolist(), strict=True)
            ],
            "machine_groups": [
                {"machine_group": f"m{g}", "machines": 1, "hours": int(row.sum() / 6)}
                for g, row in enumerate(hours)
            ],
            "routings": [
                {"product": names[k], "machine_group": f"m{g}", "hours": int(each)}
                for (g, k), each in np.ndenumerate(hours)
            ],
        }

    policy, first = Policy(solve_seconds=0.5), night(1)
    made = gate_for(first, policy).decide()
    assert not made.verdict.regret.tolerated
    with metered() as meter:
        same = gate_for(first, policy, made.in_force).decide()
    assert (same.new, meter.integer_solves, meter.linear_solves) == (None, 0, 0)
    moved = gate_for(night(rng.normal(1, 0.003, 100)), policy, same.in_force).decide()
    assert moved.new is None or moved.new.gain > moved.verdict.regret.tolerance * 0.9


def adjustable(ruling, gate, policy):
    left = policy.adjust_share * (1 - ruling.verdict.band_used)
    quick = policy.model_copy(update={"margin_seconds": 0, "adjust_share": left})
    found = MODEL.analyse(gate.problem, ruling.new.solution, ruling.in_force.certificate, quick)
    return [margin for margin in found.margins if margin.keeps is Keeps.ADJUSTABLE]


def assert_no_solve_within(rows, policy, old=None, most=12, *, enumerated=False):
    """At each end, and at a point inside. Gives the number of adjustments that it saw."""
    rng, gate, seen = random.Random(0), gate_for(rows, policy, old), 0
    ruling = gate.decide()
    margins = adjustable(ruling, gate, policy)
    ends = [(m, end.value) for m in margins for end in (m.lower, m.upper) if end.value != m.base]
    assert ends
    for margin, end in rng.sample(ends, min(most, len(ends))):
        far = min(end, 1e3 * (1 + margin.base))
        for value in far, rng.uniform(margin.base, far):
            value = round(value) if margin.input.parameter == "machines" else value
            moved = with_cell(rows, margin.input, lambda _, value=value: float(value))
            answer = gate_for(moved, policy, ruling.in_force).screen()
            assert isinstance(answer, Ruling), (margin, value, answer)
            assert answer.verdict.regret.tolerated
            seen += answer.verdict.adjusted
            if enumerated and answer.verdict.adjusted:
                oracle, announced = oracle_of(moved), answer.in_force.announced.quantities
                assert_true(answer, oracle, oracle.optimum(), announced, policy)
    return seen


@pytest.mark.parametrize("seed", swept(range(16), quick=3))
def test_the_gate_needs_no_solve_within_an_adjustable_range(seed):
    policy = Policy(tolerance=(0.05, 0.4)[seed // 2 % 2], adjust_share=0.5)
    assert_no_solve_within(feasible_rows(seed), policy, enumerated=True)


@pytest.mark.parametrize(("seed", "limited"), swept([(0, True), (1, False), (2, True)], quick=1))
def test_adjustable_ranges_of_a_real_size_hold_also_after_an_adjustment(seed, limited):
    rows = rows_of(plant(14, seed))
    for row in rows["products"]:
        row["demand_limit"] = row["demand_limit"] if limited else None
    later = copy.deepcopy(rows)
    for row in later["machine_groups"]:
        row["hours"] *= 0.98
    old = gate_for(rows).decide().in_force
    assert gate_for(later, POLICY, old).decide().verdict.adjusted
    seen = assert_no_solve_within(rows, POLICY)
    assert seen + assert_no_solve_within(later, POLICY, old) >= 5


def test_a_binding_limit_has_an_adjustable_range_on_both_sides():
    gate = gate_for(FACTORY)
    ranges = {m.input: m for m in adjustable(gate.decide(), gate, POLICY)}
    # Each unit of steel is worth 11.67. Without it a quarter of a lathe goes, which earns 20.
    # So 590 of tolerance lasts for at most 70 less, and with no change for at most 50 more.
    steel = ranges["available_quantity", "Steel"]
    assert 2130 <= steel.lower.value <= 2160
    assert 2240 <= steel.upper.value <= 2251
    assert ranges["ordered_quantity", "Drill"].upper.value > 600
    assert adjustable(gate.decide(), gate, Policy(adjust_share=0)) == []


def carpentry(wood):
    """A table earns 70, over half of the tolerance: the plain cutback cannot spare one."""
    return {
        "products": "product\nChair\nTable",
        "product_prices": "product,price\nChair,30\nTable,70",
        "materials": f"material,available\nWood,{wood}",
        "material_prices": "material,price\nWood,0",
        "bill_of_materials": "product,material,quantity\nChair,Wood,2\nTable,Wood,6",
        "machine_groups": "machine_group,machines,hours\nSaw,1,400",
        "routings": "product,machine_group,hours\nChair,Saw,1\nTable,Saw,2",
    }


def test_a_binding_limit_still_has_room_to_fall_after_an_adjustment():
    first, adjusted = rulings([carpentry(1000), carpentry(990)])
    assert adjusted.in_force.plan.quantities == {"Chair": 201, "Table": 98}
    ranges = {m.input: m for m in adjustable(adjusted, gate_for(carpentry(990)), POLICY)}
    lowest = ranges["available_quantity", "Wood"].lower.value
    assert lowest < 970
    for wood in np.linspace(lowest, 989.99, 12):
        answer = gate_for(carpentry(wood), POLICY, adjusted.in_force).screen()
        made = answer.in_force.plan.quantities
        best = max(70 * t + 30 * min((wood - 6 * t) // 2, 400 - 2 * t) for t in range(160))
        assert 2 * made["Chair"] + 6 * made["Table"] <= wood
        assert best <= 1.01 * (30 * made["Chair"] + 70 * made["Table"])
        assert departure(first.in_force.plan.quantities, made) <= 0.1


@pytest.mark.parametrize("seed", range(12))
def test_no_trade_is_missed_and_none_moves_fewer_units(seed):
    rows = feasible_rows(seed, fractional=False)
    oracle, problem, rng = oracle_of(rows), problem_of(rows), random.Random(seed)

    def is_trade(old, new):
        raised = [name for name in new if new[name] > old[name]]
        launched = any(not old[name] and oracle.products[name]["launch_cost"] for name in raised)
        return len(raised) <= 1 >= sum(new[name] < old[name] for name in new) and not launched

    def moved(old, new):
        return sum(abs(new[name] - old[name]) for name in new)

    for _ in range(6):
        first, second, goal = rng.choices(oracle.plans(), k=3)
        old = {name: max(first[name], second[name]) for name in first}  # often too much
        enough = oracle.stake(goal) - 1e-6
        trades = [p for p in oracle.plans() if is_trade(old, p) and oracle.stake(p) >= enough]
        made = traded(problem, problem.quantities(Programme(old)), enough)
        if made is None:
            assert not trades
        else:
            assert (found := problem.programme(made).quantities) in trades
            assert moved(old, found) == min(moved(old, trade) for trade in trades)


def test_the_trade_that_margins_guarantee_is_offered_as_it_is(monkeypatch):
    model, policy = ProductionModel(), Policy()
    night = Night(dt.date(2026, 3, 2), "North", policy)
    problem = model.build(tables_of(model, **workshop()), night, None)
    best = model.solve(problem, policy)
    trade = problem.quantities(best.plan) - [5, 1]
    monkeypatch.setattr(replanning, "traded", lambda *_: trade)
    certificate = model.certify(problem, best, policy)
    patches = model.adjust(problem, best.plan, best.plan, certificate, policy)
    assert problem.programme(trade) in list(patches)
