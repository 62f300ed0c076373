import random
from dataclasses import replace

import pytest

from steadyplan.errors import InfeasibleError
from steadyplan.models import production
from steadyplan.policy import Policy
from tests.models.production.plants import (
    MODEL,
    WORKSHOP,
    disturbed,
    feasible_rows,
    gate_for,
    oracle_of,
    stored,
)
from tests.models.production.test_library import PLANT
from tests.sweeps import swept

ALLOWED = Policy(allow_shortfall=True)
JOINERY = {
    "products": "plant,product\nP,Table\nP,Chair",
    "product_prices": "plant,product,price\nP,Table,100\nP,Chair,40",
    "machine_groups": "plant,machine_group,machines,hours\nP,Saw,1,100",
    "routings": "plant,product,machine_group,hours\nP,Table,Saw,2\nP,Chair,Saw,1",
    "orders": "plant,order_id,product,quantity\nP,O1,Table,30\nP,O2,Chair,40",
}


def weighted_cut(orders, made):
    left, cut = dict(made), 0
    for order in sorted(orders, key=lambda order: -order["priority"]):
        given = min(order["quantity"], left[order["product"]])
        left[order["product"]] -= given
        cut += order["priority"] * (order["quantity"] - given)
    return cut


@pytest.mark.parametrize("seed", swept(range(24), quick=5))
def test_night_after_night_the_cut_is_least_and_the_plan_best(seed):
    rng, first, old, short = random.Random(seed), feasible_rows(seed, fractional=False), None, 0
    policy = Policy(allow_shortfall=True, tolerance=0.1 * (seed % 2), adjust_share=0.5)
    for _ in range(4):
        rows = disturbed(first, rng) | {"production_pins": []}
        for row in rows["products"]:
            row["whole_units"] = True
        names = [row["product"] for row in rows["products"] if row["product"] != "New"]
        orders = [
            {"order_id": f"o{n}", "product": rng.choice(names), "quantity": rng.randint(1, 5)}
            | {"priority": rng.choice([1, 1, 2.5])}
            for n in range(3)
        ]
        free = oracle_of(rows | {"orders": []})
        for name, row in free.products.items():
            ordered = sum(order["quantity"] for order in orders if order["product"] == name)
            row["demand_limit"] = max(row["demand_limit"], ordered)
        least = min(weighted_cut(orders, made) for made in free.plans())
        best = max(free.profit(p) for p in free.plans() if weighted_cut(orders, p) <= least + 1e-9)

        ruling = gate_for(rows | {"orders": orders}, policy, old).decide()
        old, said = replace(ruling.in_force, plan=stored(ruling.in_force.plan)), ruling.verdict
        made, weights = old.plan.quantities, {o["order_id"]: o["priority"] for o in orders}
        assert free.feasible(made)
        assert weighted_cut(orders, made) == pytest.approx(least)
        assert sum(weights[item[:2]] * n for item, n in old.plan.unmet.items()) == least
        assert best - free.profit(made) - 1e-6 <= said.regret.bound <= said.regret.tolerance
        assert bool(said.notices) == (least > 0)
        short += least > 0
    assert short or seed >= 5


@pytest.mark.parametrize(
    ("changed", "unmet", "reason"),
    [
        (
            {"orders": "order_id,product,quantity,priority\nA,Lathe,5,9\nB,Drill,5,"},
            ("B", "Drill", 5, 2),
            "too little of Steel is left for more Drill",
        ),
        (
            {
                "orders": "order_id,product,quantity\nA,Lathe,6",
                "products": "product,whole_units\nLathe,no\nDrill,no",
            },
            ("A", "Lathe", 6, 5.5),
            "too little of Steel is left for more Lathe",
        ),
        (
            {
                "orders": "order_id,product,quantity,shipped\nA,Drill,9,5",
                "production_pins": "product,quantity\nDrill,3",
            },
            ("A", "Drill", 4, 3),
            "Drill is pinned at 3",
        ),
        (
            {"orders": "order_id,product,quantity,kind\nA,Drill,1.5,fixed"},
            ("A", "Drill", 1.5, 1),
            "Drill comes in whole units",
        ),
        (
            {
                "orders": "order_id,product,quantity\nA,Drill,6",
                "sections": "section,workers\nShop,1",
                "machine_groups": "machine_group,machines,hours,section\nMill,2,10,Shop",
            },
            ("A", "Drill", 6, 5),
            "too little of the workforce is left for more Drill",
        ),
    ],
)
def test_each_shortfall_has_its_reason(changed, unmet, reason):
    gate = gate_for(WORKSHOP | changed, ALLOWED)
    plan = gate.decide().in_force.plan
    (row,) = MODEL.rows(gate.problem, plan)["report_shortfall"].itertuples(index=False)
    assert tuple(row) == (*unmet, reason)
    assert MODEL.page(gate.problem, plan, {})[0].title == "Orders that fall short"
    assert reason in MODEL.explain(gate.problem, plan, ALLOWED)[0].text


def test_pins_are_never_cut():
    with pytest.raises(InfeasibleError) as refusal:
        gate_for(WORKSHOP | {"production_pins": "product,quantity\nDrill,11"}, ALLOWED).decide()
    assert "allow_shortfall" not in str(refusal.value)


def test_the_library_cuts_orders_too_and_promises_no_ranges_then():
    plant = replace(PLANT, orders=[production.Order("A", "Drill", 12)])
    best = production.solve(plant, ALLOWED)
    assert best.plan.unmet == {"A / Drill": 2}
    assert production.analyse(plant, best, ALLOWED).margins == ()


@pytest.mark.parametrize("allowed", [True, False])
def test_a_shortfall_is_told_again_when_it_grows(site, allowed):
    site.configure(f"allow_shortfall = {str(allowed).lower()}\nmargin_seconds = 0")
    site.load("2026-03-02", **JOINERY)
    site.load("2026-03-03", orders="plant,order_id,product,quantity\nP,O3,Chair,1")
    site.load("2026-03-05", orders="plant,order_id,product,quantity\nP,O4,Table,20")
    nights = [site.run(f"2026-03-0{day}")["P"] for day in (2, 3, 4, 5)]
    errors = site.sql("SELECT plan_date FROM report_alert WHERE severity = 'error' ORDER BY 1")
    assert [str(row["plan_date"]) for row in errors] == ["2026-03-03", "2026-03-05"]
    if not allowed:
        assert [night["decision"] for night in nights[1:]] == ["blocked"] * 3
        assert "Set allow_shortfall" in nights[1]["reason"]
        return
    assert nights[2]["decision"] == "keep"
    unmet = "SELECT item, wanted, planned FROM report_shortfall WHERE plan_id = :plan ORDER BY 1"
    assert [tuple(row.values()) for row in site.sql(unmet, plan=nights[3]["plan_id"])] == [
        ("O3", 1, 0),
        ("O4", 20, 0),
    ]
