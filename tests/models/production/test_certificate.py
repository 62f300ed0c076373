import math
import random
from dataclasses import replace

import pytest

from benchmarks.plants import plant
from steadyplan.policy import Policy
from steadyplan.solvers.meter import metered
from steadyplan.stability.inputs import Input, moves_between
from tests.models.production.plants import (
    MODEL,
    NIGHT,
    POLICY,
    disturbed,
    feasible_rows,
    oracle_of,
    plan,
    problem_of,
    stored,
    workshop,
)
from tests.sweeps import swept

EXACTING = Policy(tolerance=0)


def certified(problem, policy=POLICY):
    best = MODEL.solve(problem, policy)
    return best, MODEL.certify(problem, best, policy)


@pytest.mark.parametrize("seed", swept(range(24), quick=6))
def test_no_data_has_an_optimum_above_the_bound(seed):
    rng, rows = random.Random(seed), feasible_rows(seed)
    first = problem_of(rows)
    best, certificate = certified(first, EXACTING)
    assert stored(certificate) == certificate
    assert stored(best.plan) == best.plan
    assert MODEL.bound(first, certificate) == pytest.approx(best.objective, abs=1e-9)
    for _ in range(5):
        moved = disturbed(rows, rng)
        problem, oracle = problem_of(moved), oracle_of(moved)
        old = MODEL.carry(problem, best.plan)
        assert (MODEL.check(problem, old) == []) == oracle.feasible(best.plan.quantities)
        moves = moves_between(MODEL.readings(first), MODEL.readings(problem))
        assert all(0 <= harm < math.inf for harm in MODEL.blame(problem, old, certificate, moves))
        if (optimum := oracle.optimum()) is not None:
            with metered() as meter:
                fresh = MODEL.relax(problem, certificate, EXACTING)
            assert meter.integer_solves == 0
            assert MODEL.bound(problem, certificate) >= optimum - 1e-7
            assert MODEL.bound(problem, fresh) >= optimum - 1e-7


def test_the_tree_closes_a_gap_that_one_relaxation_leaves():
    # Half a worker at each group would make 5 of both. A whole one makes 5 lathes only.
    problem = workshop(
        products="product,demand_limit\nLathe,5\nDrill,5",
        materials="material\nSteel",
        sections="section,workers\nShop,1",
        machine_groups="machine_group,machines,hours,section\nMill,1,10,Shop\nPress,1,10,Shop",
        routings="product,machine_group,hours\nLathe,Mill,1\nDrill,Press,1",
    )
    best, certificate = certified(problem)
    assert MODEL.rows(problem, best.plan)["report_production_profit"]["relaxation"].item() == 625
    assert MODEL.bound(problem, replace(certificate, proof=None)) == pytest.approx(400)


def test_the_solvers_proof_serves_while_no_limit_grows():
    def steel(available):
        return workshop(materials=f"material,available\nSteel,{available}")

    # A loose tolerance leaves the tree at its root, whose bound at 24 is 613.33.
    best, certificate = certified(steel(24), Policy(tolerance=0.9))
    assert best.objective == 590
    assert MODEL.bound(steel(24), certificate) == 590
    assert MODEL.bound(steel(23), certificate) == 590
    assert MODEL.bound(steel(25), certificate) == pytest.approx(625)


def test_a_product_that_becomes_endlessly_profitable_has_no_bound():
    def priced(price):
        return workshop(
            products="product\nLathe\nDrill\nAdvice",
            product_prices=f"product,price\nLathe,100\nDrill,50\nAdvice,{price}",
        )

    _, certificate = certified(priced(0))
    assert MODEL.bound(priced(-1), certificate) == pytest.approx(590)
    assert MODEL.bound(priced(0.01), certificate) == math.inf
    assert MODEL.bound(priced(0.01), MODEL.relax(priced(0.01), certificate, POLICY)) == math.inf


def test_carry_adds_new_products_and_drops_only_idle_ones():
    carried = MODEL.carry(workshop(), plan(Lathe=2, Saw=0, Press=1))
    assert carried == plan(Lathe=2, Drill=0, Press=1)


def test_small_drift_is_cleared_without_a_solver():
    tables = plant(15)
    best, certificate = certified(MODEL.build(tables, NIGHT, None))
    tables["product_prices"]["price"] *= [1.001, 0.999, 1] * 5
    problem = MODEL.build(tables, NIGHT, None)
    with metered() as meter:
        value = MODEL.value(problem, best.plan)
        assert MODEL.bound(problem, certificate) - value.objective <= POLICY.tolerated(value.stake)
    assert meter.integer_solves == meter.linear_solves == 0


@pytest.mark.parametrize(
    ("changed", "culprit"),
    [
        ({"product_prices": "product,price\nLathe,100.1\nDrill,95"}, ("product_price", "Drill")),
        ({"product_prices": "product,price\nLathe,30\nDrill,49.9"}, ("product_price", "Lathe")),
        ({"material_prices": "material,price\nSteel,24"}, ("material_price", "Steel")),
        ({"materials": "material,available\nSteel,20"}, ("available_quantity", "Steel")),
        ({"materials": "material,available\nSteel,30"}, ("available_quantity", "Steel")),
        ({"orders": "order_id,product,quantity\nA,Lathe,5"}, ("ordered_quantity", "Lathe")),
        ({"machine_groups": "machine_group,machines,hours\nMill,1,10"}, ("machines", "Mill")),
        ({"machine_groups": "machine_group,machines,hours\nMill,3,10"}, ("machines", "Mill")),
        (
            {"routings": "product,machine_group,hours\nLathe,Mill,3\nDrill,Mill,2"},
            ("routing_hours", "Lathe / Mill"),
        ),
    ],
)
def test_blame_ranks_the_cause_above_a_small_drift(changed, culprit):
    best, certificate = certified(workshop())
    today = workshop(**{"material_prices": "material,price\nSteel,5.01"} | changed)
    moves = moves_between(MODEL.readings(workshop()), MODEL.readings(today))
    harms = MODEL.blame(today, best.plan, certificate, moves)
    assert len(moves) > 1 or culprit[0] == "material_price"
    assert max(harms) > 0
    assert moves[harms.index(max(harms))].input == Input(*culprit)
