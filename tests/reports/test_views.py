import pytest

from steadyplan.warehouse import views
from tests.site import together
from tests.workshop import MONDAY, TUESDAY, prices, wood, workshop


def test_the_views_answer_a_managers_questions(any_site):
    site = any_site
    site.load(**together(map(workshop, ("Kept", "Moved", "Broken"))))
    site.load(TUESDAY, product_prices=prices("Moved", table=100), materials=wood(-1, "Broken"))
    first, second = site.run(MONDAY), site.run(TUESDAY)
    with site.warehouse() as warehouse, warehouse.reports.writing() as connection:
        views.create(connection)  # as every later migration does

    in_force = site.sql("SELECT unit, plan_id, planned_on FROM report_plans_in_force")
    assert {row["unit"]: (row["plan_id"], str(row["planned_on"])) for row in in_force} == {
        "Kept": (first["Kept"]["plan_id"], MONDAY),
        "Moved": (second["Moved"]["plan_id"], TUESDAY),
        "Broken": (first["Broken"]["plan_id"], MONDAY),
    }

    today = site.sql("SELECT * FROM report_todays_decisions ORDER BY unit")
    assert [(row["decision"], bool(row["needs_attention"])) for row in today] == [
        ("blocked", True),
        ("keep", False),
        ("replan", True),
    ]

    # The old plan would earn 20·30 + 10·40, and 40 chairs earn 1,200.
    (replan,) = site.sql("SELECT * FROM report_replan_history")
    assert (replan["unit"], replan["replanned_for"]) == ("Moved", "regret")
    assert (replan["gain"], str(replan["previous_planned_on"])) == (pytest.approx(200), MONDAY)

    margins = site.sql(
        "SELECT * FROM report_tightest_margins WHERE unit = 'Moved' ORDER BY tightness_rank"
    )
    assert {row["plan_id"] for row in margins} == {second["Moved"]["plan_id"]}
    assert [row["room"] for row in margins] == sorted(row["room"] for row in margins)
    rooms = {(row["parameter"], row["item"]): row["room"] for row in margins}
    assert rooms["machine_hours", "Saw"] == pytest.approx(0, abs=1e-6)
    assert rooms["available_quantity", "Wood"] == pytest.approx(0.2)  # 80 of 100 are used
