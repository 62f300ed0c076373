import pytest

from steadyplan.errors import InfeasibleError
from steadyplan.tables import Severity
from tests.models.production.plants import MODEL, NIGHT, POLICY, WORKSHOP, plan, tables, workshop


def remarks(made=None, **changed):
    problem = workshop(**changed)
    found = MODEL.explain(problem, made or MODEL.solve(problem, POLICY).plan, POLICY)
    return "\n".join(remark.text for remark in found)


def refusal(**changed):
    with pytest.raises(InfeasibleError) as error:
        MODEL.solve(workshop(**changed), POLICY)
    return str(error.value)


def test_what_limits_the_plan():
    text = remarks()
    # With 30 hours, 2 lathes and 13 drills earn 745.
    assert "20 of the 20 hours of Mill; one more machine, net of its fixed costs, would" in text
    assert "best profit by 155." in text
    assert "22 of the 22 of Steel" in text
    assert "Steel" not in remarks(materials="material,available\nSteel,100").split("No Drill")[0]


@pytest.mark.parametrize(
    ("changed", "why"),
    [
        (
            {"product_prices": "product,price\nLathe,15\nDrill,50"},
            "it sells for 15, and its materials and machine time cost 20. "
            "It would be made at a price above 65.",
        ),
        (
            {"product_prices": "product,price\nLathe,60\nDrill,50"},
            "it earns 40 a unit, and other products earn more from its Mill. "
            "It would be made at a price above 65.",
        ),
        # 4 lathes and 6 drills must match 10 drills: 4·(p - 20) + 270 - 500 = 450.
        (
            {"products": "product,launch_cost\nLathe,500\nDrill,"},
            "5 units cannot repay its launch cost of 500. It would be made at a price above 190.",
        ),
        ({"production_pins": "product,quantity\nLathe,0"}, "at any price: it is pinned at 0."),
        ({"products": "product,demand_limit\nLathe,0\nDrill,"}, "its demand limit is 0."),
        ({"materials": "material,available\nSteel,3"}, "too little of Steel is free for it."),
    ],
)
def test_why_a_product_is_not_made(changed, why):
    (line,) = [line for line in remarks(**changed).splitlines() if line.startswith("No Lathe")]
    assert line.endswith(why)


def test_a_kept_plan_may_leave_out_what_the_best_one_makes():
    assert "a plan with 4 of it earns 140 more" in remarks(plan(Lathe=0, Drill=10))


def test_what_a_pin_costs():
    assert "Pinning Lathe at 1 costs 105." in remarks(production_pins="product,quantity\nLathe,1")


def test_a_shortage_names_its_orders_and_both_remedies():
    assert refusal(orders="order_id,product,quantity\nA-1,Lathe,5\nA-2,Drill,5") == (
        "The plant is infeasible: 25 of Steel is needed for Lathe (order A-1) and Drill "
        "(order A-2), and 22 is available. To mend it, get 3 more Steel. "
        "Or promise 1 less Lathe (order A-1). "
        "Set allow_shortfall to plan the best that can be done."
    )


@pytest.mark.parametrize(
    ("changed", "remedy"),
    [
        ({"orders": "order_id,product,quantity\nA,Drill,12"}, "Mill 4 more hours (1 more machine)"),
        ({"production_pins": "product,quantity\nDrill,11"}, "promise 1 less Drill (its pin)"),
        ({"production_pins": "product,quantity\nDrill,1.5"}, "raise the pin of Drill to 2"),
        ({"orders": "order_id,product,quantity,kind\nA,Drill,1.5,fixed"}, "raise order A to 2"),
        (
            {
                "production_pins": "product,quantity\nDrill,4",
                "products": "product,demand_limit\nLathe,\nDrill,3",
            },
            "its pin, and its demand limit is 3. To mend it, raise the demand limit of Drill to 4",
        ),
        (
            {
                "orders": "order_id,product,quantity\nA,Drill,6",
                "sections": "section,workers\nShop,1",
                "machine_groups": "machine_group,machines,hours,section\nMill,2,10,Shop",
            },
            "add 1 worker to Shop. Or promise 1 less Drill",
        ),
    ],
)
def test_each_conflict_has_its_remedy(changed, remedy):
    assert remedy in refusal(**changed)


@pytest.mark.parametrize(
    ("changed", "table", "severity", "culprit"),
    [
        ({"product_prices": "product,price\nLathe,9"}, "product_prices", "error", "Drill"),
        ({"material_prices": []}, "material_prices", "error", "Steel"),
        ({"material_prices": "material,price\nSteel,-1"}, "material_prices", "warning", "Steel"),
        ({"orders": "order_id,product,quantity\nA,Drill,1.5"}, "orders", "warning", "Drill"),
        ({"routings": "product,machine_group,hours\nLathe,Mill,2"}, "routings", "warning", "Drill"),
        (
            {"bill_of_materials": "product,material,quantity\nDrill,Steel,1"},
            "bill_of_materials",
            "warning",
            "Lathe",
        ),
        ({"stocks": "item,quantity\nSteel,3"}, "stocks", "warning", "Steel"),
        ({"products": "product,min_lot\nLathe,\nDrill,5"}, "products", "warning", "Drill"),
        ({"products": "product,shared_parts\nLathe,2\nDrill,"}, "products", "warning", "Lathe"),
        (
            {"machine_groups": "machine_group,machines,hours\nMill,2,0"},
            "machine_groups",
            "warning",
            "Mill",
        ),
        (
            {
                "sections": "section\nShop",
                "machine_groups": "machine_group,machines,hours,section\nMill,2,9,Shpo",
            },
            "machine_groups",
            "error",
            "Shpo",
        ),
    ],
)
def test_findings(changed, table, severity, culprit):
    (finding,) = MODEL.inspect(tables(WORKSHOP | changed), NIGHT)
    assert (finding.table, finding.severity) == (table, Severity(severity))
    assert culprit in finding.examples[0]


@pytest.mark.parametrize(
    "changed",
    [
        {"materials": "material\nSteel\nUnused and unpriced"},
        {"machine_groups": "machine_group,machines,hours,section\nMill,2,10,Just a label"},
        {"materials": [], "material_prices": [], "bill_of_materials": []},
        {"machine_groups": [], "routings": []},
    ],
)
def test_what_needs_no_finding(changed):
    assert MODEL.inspect(tables(WORKSHOP | changed), NIGHT) == []
    assert "What whole units cost" in {
        r.topic for r in MODEL.explain(workshop(**changed), plan(), POLICY)
    }
