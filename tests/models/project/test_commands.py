import csv
from dataclasses import replace

import pytest

from steadyplan.models.project import Job, Project
from tests.models.project import oracle
from tests.models.project.oracle import changed
from tests.site import together

NIGHTS = [f"2026-03-0{day}" for day in range(2, 8)]
# The crane's order decides: 007 first ends at 4 + max(6, 3 + 1), and the other way at 3 + 4 + 6.
YARD = Project(
    [
        Job("007", 4, {"crane": 1}),
        Job("<b>", 3, {"crane": 1}),
        Job("paint", 6),
        Job("wire", 1),
    ],
    [("007", "paint"), ("<b>", "wire")],
    {"crane": 1},
)
SM = """\
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          1           2
   2        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2
------------------------------------------------------------------------
  1      1     3       2    0
  2      1     5       1    4
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  R 2
    2    4
"""


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setenv("STEADYPLAN_MARGIN_SECONDS", "0")


def night(site, date, project, **more):
    site.load(date, "--replace", **(oracle.tables(project) | more))
    return site.run(date)["Works"]


def times(site, date):
    rows = site.sql("SELECT * FROM report_schedule_night WHERE plan_date = :date", date=date)
    return {row["job"]: (row["start"], row["finish"]) for row in rows}


def said(site, *arguments):
    result = site.command(*arguments)
    assert result.status == 0, result.err
    return " ".join(result.out.split())


def pages(site):
    said(site, "report", "--out", "pages")
    return " ".join(page.read_text() for page in (site.folder / "pages").rglob("*.html"))


def test_published_optima_are_reached(site, public_data):
    import psplib

    folder, names = public_data / "psplib", ("j301_1", "j3010_1")
    said(site, "load", *(folder / f"{name}.sm" for name in names))
    assert set(site.run(NIGHTS[0])) == set(names)
    with (folder / "bounds.csv").open() as bounds:
        published = {row["instance"]: float(row["upper"]) for row in csv.DictReader(bounds)}
    for plan in site.sql("SELECT * FROM report_plan"):
        least = published[plan["unit"]]
        assert (plan["status"], plan["objective"], plan["bound"]) == ("optimal", least, least)
        instance = psplib.parse_psplib(folder / f"{plan['unit']}.sm")
        rows = site.sql("SELECT job, start FROM report_schedule WHERE plan_id = :plan_id", **plan)
        starts = {int(row["job"]) - 1: int(row["start"]) for row in rows}
        free = [[resource.capacity for resource in instance.resources] for _ in range(int(least))]
        for number, job in enumerate(instance.activities):
            finish = starts[number] + job.modes[0].duration
            assert all(finish <= starts[successor] for successor in job.successors)
            for day in range(starts[number], finish):
                free[day] = [a - b for a, b in zip(free[day], job.modes[0].demands, strict=True)]
        assert min(map(min, free)) >= 0


@pytest.mark.parametrize(
    "content",
    [SM.encode(), SM.replace("\n", "\r\n").encode("utf-16"), SM.replace("  ", "\xa0\t").encode()],
    ids=["plain", "utf-16", "odd spaces"],
)
def test_a_file_is_a_project_named_without_its_ending(site, content):
    (site.folder / "hall.2.SM").write_bytes(content)
    said(site, "load", "hall.2.SM")
    rows = site.sql(
        "SELECT project, job, duration, resource, amount "
        "FROM project_jobs JOIN project_demands USING (project, job) ORDER BY job, resource"
    )
    expected = [("1", 3, "R1", 2), ("2", 5, "R1", 1), ("2", 5, "R2", 4)]
    assert [tuple(row.values()) for row in rows] == [("hall.2", *row) for row in expected]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("RESOURCEAVAILABILITIES:", "", "no section RESOURCEAVAILABILITIES"),
        ("    2    4\n", "", "a line or a figure is missing"),
        ("     5   ", "  five   ", "'five' is not a whole number"),
        ("  R 1  R 2\n    2", "  R 1  N 1\n    2", "only renewable ones"),
        ("1           2", "1           3", "a successor that is not one of them"),
        ("5       1    4", "5       1", "too few figures for job 2"),
    ],
)
def test_a_damaged_file_is_refused(site, old, new, fault):
    (site.folder / "bad.sm").write_text(SM.replace(old, new))
    result = site.command("load", "bad.sm")
    assert result.status == 1
    assert fault in " ".join(result.err.split())


def test_a_week_in_a_project(site):
    assert night(site, NIGHTS[0], YARD)["objective"] == 10
    assert "The critical path is 007 → paint." in said(site, "explain", "Works")
    html = pages(site)
    assert "Jobs, with their slack" in html
    assert ("&lt;b&gt;" in html, "<b> " in html) == (True, False)

    project = changed(YARD, "007", duration=4.5)
    kept = night(site, NIGHTS[1], project)
    assert (kept["decision"], kept["evidence"], kept["objective"]) == ("keep", "region", 10.5)
    assert times(site, NIGHTS[1])["<b>"] == (4.5, 7.5)
    assert "007 waits for <b>" in said(site, "what-if", "Works", "--set", "duration:wire=20")

    # The other order would now be better, but 007 has the crane already.
    project = changed(changed(project, "007", actual_start=1), "wire", duration=20)
    kept = night(site, NIGHTS[2], project)
    assert (kept["decision"], kept["objective"]) == ("keep", 28.5)

    replanned = night(site, NIGHTS[3], replace(project, capacities={"crane": 2}))
    assert (replanned["decision"], replanned["objective"]) == ("replan", 24)
    assert "<b> no longer waits for 007" in replanned["reason"]
    assert times(site, NIGHTS[3])["007"] == (1, 5.5)

    tried = said(site, "backtest", "--from", NIGHTS[0], "--to", NIGHTS[3], "--json")
    assert ('"replans": 1' in tried, '"wrong_keeps": 0' in tried) == (True, True)


@pytest.mark.sweep
def test_jobs_become_interruptible_and_then_cease_to_be(site):
    trio = Project([Job(name, 2, {"oven": 1}) for name in "ABC"], [], {"oven": 2})
    preemptive = {"projects": [{"project": "Works", "preemptive": True}]}
    assert night(site, NIGHTS[0], trio)["objective"] == 4
    flipped = night(site, NIGHTS[1], trio, **preemptive)
    assert (flipped["decision"], flipped["objective"]) == ("replan", 3)
    assert "jobs may now be interrupted" in flipped["reason"]

    # One job cannot be on both machines at once, so it takes 10 and not 7.
    long = changed(trio, "A", duration=10)
    kept = night(site, NIGHTS[2], long, **preemptive)
    assert (kept["decision"], kept["objective"]) == ("keep", 10)
    assert "oven 2" in said(site, "explain", "Works")
    assert "oven 2" in pages(site)
    assert "12" in said(site, "what-if", "Works", "--set", "duration:A=12")

    preemptive["projects"][0]["preemptive"] = False
    back = night(site, NIGHTS[3], trio, **preemptive)
    assert (back["decision"], back["objective"]) == ("replan", 4)
    tried = said(site, "backtest", "--from", NIGHTS[0], "--to", NIGHTS[3], "--json")
    assert ('"replans": 2' in tried, '"wrong_keeps": 0' in tried) == (True, True)


def test_one_interruptible_job_does_not_gain_from_a_second_machine(site):
    alone = Project([Job("A", 10)], [], {"oven": 2})
    preemptive = {"projects": [{"project": "Works", "preemptive": True}]}
    assert night(site, NIGHTS[0], alone, **preemptive)["objective"] == 10


def test_intervals_and_standby_jobs_are_studied(any_site):
    site = any_site
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "60"
    tables = oracle.tables(changed(YARD, "wire", duration_high=9))
    for job, amount in (("repair", 1), ("huge", 5)):
        row = {"project": "Works", "job": job}
        tables["project_jobs"].append(row | {"duration": 5, "standby": True})
        tables["project_demands"].append(row | {"resource": "crane", "amount": amount})
    site.load(**tables)
    assert site.run(NIGHTS[0])["Works"]["objective"] == 10
    (warning,) = site.sql("SELECT message FROM report_validation")
    assert "Job huge needs 5 of crane" in warning["message"]

    # 007 first ends at max(10, 7 + wire), and the other order at 13, so they meet at a wire of 6.
    (study,) = site.sql("SELECT * FROM report_project_intervals")
    figures = ("alternatives", "exact", "best_case_most", "worst_case_least")
    assert [study[figure] for figure in figures] == [2, True, 10, 13]
    limits = site.sql("SELECT job, at_most / coefficient AS wire FROM report_project_polyhedra")
    assert {(limit["job"], limit["wire"]) for limit in limits} == {("wire", 6)}
    first = site.sql("SELECT * FROM report_project_arrivals ORDER BY arrives_after")[0]
    assert (first["job"], first["objective_after"], first["goes_after"]) == ("repair", 12, "<b>")


def test_impossible_projects_are_blocked_alone_and_the_jobs_are_named(site):
    units = {name: oracle.tables(YARD, name) for name in ("cycle", "heavy", "both", "sound")}
    link = {"project": "cycle", "predecessor": "paint", "successor": "007"}
    units["cycle"]["project_links"].append(link)
    units["heavy"]["project_demands"][0]["amount"] = 2
    for job in units["both"]["project_jobs"][:2]:
        job["actual_start"] = 0
    site.load(**together(units.values()))
    decisions = site.run(NIGHTS[0])
    assert "cycle: 007 → paint → 007" in decisions["cycle"]["reason"]
    assert "Job 007 needs 2 of crane, whose capacity is 1" in decisions["heavy"]["reason"]
    assert "Jobs 007 and <b> are running at once" in decisions["both"]["reason"]
    assert decisions["sound"]["objective"] == 10
