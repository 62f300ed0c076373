from tests.workshop import MONDAY, TUESDAY, order, prices, workshop


def test_a_replan_is_explained_by_its_cause_changes_limits_and_margins(site):
    site.load(**workshop())
    site.run(MONDAY)
    site.load(TUESDAY, product_prices=prices(table=100))
    site.run(TUESDAY)
    text = site.command("explain", "North").out
    for fact in "Table fell from 130 to 100", "10 fewer Table", "Saw", "120", "tightest margins":
        assert fact in text
    monday = site.command("explain", "North", "--date", MONDAY, "--json").json
    assert monday["decision"]["decision"] == "first_plan"
    assert [row["quantity"] for row in monday["plan_rows"]["report_production"]] == [20, 10]


def test_an_infeasible_unit_gets_its_conflict_and_the_least_relaxation(site):
    site.load(**workshop(), orders=order("Table", 17))
    site.run(MONDAY)
    text = site.command("explain", "North").out
    for fact in "blocked", "Table", "Wood", "102":
        assert fact in text
