"""The case that is worked on paper in ``cases.py``, through the commands."""

import os
import subprocess
import sys

import pytest

from steadyplan.models.closure import ClosureModel
from steadyplan.models.closure.tables import METRO
from steadyplan.models.protocol import Night
from steadyplan.quality import direct
from steadyplan.quality.case import Case
from steadyplan.quality.validation import validate
from tests.frames import frame, tables_of
from tests.models.closure.cases import NIGHT, PAPER
from tests.site import Site
from tests.warehouse.releases.record import restore

LIVE = ("closure", "--from", "12", "--to", "<b>", "--start", "07:30", "--minutes", 60)


def plan(site, **changes):
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    site.load(**{**PAPER, **changes})
    return site.run(NIGHT)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("closure"))
    plan(site)
    return site


def released(rows):
    return {row["route"]: (row["buses_kept"], row["buses_released"]) for row in rows}


def test_a_playbook_is_planned_kept_and_replanned(any_site):
    site = any_site
    assert plan(site)["Tunnel"]["objective"] == pytest.approx(550 + 480)
    assert released(site.sql("SELECT * FROM report_closure")) == {"Quiet": (1, 2), "Busy": (2, 0)}
    (summary,) = site.sql("SELECT * FROM report_closure_summary")
    figures = ("riders", "riders_to_metro", "waiting_saved", "waiting_caused")
    assert [summary[name] for name in figures] == pytest.approx([120, 10, 3600 - 550, 480])
    assert summary["queues_clear_at"] == "07:35"
    # The second bus saves 450 times the flow's factor, and causes 360.
    (margin,) = site.sql(
        "SELECT * FROM report_margin WHERE parameter = 'riders_per_hour' AND keeps = 'plan'"
    )
    assert margin["lower"] == pytest.approx(360 / 450)
    assert site.run("2026-03-06")["Tunnel"]["evidence"] == "region"

    site.load(
        "2026-03-09", metro_flows="metro_line,origin,destination,riders_per_hour\nRed,007,End,120"
    )
    night = site.run("2026-03-09")["Tunnel"]
    assert (night["decision"], night["objective"]) == ("replan", pytest.approx(500 + 120))
    assert "fell from 240 to 120" in night["reason"]
    assert "1 fewer bus from route Quiet" in night["reason"]
    assert "A bridge of 1 bus carries 50 of them" in site.command("explain", "Tunnel").out
    assert site.command("report", "--out", "pages").status == 0
    pages = "".join(path.read_text() for path in (site.folder / "pages").rglob("*.html"))
    assert "The bridge from 12 to &lt;b&gt;" in pages


def test_each_fault_blocks_only_its_own_playbook_and_is_named(site):
    sound = frame(PAPER["closures"]).iloc[0].to_dict()
    faults = {
        "has no station 7": {"from_station": "7"},
        "are the same": {"from_station": "12"},
        "has no line Blue": {"metro_line": "Blue"},
        "fleet=Village": {"fleet": "Village"},
        "at most 1": {"retention": 65},
        "departures to simulate": {"minutes": 1e9},
    }
    closures = [
        {**sound, **fault, "closure": f"fault {n}"} for n, fault in enumerate(faults.values())
    ]
    night = plan(site, closures=[*closures, {**sound, "start_time": "08:30"}])
    for number, words in enumerate(faults):
        assert night[f"fault {number}"]["decision"] == "blocked"
        assert words in night[f"fault {number}"]["reason"]
    # Past 09:00 the routes' riders are not taken to be none.
    assert night["Tunnel"]["objective"] == pytest.approx(550 + 480)
    warned = site.sql("SELECT message FROM report_validation WHERE unit = 'Tunnel'")
    assert any("not within the fleet's period" in row["message"] for row in warned)


def test_blank_current_buses_are_those_of_the_best_allocation(site):
    plan(site, routes=frame(PAPER["routes"]).drop(columns="current_buses"))
    allocated = {r["route"]: r["buses"] for r in site.sql("SELECT * FROM report_bus_allocation")}
    loans = released(site.sql("SELECT * FROM report_closure"))
    assert {route: sum(buses) for route, buses in loans.items()} == allocated


def test_a_live_incident_gets_the_playbooks_answer_and_publishes_nothing(planned):
    before = planned.reports()
    live = planned.command(*LIVE, "--retention", 0.5, "--json").json
    assert released(live["routes"]) == released(before["report_closure"])
    assert live["summary"]["waiting_added"] == pytest.approx(1030)
    assert (live["od_date"], live["incident"]["fleet"]) == (NIGHT, "Town")
    text = planned.command("closure", "Tunnel").out
    assert "Send 2 buses: 2 from route Quiet." in text
    assert "the best for flows from 80 to" in text
    assert "Send 1 bus: 1 from" in planned.command("closure", "Tunnel", "--retention", 0.25).out
    assert "Send no bus." in planned.command("closure", "Tunnel", "--retention", 0).out
    assert planned.reports() == before


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (("closure",), 2, "from_station, to_station, start_time and minutes"),
        (("closure", "Bridge"), 2, "The playbooks are Tunnel"),
        ((*LIVE, "--fleet", "Village"), 2, "The fleets are Town"),
        ((*LIVE, "--date", "2026-03-04"), 1, "No fleet has been planned by 2026-03-04"),
        ((*LIVE, "--to", "7"), 1, "Its stations are 007, 12, 19, <b> and End"),
        ((*LIVE, "--start", "half past"), 1, "not a time"),
        ((*LIVE, "--minutes", "-5"), 1, "above 0"),
        ((*LIVE, "--minutes", "nan"), 1, "minutes"),
        ((*LIVE, "--retention", "nan"), 1, "retention"),
    ],
)
def test_a_wrong_incident_gets_one_clear_message(planned, arguments, status, words):
    result = planned.command(*arguments)
    assert (result.status, result.out) == (status, "")
    assert words in result.err


def test_a_live_incident_refuses_bad_flows_without_great_expectations_or_counts(site):
    plan(site)
    site.sql("DELETE FROM passenger_counts")
    script = (
        "import sys; sys.modules['great_expectations'] = None\n"
        "from steadyplan.cli import main; main(['closure', 'Tunnel'])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | site.env, capture_output=True, text=True
    )
    assert "Send 2 buses" in done.stdout, done.stderr
    site.sql("UPDATE metro_flows SET riders_per_hour = -1 WHERE origin = 'End'")
    refused = site.command("closure", "Tunnel")
    assert refused.status == 1
    assert "origin=End, destination=<b>" in refused.err


def test_a_live_incident_opens_the_riders_that_the_first_release_stored(site):
    restore(site, "0.1.0")
    site.configure("margin_seconds = 0")
    stored = site.sql("SELECT * FROM report_closure JOIN report_plan USING (plan_id)")
    night, playbook = stored[0]["plan_date"], stored[0]["unit"]
    answer = site.command("closure", playbook, "--date", night, "--json").json
    assert released(answer["routes"]) == released(row for row in stored if row["unit"] == playbook)
    assert not any("another type" in warning for warning in answer["warnings"])


def test_the_direct_checks_find_what_great_expectations_finds():
    tables = tables_of(
        ClosureModel(),
        closures=PAPER["closures"].replace("60,Town,0.5", "0,,1.5"),
        metro_stations=PAPER["metro_stations"].replace("5,19,5", "2,19,soon"),
        metro_flows="""
            metro_line,origin,destination,riders_per_hour,start_time,end_time
            Red,007,End,-1,09:00,08:00
            Red,,End,0,,
        """,
    )
    declared = (*METRO, ClosureModel.inputs[len(METRO)])
    tables["closures"].loc[1] = tables["closures"].loc[0].fillna({"fleet": "Village"})
    subjects = [Case(ClosureModel(), Night(NIGHT, "Tunnel"), tables)]
    (found,) = validate(declared, subjects, direct.offenders)
    assert len(found) >= 10
    assert [found] == validate(declared, subjects)
