"""Exports as they come from a plant's own systems, loaded and planned."""

import pytest

from steadyplan.policy import Policy
from tests.models.production.plants import MODEL, NIGHT, WORKSHOP, analysed, tables, workshop

JOINERY = {
    "products": "plant,product,demand_limit\nA,Chair,10\nA,Table,10",
    "product_prices": "plant,product,price\nA,Chair,50\nA,Table,130",
    "machine_groups": "plant,machine_group,machines,hours\nA,Saw,1,100",
    "routings": "plant,product,machine_group,hours\nA,Chair,Saw,1\nA,Table,Saw,2",
}


@pytest.fixture
def night(site):
    """Gives the reason, the plan and the warnings."""

    def run(**changed):
        site.configure("margin_seconds = 0")
        site.load("2026-03-02", **JOINERY | changed)
        reason = site.run("2026-03-02")["A"]["reason"]
        made = {
            row["product"]: row["quantity"] for row in site.sql("SELECT * FROM report_production")
        }
        warned = site.sql("SELECT message FROM report_validation WHERE severity = 'warning'")
        return reason, made, " ".join(row["message"] for row in warned)

    return run


@pytest.mark.parametrize("materials", ["A,Wood", "A,Wood\nA,Chair"])
def test_a_part_that_the_plant_makes_is_never_taken_as_bought(night, materials):
    reason, made, _ = night(
        materials=f"plant,material\n{materials}",
        material_prices="plant,material,price\n" + materials.replace("\n", ",0\n") + ",0",
        bill_of_materials="plant,product,material,quantity\nA,Table,Chair,1\nA,Chair,Wood,2",
    )
    assert made == {}
    assert "a row in plant_horizons" in reason
    assert "product=Table, material=Chair" in reason


def test_goods_that_are_bought_and_sold_under_one_name_are_planned_with_a_warning():
    resold = {
        "materials": "material,available\nSteel,22\nDrill,3",
        "material_prices": "material,price\nSteel,5\nDrill,20",
        "bill_of_materials": "product,material,quantity\nLathe,Steel,4\nDrill,Drill,1",
    }
    (finding,) = MODEL.inspect(tables(WORKSHOP | resold), NIGHT)
    assert (finding.severity, finding.row_count) == ("warning", 1)
    assert "planned as bought" in finding.message


def test_an_order_outranks_the_demand_limit(night):
    _, made, warned = night(orders="plant,order_id,product,quantity\nA,SO1,Chair,11")
    assert made == {"Chair": 11, "Table": 10}
    assert "more than their demand_limit" in warned


def test_beyond_the_demand_limit_it_is_the_order_that_may_not_fall():
    problem = workshop(
        products="product,demand_limit\nLathe,\nDrill,3",
        orders="order_id,product,quantity,shipped\nA,Drill,9,4",
    )
    best, analysis = analysed(problem, Policy(margin_seconds=0))
    ranges = {m.input: m for m in analysis.margins if m.keeps == "feasible"}
    order = ranges["order_quantity", "A / Drill"]
    assert best.plan.quantities["Drill"] == 5
    assert 8 < order.lower.value < 8.001
    assert order.base == order.upper.value == 9
    assert ranges["demand_limit", "Drill"].lower.value == 0


def test_what_is_shipped_need_not_be_made(night):
    _, made, _ = night(
        orders="plant,order_id,product,quantity,kind,shipped\nA,SO1,Chair,20,fixed,14"
    )
    assert made["Chair"] == 6


def test_repeated_lines_get_advice_that_loses_nothing(site, night):
    reason, made, _ = night(
        orders="plant,order_id,product,quantity\nA,SO1,Chair,10\nA,SO1,Chair,10",
        routings=JOINERY["routings"] + "\nA,Chair,Saw,0.5",
    )
    errors = " ".join(row["message"] for row in site.sql("SELECT message FROM report_validation"))
    assert (made, "Keep one" in reason) == ({}, False)
    assert "the sum of their quantity" in errors
    assert "the sum of their hours" in errors
    _, made, _ = night(orders="plant,order_id,product,quantity\nA,SO1,Chair,20")
    assert made["Chair"] == 20


def test_a_product_is_not_made_for_free_in_silence(night):
    _, made, warned = night(routings="plant,product,machine_group,hours\nA,Chair,Saw,1")
    assert made["Table"] == 10
    assert "no routing and no materials" in warned
