"""Mistakes, and the commands that take them back."""

import datetime as dt
import re
import shlex

import pytest

from tests.warehouse.releases.record import restore
from tests.workshop import MONDAY, TUESDAY, WEDNESDAY, prices, workshop

FAR = dt.date.today().replace(year=dt.date.today().year + 36, day=1)


@pytest.fixture(autouse=True)
def no_margins(site):
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"


def done(site, *arguments):
    result = site.command(*arguments)
    assert result.status == 0, result.err
    return result


def decisions(site, date):
    return {unit: night["decision"] for unit, night in site.run(date).items()}


def latest(site):
    return {row["unit"]: row["plan_date"] for row in done(site, "status", "--json").json}


def test_the_commands_in_blocked_units_messages_mend_them(site):
    site.load(**workshop())
    site.load(product_prices="plant,product,price\nNorth,table's,130\nNORTH,Table,200")
    for night in site.run(MONDAY).values():
        command = re.search("`steadyplan ((end|retire) [^`]*)`", night["reason"])
        done(site, *shlex.split(command[1]))
    assert site.run(MONDAY)["North"]["objective"] == 1300
    assert latest(site) == {"North": MONDAY}
    assert "No such row" in site.command("end", "orders", "plant=North").err
    assert "plant=... product=..." in site.command("end", "products", "colour=red").err


def test_a_retired_unit_is_not_missed_and_keeps_its_past(any_site):
    any_site.load(**workshop())
    any_site.load(**workshop("South"))
    any_site.load(WEDNESDAY, product_prices=prices("South", table=131))
    any_site.run(MONDAY)
    assert "Did you mean South?" in any_site.command("retire", "south").err
    done(any_site, "retire", "South", "--date", TUESDAY)
    assert decisions(any_site, TUESDAY) == {"North": "keep"}
    assert latest(any_site) == {"North": TUESDAY}
    assert "1,300" in done(any_site, "explain", "South", "--date", MONDAY).out
    assert "plant" not in done(any_site, "show", "orders", "--unit", "South").out
    done(any_site, "undo")
    assert decisions(any_site, WEDNESDAY) == {"North": "keep", "South": "keep"}


def test_a_renamed_unit_keeps_its_plan(any_site):
    any_site.load(**workshop())
    any_site.load(plants=[{"plant": "Taken"}])
    plan = any_site.run(MONDAY, "--unit", "North")["North"]["plan_id"]
    assert "not merged" in any_site.command("rename", "North", "Taken").err
    done(any_site, "rename", "North", "Nord")
    night = any_site.run(TUESDAY, "--unit", "Nord")["Nord"]
    assert (night["decision"], night["evidence"], night["plan_id"]) == ("keep", "region", plan)
    done(any_site, "undo")
    assert latest(any_site) == {"North": TUESDAY}
    assert any_site.sql("SELECT DISTINCT plant FROM products") == [{"plant": "North"}]


@pytest.mark.sweep
def test_every_unit_that_a_release_planned_is_kept_under_a_new_name(site):
    restore(site, "0.1.0")
    before = done(site, "status", "--json").json
    for name in dict.fromkeys(row["unit"] for row in before):
        done(site, "rename", name, f"{name} 2")
    night = done(site, "run", "--date", TUESDAY, "--json").json
    assert {(r["model"], r["unit"], r["plan_id"], r["decision"]) for r in night} == {
        (r["model"], f"{r['unit']} 2", r["plan_id"], "keep") for r in before
    }
    done(site, "report", "--date", MONDAY)
    for row in night:
        done(site, "explain", row["unit"], "--model", row["model"], "--date", MONDAY)


def test_a_night_far_ahead_needs_confirming_and_can_be_withdrawn(any_site):
    any_site.load(**workshop())
    any_site.run(MONDAY)
    for command in ["run"], ["load", "."], ["retire", "North"]:
        refusal = any_site.command(*command, "--date", FAR)
        assert (refusal.status, "add --yes" in refusal.err) == (2, True)
    any_site.load(FAR, "--yes", product_prices=prices(table=200))
    any_site.run(FAR, "--yes")
    any_site.run(TUESDAY)
    assert f"steadyplan withdraw {FAR}" in done(any_site, "status").err
    assert done(any_site, "prune", "--keep-days", 1, "--dry-run", "--json").json["before"] == MONDAY

    done(any_site, "withdraw", FAR)
    assert latest(any_site) == {"North": TUESDAY}
    plans = any_site.sql("SELECT superseded_at FROM report_plan ORDER BY plan_id")
    assert [plan["superseded_at"] is not None for plan in plans] == [False, True]
    assert str(FAR) not in (any_site.folder / "home/reports/index.html").read_text()
    assert "was not planned" in any_site.command("withdraw", FAR).err
    assert f"on {TUESDAY}. Withdraw those first" in any_site.command("withdraw", MONDAY).err
