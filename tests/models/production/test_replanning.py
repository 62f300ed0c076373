import itertools
import random

import pytest

from steadyplan.policy import Policy
from tests.models.production.plants import (
    MODEL,
    POLICY,
    feasible_rows,
    oracle_of,
    plan,
    problem_of,
    workshop,
)
from tests.sweeps import swept


@pytest.mark.parametrize("seed", swept(range(24), quick=12))
def test_a_replan_changes_only_the_lines_of_a_nearest_plan_and_leaves_none_short(seed):
    rng, rows = random.Random(seed), feasible_rows(seed, fractional=False)
    problem, oracle = problem_of(rows), oracle_of(rows)
    old = {name: rng.randint(0, 6) for name in oracle.products}
    allowance = rng.choice([0, 5.001, 20.001])

    def distance(made):
        return sum(abs(made[name] - old[name]) for name in old)

    def changed(made):
        return {name for name in old if made[name] != old[name]}

    best = MODEL.solve(problem, POLICY)
    new = MODEL.nearest(problem, best, plan(**old, Gone=3), allowance, POLICY).quantities
    floor = oracle.optimum() - allowance - 1e-9
    assert oracle.feasible(new)
    assert oracle.profit(new) >= floor
    good = [made for made in oracle.plans() if oracle.profit(made) >= floor]
    nearest = [made for made in good if distance(made) == min(map(distance, good))]
    assert any(changed(new) <= changed(made) for made in nearest)
    for name, step in itertools.product(changed(new), (-1, 1)):
        further = new | {name: new[name] + step}
        assert not oracle.feasible(further) or oracle.profit(further) <= oracle.profit(new) + 1e-6


def steel(available):
    return {"materials": f"material,available\nSteel,{available}"}


def ordered(drills):
    return {"orders": f"order_id,product,quantity\nA,Drill,{drills}"}


def mill(hours):
    return {"machine_groups": f"machine_group,machines,hours\nMill,2,{hours}"}


def demand(lathes):
    return {"products": f"product,demand_limit\nLathe,{lathes}\nDrill,"}


def crew(workers):
    return {
        "sections": f"section,workers\nShop,{workers}",
        "machine_groups": "machine_group,machines,hours,section\nMill,10,2,Shop",
    }


def sturdy_plan(today, before, policy):
    problem = workshop(**today)
    best = MODEL.solve(problem, policy)
    history = [MODEL.readings(workshop(**before))]
    return MODEL.nearest(problem, best, best.plan, 0, policy, history)


@pytest.mark.parametrize(
    ("limit", "levels"),
    [
        (steel, (25, 22, 19)),
        (ordered, (5, 6, 7)),
        (mill, (11, 10, 9)),
        (demand, (5, 4, 3)),
        (crew, (11, 10, 9)),
    ],
)
def test_a_sturdy_plan_survives_the_same_tightening_again(limit, levels):
    before, today, tomorrow = map(limit, levels)
    plain = sturdy_plan(today, before, Policy(tolerance_amount=100))
    sturdy = sturdy_plan(today, before, Policy(tolerance_amount=100, sturdy=0.5))
    assert MODEL.check(workshop(**tomorrow), plain)
    assert MODEL.check(workshop(**tomorrow), sturdy) == []
    assert 540 <= MODEL.value(workshop(**today), sturdy).objective < 590


def test_slack_is_bought_only_where_it_is_needed_and_affordable():
    best = plan(Lathe=4, Drill=6)
    assert sturdy_plan(steel(22), steel(20), Policy(tolerance_amount=100, sturdy=0.5)) == best
    assert sturdy_plan(steel(22), steel(25), Policy(tolerance_amount=60, sturdy=0.5)) == best


def test_difference_in_words():
    difference = MODEL.difference(plan(Lathe=40, Saw=1.5, Mill=2), plan(Lathe=10, Drill=55, Mill=2))
    assert str(difference) == "55 more Drill, 30 fewer Lathe and 1.50 less Saw"
    assert difference.share == pytest.approx(86.5 / 98.5)
    assert MODEL.difference(plan(Lathe=0), plan()).share == 0
