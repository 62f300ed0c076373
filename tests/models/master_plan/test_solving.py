"""The best plan, against published values, the one-period model and an independent formulation."""

import json
from dataclasses import replace

import pandas as pd
import pytest

from steadyplan.models.production import ProductionModel
from steadyplan.models.protocol import Night, Status
from steadyplan.stability.policy import BasePolicy
from tests.models.master_plan import oracle
from tests.models.master_plan.plants import (
    MODEL,
    MONDAY,
    conformed,
    day,
    gate,
    joinery,
    random_plant,
)
from tests.sweeps import swept

KINDS = [(False, False), (True, False), (False, True), (True, True)]


@pytest.mark.parametrize("seed", swept(range(10), quick=3))
def test_the_optimum_is_that_of_an_independent_formulation(seed):
    setups, whole = KINDS[seed % 4]
    rows = random_plant(seed, setups=setups, whole=whole, days=7 if seed % 3 else 1)
    judged = gate(rows, tolerance=0)
    best, problem = judged.best, judged.problem
    truth = oracle.best_profit(rows, MONDAY, charges=best.plan.charges)
    assert best.status is Status.OPTIMAL
    assert best.objective == pytest.approx(truth, rel=1e-6)
    assert MODEL.admits(problem, best.plan)
    certificate = MODEL.certify(problem, best, BasePolicy())
    assert MODEL.bound(problem, certificate) <= best.bound
    assert MODEL.bound(problem, replace(certificate, proved=None)) >= truth - 1e-6 * abs(truth)


@pytest.mark.parametrize("seed", swept(range(6), quick=1))
def test_a_certificate_bounds_any_other_plant(seed):
    made_for = gate(random_plant(seed + 100, setups=True, whole=False))
    certificate = made_for.decide().in_force.certificate
    rows = random_plant(seed, setups=True, whole=False)
    problem = gate(rows).problem
    truth = oracle.best_profit(rows, MONDAY, charges=problem.charges)
    for each in (certificate, MODEL.relax(problem, certificate, BasePolicy())):
        assert MODEL.bound(problem, each) >= truth - 1e-6 * abs(truth)


def test_williams_factory_earns_its_published_profit(public_data):
    data = json.loads((public_data / "lot-sizing/williams-factory-planning.json").read_text())
    names, machines = [f"P{k}" for k in range(7)], data["machines"]
    stock = {name: data[name] for name in ("max_stock", "holding_cost", "closing_stock")}
    rows = {
        "plant_horizons": [{"periods": 6, "period_days": 30}],
        "products": [{"product": name, "whole_units": False, **stock} for name in names],
        "product_prices": pd.DataFrame({"product": names, "price": data["profit"]}),
        "forecasts": [
            {"product": name, "date": day(30 * t), "quantity": quantity}
            for t, month in enumerate(data["market_by_month"])
            for name, quantity in zip(names, month, strict=True)
        ],
        "machine_groups": [
            {"machine_group": g, "machines": n, "hours": data["hours_per_machine_and_month"]}
            for g, n in machines.items()
        ],
        "routings": [
            {"product": name, "machine_group": g, "hours": hours}
            for g, each in data["hours_per_unit"].items()
            for name, hours in zip(names, each, strict=True)
        ],
        "plant_calendar": [
            {"entry": f"{g} {t}", "resource": g, "share": 1 - down / machines[g]}
            | {"first_day": day(30 * t), "last_day": day(30 * t + 29)}
            for t, month in enumerate(data["down_by_month"])
            for g, down in month.items()
        ],
    }
    best = gate(rows).best
    assert (best.status, round(best.objective, 2)) == (Status.OPTIMAL, 93_715.18)


@pytest.mark.sweep
@pytest.mark.parametrize("instance", ["F1", "F2", "F3", "F4", "F5"])
def test_trigeiros_instances_cost_their_optima(public_data, instance):
    folder = public_data / "lot-sizing"
    lines = [line.split() for line in (folder / f"{instance}.DAT").read_text().splitlines()]
    items, periods = map(int, lines[0])
    each = dict(enumerate(lines[3 : 3 + items]))
    demand = [[int(cell) for cell in line] for line in lines[3 + items :][:periods]]
    rows = {
        "plant_horizons": [{"periods": periods}],
        "products": [
            {"product": k, "holding_cost": holding, "setup_cost": cost, "late_cost": 10_000}
            for k, (_, holding, _, cost) in each.items()
        ],
        "product_prices": [{"product": k, "price": 100} for k in each],
        "machine_groups": [{"machine_group": "Line", "machines": 1, "hours": lines[2][0]}],
        "routings": [
            {"product": k, "machine_group": "Line", "hours": hours, "setup_hours": setup}
            for k, (hours, _, setup, _) in each.items()
        ],
        "orders": [
            {"order_id": t, "product": k, "quantity": line[k], "due_date": day(7 * t)}
            for t, line in enumerate(demand)
            for k in each
        ],
    }
    least = pd.read_csv(folder / "optima.csv", index_col="instance").least_cost[instance]
    best = gate(rows, solve_seconds=600).best
    assert best.status is Status.OPTIMAL
    assert 100 * sum(map(sum, demand)) - best.objective == pytest.approx(least)


@pytest.mark.parametrize("seed", swept(range(6), quick=2))
def test_one_period_with_no_stock_or_setups_is_the_production_programme(seed):
    rows = random_plant(3 * seed, setups=True, whole=seed % 2 == 0, days=7)
    sold = {row["product"] for row in rows["product_prices"]}
    kept = "product", "whole_units", "launch_cost"
    rows |= {name: [] for name in ("stocks", "receipts", "forecasts", "plant_calendar")} | {
        "plant_horizons": [{"periods": 1}],
        "products": [
            {n: row[n] for n in kept} | {"demand_limit": 90.5} for row in rows["products"][:3]
        ],
        "materials": [row | {"lead_days": 0} for row in rows["materials"]],
        "routings": [
            row | {"setup_hours": 0} for row in rows["routings"] if row["product"] in sold
        ],
        "bill_of_materials": [
            row
            for row in rows["bill_of_materials"]
            if row["product"] in sold and row["material"] < "N"
        ],
        "orders": [
            {"order_id": "O", "product": "P0", "quantity": 4, "kind": "fixed", "priority": 99}
        ],
    }
    model, policy = ProductionModel(), BasePolicy(tolerance=0)
    programme = model.solve(model.build(conformed(rows), Night(MONDAY, "A"), None), policy)
    assert gate(rows, tolerance=0).best.objective == pytest.approx(programme.objective)


def test_a_part_is_made_and_not_bought():
    rows = joinery(
        products=[{"product": "Chair"}, {"product": "Varnished", "demand_limit": 100}],
        product_prices=[{"product": "Varnished", "price": 70}],
        materials=[{"material": "Wood"}, {"material": "Chair"}],
        bill_of_materials="product,material,quantity\nChair,Wood,2\nVarnished,Chair,1",
    )
    plan = gate(rows).best.plan
    assert plan.make == {"Chair": [40] * 3, "Varnished": [40] * 3}
    assert plan.buy == {"Wood": [80] * 3}


def test_what_costs_nothing_is_still_made_only_for_its_orders_and_just_in_time():
    order = {"order_id": "O", "product": "Chair", "quantity": 7, "due_date": day(8)}
    rows = joinery(products=[{"product": "Chair"}], bill_of_materials=[], orders=[order])
    assert gate(rows).best.plan.make == {"Chair": [0, 7, 0]}


def test_stock_and_shipped_units_are_not_made_again():
    order = {"order_id": "O", "product": "Chair", "quantity": 20, "shipped": 10}
    rows = joinery(
        products=[{"product": "Chair"}], orders=[order], stocks=[{"item": "Chair", "quantity": 4}]
    )
    assert gate(rows).best.plan.make == {"Chair": [6, 0, 0]}


def test_safety_stock_is_held_to_the_end_but_gives_way_to_orders():
    chair = {"product": "Chair", "demand_limit": 30, "holding_cost": 1, "safety_stock": 5}
    assert gate(joinery(products=[chair])).best.plan.make == {"Chair": [35, 30, 30]}
    order = {"order_id": "O", "product": "Chair", "quantity": 40}
    assert gate(joinery(products=[chair], orders=[order])).best.plan.make == {"Chair": [40, 35, 30]}


def test_stock_beyond_max_stock_is_sold_off_and_blocks_nothing():
    chair = {"product": "Chair", "demand_limit": 40, "max_stock": 10}
    plan = gate(joinery(products=[chair], stocks=[{"item": "Chair", "quantity": 100}])).best.plan
    assert plan.make == {"Chair": [0, 0, 20]}


def test_the_current_period_has_the_open_days_and_the_forecast_that_remain():
    rows = joinery(
        plant_horizons=[{"periods": 2, "start_date": day(70)}],
        products=[{"product": "Chair", "demand_limit": 70}],
        plant_calendar=[{"entry": "weekend", "weekdays": "sat sun", "share": 0}],
    )
    problem = gate(rows, day(2)).problem
    assert problem.capacity.tolist() == [[24, 40]]
    assert problem.market.tolist() == [[50, 70]]


@pytest.mark.parametrize(
    ("change", "clause"),
    [
        ({"make": {"Chair": [41, 40, 40]}, "buy": {"Wood": [82, 80, 80]}}, "41 hours of Saw"),
        ({"make": {"Chair": [39.5, 40, 40]}, "sell": {}}, "a fraction of Chair"),
        ({"make": {"Chair": [39, 40, 40]}}, "has used 40 of Chair, and only 39 have come"),
        ({"buy": {"Wood": [79, 81, 80]}}, "has used 80 of Wood, and only 79 have come"),
        ({"sell": {"Chair": [39, 41, 40]}}, "the market takes 40"),
        ({"sell": {}, "serve": {"Chair": [1, 0, 0]}}, "shipped 1 of Chair to orders of 0"),
        ({"make": {"Chair": [40] * 3, "Stool": [1, 0, 0]}}, "no longer a product"),
    ],
)
def test_the_check_and_the_formulation_both_reject_a_broken_plan(change, clause):
    judged = gate(joinery())
    broken = replace(judged.best.plan, **change)
    assert any(clause in fault for fault in MODEL.check(judged.problem, broken))
    assert not MODEL.admits(judged.problem, broken)
