import pytest

from tests.models.conveyor.published import furniture
from tests.models.transit.fleets import PLAN_DATE, random_tables
from tests.site import Site
from tests.workshop import MONDAY, order, prices, workshop


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("what-if"))
    site.configure("margin_seconds = 0")
    site.load(**workshop(), **furniture(10), **random_tables(1, crowded=False))
    site.night = site.run(PLAN_DATE)
    before = site.reports()
    yield site
    assert site.reports() == before


def ask(site, *edits, unit="North"):
    return site.command("what-if", unit, "--json", *(w for e in edits for w in ("--set", e))).json


@pytest.mark.parametrize(
    ("edits", "decision", "kept", "best"),
    [
        ([], "keep", 1300, 1300),
        (["product_price:Table=151"], "keep", 1510, 1516),
        (["product_prices.price:Table=200"], "replan", 2000, 2300),
        (["material_price=+10%"], "keep", 1200, 1200),
        (["product_price=+10%", "material_price:*=+10%"], "keep", 1430, 1430),
        (["available:Wood=-20%"], "replan", None, 1200),
        (["bill_of_materials:Table / Wood=5"], "replan", 1400, 1600),
        (["available_quantity:Wood=-20%"], "replan", None, 1200),
        (["machine_hours:Saw=20"], "replan", None, 700),
        (["production_pins:Table=0"], "replan", None, 1200),
        (["available=", "machines=1"], "replan", 1300, 1400),
    ],
)
def test_the_gates_answer_and_the_best_plan(planned, edits, decision, kept, best):
    answer = ask(planned, *edits)
    assert answer["decision"] == decision
    assert (answer["kept_objective"], answer["best_objective"]) == pytest.approx((kept, best))


def test_a_file_changes_rows_by_key(planned):
    folder = planned.files(product_prices=prices(table=100)[1:], orders=order("Table", 1))
    result = planned.command("what-if", "North", "--file", folder)
    assert "would replan" in result.out
    assert "9 fewer Table" in result.out


def test_the_option_that_a_refusal_names_settles_a_file(planned):
    path = planned.folder / "product_prices.csv"
    path.write_text("plant;product;price\nNorth;Table;130,125\n")
    asked = ("what-if", "North", "--json", "--file", path)
    assert "--decimal comma" in planned.command(*asked).err
    assert planned.command(*asked, "--decimal", "comma").json["kept_objective"] == 1301.25


def test_other_models_answer_too(planned):
    line = ask(planned, "margin=+50%", unit="Furniture")
    assert line["decision"] == "keep"
    assert line["best_objective"] == pytest.approx(1.5 * 301.015, abs=1e-3)
    fleet = ask(planned, "passenger_counts=+50%", unit="town")
    assert fleet["best_objective"] == pytest.approx(1.5 * planned.night["town"]["objective"])
    assert ask(planned, "demand=+50%", unit="town") == fleet
    assert "percentage" in planned.command("what-if", "town", "--set", "demand=30").err


def test_changes_that_would_block_the_unit(planned):
    assert "materials.available" in ask(planned, "available=-3")["reason"]
    result = planned.command("what-if", "North", "--file", planned.files(orders=order("Table", 17)))
    assert result.status == 1
    assert "Wood" in result.out


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("product_price", "NAME[:ITEM]=VALUE"),
        ("price=5", "product_prices.price and material_prices.price"),
        ("colour=5", "no input of this unit"),
        ("available:Oak=5", "It has Wood"),
        ("product_price:Table=5%", "+5% or -5%"),
    ],
)
def test_a_change_that_means_nothing_is_wrong_usage(planned, edit, message):
    result = planned.command("what-if", "North", "--set", edit, "--date", MONDAY)
    assert result.status == 2
    assert message in result.err
