import random

import numpy as np
import pytest

from benchmarks.plants import plant
from steadyplan.errors import InfeasibleError
from steadyplan.inquiry.replay import Gated
from steadyplan.models.protocol import Status
from steadyplan.policy import Policy
from tests.frames import tables_of
from tests.models.production import published
from tests.models.production.oracle import Oracle
from tests.models.production.plants import (
    MODEL,
    NIGHT,
    POLICY,
    WORKSHOP,
    oracle_of,
    plan,
    problem_of,
    random_rows,
    tables,
    workshop,
)
from tests.sweeps import swept


def best(**changed):
    problem = workshop(**changed)
    solution = MODEL.solve(problem, POLICY)
    assert solution.status is Status.OPTIMAL
    assert MODEL.check(problem, solution.plan) == []
    return solution.plan.quantities["Lathe"], solution.plan.quantities["Drill"], solution.objective


@pytest.mark.parametrize("seed", swept(range(80), quick=20))
def test_plans_equal_enumeration(seed):
    rows = random_rows(seed)
    problem, oracle = problem_of(rows), oracle_of(rows)
    if oracle.optimum() is None:
        with pytest.raises(InfeasibleError, match="To mend it"):
            MODEL.solve(problem, POLICY)
        return
    solution = MODEL.solve(problem, POLICY)
    made = solution.plan.quantities
    assert oracle.feasible(made)
    assert solution.status is Status.OPTIMAL
    assert solution.objective == solution.bound == pytest.approx(oracle.optimum(), abs=1e-6)
    assert MODEL.value(problem, solution.plan).stake == pytest.approx(oracle.stake(made))
    reported = MODEL.rows(problem, solution.plan)
    assert reported["report_production_profit"]["relaxation"].item() >= solution.objective
    for row in reported["report_staffing"].itertuples():
        assert row.workers == oracle.crew(made, row.machine_group)


def test_published_knapsack_optima(public_data):
    cases = published.knapsacks(public_data)
    assert len(cases) == 7
    for case in cases:
        solution = MODEL.solve(MODEL.build(tables_of(MODEL, **case.tables), NIGHT, None), POLICY)
        assert solution.status is Status.OPTIMAL
        assert solution.objective == pytest.approx(case.optimum)


def test_every_cost_by_hand():
    problem = workshop(
        plants="procurement_rate,fixed_cost\n0.2,11",
        products="product,demand_limit,launch_cost,parts,shared_parts\nLathe,2,10,4,1\nDrill,0,9,,",
        sections="section,utilisation,wage,wage_factor,overhead_rate,fixed_cost\nS,0.5,8,1.5,0.25,13",
        machine_groups="machine_group,machines,hours,section,availability,machines_per_worker,"
        "upkeep_cost,tooling_cost,purchase_price,depreciation_rate,energy_cost\n"
        "Mill,2,10,S,0.8,2,1.5,0.5,100,0.03,2",
    )
    reported = MODEL.rows(problem, MODEL.solve(problem, POLICY).plan)
    # A machine gives 10·0.8·0.5 = 4 hours, at (8·1.5/2 + 1.5 + 0.5)/4 · 1.25 = 2.5 an hour.
    assert reported["report_production_profit"].iloc[0].to_dict() == pytest.approx(
        {
            "revenue": 200,
            "material_cost": 8 * 5 * 1.2,
            "machine_cost": 4 * 2.5,
            "launch_cost": 10 * (2 - 1 / 4),
            "fixed_cost": 11 + 13 + 2 * (3 + 2),
            "profit": 90.5,
            "relaxation": 90.5,
        }
    )
    assert reported["report_staffing"].iloc[0].tolist() == ["S", "Mill", 1, 2, 4, 8]
    for table in MODEL.reports:
        assert list(reported[table.name]) == [column.name for column in table.columns]


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({}, (4, 6, 590)),
        ({"orders": "order_id,product,quantity\nA,Drill,4\nB,Drill,4"}, (2, 8, 520)),
        ({"orders": "order_id,product,quantity\nA,Drill,7.2"}, (2, 8, 520)),
        ({"orders": "order_id,product,quantity,kind\nA,Drill,2,fixed"}, (5, 2, 490)),
        ({"orders": "order_id,product,quantity,kind\nA,Drill,1,fixed\nB,Drill,1,"}, (4, 6, 590)),
        ({"production_pins": "product,quantity\nLathe,1"}, (1, 9, 485)),
        ({"products": "product,demand_limit\nLathe,3.9\nDrill,"}, (3, 7, 555)),
        ({"products": "product,launch_cost\nLathe,141\nDrill,"}, (0, 10, 450)),
        ({"products": "product,launch_cost,whole_units\nLathe,,no\nDrill,151,no"}, (5.5, 0, 440)),
        ({"material_prices": "material,price\nSteel,-5"}, (4, 6, 810)),
        ({"machine_groups": "machine_group,machines,hours,upkeep_cost\nMill,2,0,9"}, (0, 0, 0)),
        ({"machine_groups": "machine_group,machines,hours,availability\nMill,2,9,0"}, (0, 0, 0)),
        ({"machine_groups": [], "routings": []}, (0, 22, 990)),
        ({"materials": [], "material_prices": [], "bill_of_materials": []}, (10, 0, 1000)),
        (
            {
                "sections": "section,workers\nShop,1",
                "machine_groups": "machine_group,machines,hours,section\nMill,2,10,Shop",
            },
            (5, 0, 400),
        ),
    ],
)
def test_each_rule(changed, expected):
    assert best(**changed) == pytest.approx(expected)


def test_a_product_that_nothing_limits():
    unlimited = {"routings": [], "materials": "material\nSteel"}
    with pytest.raises(InfeasibleError, match="nothing limits how much can be made of Lathe\\."):
        best(product_prices="product,price\nLathe,100\nDrill,5", **unlimited)
    at_a_loss = best(
        product_prices="product,price\nLathe,19\nDrill,5",
        orders="order_id,product,quantity\nA,Lathe,3",
        **unlimited,
    )
    assert at_a_loss == (3, 0, -3)


@pytest.mark.parametrize("money", [1e-7, 1e9])
@pytest.mark.parametrize("weight", [1e-9, 1e9])
def test_units_of_measure_do_not_matter(money, weight):
    scaled = best(
        product_prices=f"product,price\nLathe,{80 * money}\nDrill,{45 * money}",
        materials=f"material,available\nSteel,{22 * weight}",
        material_prices="material,price\nSteel,0",
        bill_of_materials="product,material,quantity\n"
        f"Lathe,Steel,{4 * weight}\nDrill,Steel,{weight}",
    )
    assert scaled == pytest.approx((4, 6, 590 * money))


def test_a_huge_demand_limit_does_not_dodge_the_launch():
    products = "product,launch_cost,demand_limit\nLathe,141,1e12\nDrill,,1e12"
    assert best(products=products) == (0, 10, 450)


def test_check_forgives_float_noise_and_nothing_more():
    def broken(available):
        problem = workshop(
            materials=f"material,available\nSteel,{available}",
            bill_of_materials="product,material,quantity\nLathe,Steel,0.1\nDrill,Steel,0.2",
        )
        return MODEL.check(problem, plan(Lathe=1, Drill=1))

    assert broken(0.3) == []
    assert broken(0.29999999) == ["it needs 0.3 of Steel, and 0.29999999 is available"]


def test_check_names_every_broken_limit():
    problem = workshop(
        products="product,demand_limit\nLathe,5\nDrill,",
        orders="order_id,product,quantity,kind\nA,Drill,9,\nB,Lathe,2,fixed",
        production_pins="product,quantity\nLathe,2",
        sections="section,workers\nShop,2",
        machine_groups="machine_group,machines,hours,section\nMill,2,10,Shop",
    )
    assert MODEL.check(problem, plan(Lathe=6, Drill=4.5, Saw=1)) == [
        "it makes 1 of Saw, which is no longer a product",
        "it makes 4.50 of Drill, which comes in whole units",
        "it makes 4.50 of Drill, short of the 9 of order A",
        "it makes 6 of Lathe, more than the 2 of fixed order B",
        "it makes 6 of Lathe, and its demand limit is 5",
        "it makes 6 of Lathe, which is pinned at 2",
        "it needs 28.50 of Steel, and 22 is available",
        "it needs 21 hours of Mill, whose machines give 20",
        "it needs 3 workers in Shop, which has 2",
    ]
    assert "not a quantity" in MODEL.check(workshop(), plan(Lathe=np.nan))[0]
    assert "not a quantity" in MODEL.check(workshop(), plan(Lathe=-1))[0]


@pytest.mark.parametrize("seconds", [1e-9, 0.2])
def test_a_time_limit_gives_a_feasible_plan_and_an_honest_gap(seconds):
    large = plant(300)
    problem = MODEL.build(large, NIGHT, None)
    first = MODEL.solve(problem, Policy(solve_seconds=seconds))
    assert first.status is Status.FEASIBLE
    assert first.objective < first.bound < np.inf
    assert Oracle(large).feasible(first.plan.quantities)
    again = MODEL.solve(problem, Policy(solve_seconds=1e-9), start=first.plan)
    assert again.objective >= first.objective


@pytest.mark.parametrize("seed", swept(range(40), quick=10))
def test_the_formulation_admits_the_feasible_plans_and_no_others(seed):
    rng, rows = random.Random(seed), random_rows(seed)
    problem, oracle = problem_of(rows), oracle_of(rows)
    guesses = [
        {name: rng.choice([0, 1, 1, 1.5, 2, 4]) for name in oracle.products} for _ in range(8)
    ]
    for made in [*oracle.plans()[-4:], *guesses, guesses[0] | {"Gone": 1}]:
        assert MODEL.admits(problem, plan(**made)) == oracle.feasible(made), made


def test_a_back_test_sees_through_a_broken_check(monkeypatch):
    gated = Gated(MODEL, "North", None)
    gated.play(tables(WORKSHOP), NIGHT, None)
    monkeypatch.setattr(type(MODEL), "check", lambda *_: [])
    gated.play(tables(WORKSHOP | {"materials": "material,available\nSteel,21.99999"}), NIGHT, None)
    assert gated.tally.wrong_keeps == gated.tally.keeps == 1
