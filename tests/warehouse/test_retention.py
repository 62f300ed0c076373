import datetime as dt

import pytest

from steadyplan.warehouse import documents
from tests.models.transit.fleets import PLAN_DATE, random_tables
from tests.workshop import prices, workshop

DATES = [PLAN_DATE + dt.timedelta(days) for days in range(6)]


@pytest.mark.sweep
def test_old_nights_lose_their_bulk_and_plans_in_force_lose_nothing(any_site):
    any_site.configure("margin_seconds = 0\nmatch_day_type = false\nsturdy = 0.1")
    any_site.load(**workshop(), **random_tables(1))
    for number, date in enumerate(DATES[:5]):
        any_site.load(date, product_prices=prices(table=130 + number))
        any_site.run(date)
    before = any_site.reports()
    explained = any_site.command("explain", "North").out

    rehearsed = any_site.command("prune", "--keep-days", "0", "--dry-run", "--json").json
    assert any_site.reports() == before
    assert any_site.command("prune", "--before", DATES[4], "--json").json == rehearsed
    assert rehearsed["documents"] > 0

    after = any_site.reports()
    od_dates = sorted({str(row["plan_date"]) for row in after.pop("report_od")})
    assert od_dates == [str(DATES[n]) for n in (0, 3, 4)]  # the plan's own night, and the last two
    assert after == {name: rows for name, rows in before.items() if name != "report_od"}
    assert any_site.command("explain", "North").out == explained
    assert "no longer stored" in any_site.command("explain", "North", "--date", DATES[1]).out
    with any_site.warehouse() as warehouse, warehouse.reports.reading() as connection:
        for plan in after["report_plan"]:
            assert documents.read_tables(connection, plan["inputs"])

    assert {night["decision"] for night in any_site.run(DATES[5]).values()} == {"keep"}
    any_site.load(DATES[2], product_prices=prices(table=200))
    assert any_site.run(DATES[2])["North"]["decision"] == "replan"


def test_prune_needs_to_be_told_how_far(site):
    assert site.command("prune").status == 2
