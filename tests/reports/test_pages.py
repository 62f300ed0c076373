import datetime as dt
import re
import shutil
from concurrent.futures import ThreadPoolExecutor

from steadyplan.models.production import ProductionModel
from steadyplan.pipeline import steps
from steadyplan.reports import wrap_up, xlsx
from steadyplan.solvers.meter import metered
from tests.reports.business import FLEET, FORMULA, LINE, PATH, SCRIPT, reports, unit_page, words
from tests.workshop import MONDAY, THURSDAY, TUESDAY, prices, workshop


def files(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and ".steadyplan" not in path.parts
    }


def test_the_overview_puts_what_needs_attention_first(planned):
    text = words(reports(planned) / "index.html")
    assert "Wednesday 4 March 2026" in text
    assert "2 of 6 units need attention" in text
    order = ["South Blocked", f"{PATH} Replanned", "Carry on", "North Plan kept"]
    assert sorted(order, key=text.index) == order
    for row in planned.sql("SELECT reason FROM report_todays_decisions"):
        assert row["reason"] in text


def test_the_strip_has_each_of_the_last_thirty_nights(planned):
    nights = re.findall(r'title="([\d-]{10}): (\D*?)"', unit_page(planned, "South").read_text())
    assert len(nights) == 30
    assert nights[0] == ("2026-02-03", "no decision")
    assert [status for _, status in nights[-3:]] == ["First plan", "Plan kept", "Blocked"]


def test_a_replanned_plant_says_what_changed_and_why(planned):
    text = words(unit_page(planned, PATH))
    # At 100 a table earns 40 for two hours and a chair 30 for one: the saw makes 40 chairs.
    assert f"20 more {SCRIPT} 20 40 10 fewer {FORMULA} 10 0" in text
    assert f"the product price of {FORMULA} fell from 130 to 100 100%" in text
    assert "Used to the full: Saw." in text
    assert "Revenue 2,000 100% less materials 800 40%" in text


def test_a_margin_is_drawn_with_todays_value(planned):
    text = words(unit_page(planned, "North"))
    (margin,) = planned.sql(
        "SELECT * FROM report_tightest_margins WHERE unit = 'North' AND item = 'Table'"
    )
    low, high = map(float, re.search(r"Product price: Table ([\d.]+) 135 ([\d.]+)", text).groups())
    assert margin["lower"] <= low < margin["lower"] + 0.01
    assert margin["upper"] - 0.01 < high <= margin["upper"]


def test_a_blocked_unit_says_how_to_mend_it_and_that_its_plan_is_unproved(planned):
    assert "shown on the data of 2026-03-03. It is not proved" in words(unit_page(planned, "South"))
    quality = words(reports(planned) / "quality.html")
    assert "Error in materials.available" in quality
    assert "plant=South, material=Wood" in quality
    assert "steadyplan run --date 2026-03-04" in quality


def test_a_line_shows_its_loads_and_queues_from_today_on(planned):
    text = words(unit_page(planned, LINE))
    for part in "Day 3 of 5", "Work on Wed 4 Mar", "Load by resource and day", "Queues":
        assert part in text


def test_a_route_shows_the_published_intervals(planned):
    route = f"{FLEET} A"
    cells = planned.sql(
        "SELECT * FROM report_od WHERE plan_date = '2026-03-04' AND route = :route "
        "ORDER BY direction, origin_sequence, destination_sequence",
        route=route,
    )
    (page,) = reports(planned).glob("units/*route-town-buses-a-*")
    shown = re.findall(r">([\d.]+)<small>([\d.]+)–([\d.]+)<", page.read_text())
    assert len(shown) == len(cells) > 0
    for cell, (estimate, lower, upper) in zip(cells, shown, strict=True):
        assert abs(float(estimate) - cell["estimate"]) <= 0.5
        assert -1e-6 <= cell["lower"] - float(lower) < 1
        assert -1e-6 <= float(upper) - cell["upper"] < 1


def test_names_reach_no_path_and_share_no_page(planned):
    home = planned.folder / "home"
    assert {path.name for path in home.iterdir() if "steadyplan.db" not in path.name} == {"reports"}
    for name in files(reports(planned)):
        assert re.fullmatch(r"(units/)?[a-z0-9-]+\.(html|xlsx)", name)
    assert unit_page(planned, "North") != unit_page(planned, "north")


def test_the_report_is_repeatable_and_makes_no_integer_solve(copied):
    before = files(reports(copied))
    with metered() as meter:
        result = copied.command("report", "--json")
    assert meter.integer_solves == 0
    assert (result.status, result.json["needing_attention"], result.json["warnings"]) == (0, 2, [])
    assert files(reports(copied)) == before


def test_an_earlier_date_leaves_the_latest_report_in_place(copied):
    copied.run(TUESDAY)
    assert copied.command("report", "--date", TUESDAY).status == 0
    assert "Wednesday 4 March" in words(reports(copied) / "index.html")
    earlier = words(reports(copied) / TUESDAY / "index.html")
    assert "Tuesday 3 March" in earlier
    assert "Nothing needs you today" in earlier


def test_other_peoples_files_are_neither_deleted_nor_overwritten(copied):
    out = copied.folder / "shared"
    (out / "units").mkdir(parents=True)
    theirs = {"notes.txt": b"mine", "units/copy.html": b"mine too"}
    for name, content in theirs.items():
        (out / name).write_bytes(content)
    assert copied.command("report", "--out", out).status == 0
    assert list(out.glob("units/conveyor-*"))

    copied.sql("DELETE FROM report_decision WHERE model = 'conveyor'")
    assert copied.command("report", "--out", out).status == 0
    assert not list(out.glob("units/conveyor-*"))
    assert theirs.items() <= files(out).items()

    shutil.rmtree(out)
    out.mkdir()
    (out / "index.html").write_text("My home page")
    refused = copied.command("report", "--out", out)
    assert refused.status == 1
    assert "would overwrite index.html" in refused.err
    assert files(out) == {"index.html": b"My home page"}


def test_a_report_that_fails_half_way_leaves_the_old_one_and_the_nights_plans(copied, monkeypatch):
    before = files(reports(copied))
    monkeypatch.setattr(xlsx, "workbook", lambda frames: 1 / 0)
    result = copied.command("run", "--date", THURSDAY, "--unit", "North", "--json")
    assert (result.status, result.json[0]["decision"]) == (0, "keep")
    assert "The report was not written" in result.err
    assert files(reports(copied)) == before


def test_two_writers_at_once_leave_one_whole_report(copied):
    before = files(reports(copied))
    shutil.rmtree(reports(copied))
    with copied.warehouse() as one, copied.warehouse() as other, ThreadPoolExecutor() as pool:
        assert list(pool.map(wrap_up, [one, other], [None, None])) == [[], []]
    assert files(reports(copied)) == before


def test_without_its_stored_inputs_a_plan_is_shown_from_its_tables(copied):
    copied.sql("DELETE FROM steadyplan_document")
    assert copied.command("report", "--json").json["warnings"] == []
    text = words(unit_page(copied, "North"))
    assert "The plan as published" in text
    assert "Chair 20" in text
    assert "Product price: Table" in text


def test_a_fault_in_one_models_page_costs_only_its_drawings(copied, monkeypatch):
    monkeypatch.setattr(ProductionModel, "page", lambda *arguments: 1 / 0)
    result = copied.command("report")
    assert "The plan of North (production) could not be drawn" in result.err
    assert "Chair 20" in words(unit_page(copied, "North"))
    assert "Queues" in words(unit_page(copied, LINE))


def test_units_that_wait_or_were_left_out_are_not_shown_as_kept(copied):
    date = dt.date.fromisoformat(THURSDAY)
    copied.load(THURSDAY, product_prices=prices("North", table=100))
    with copied.warehouse() as warehouse:
        (job,) = steps.validate(warehouse, steps.pull(warehouse, date, unit="North"))
        assert steps.gate(warehouse, steps.estimate(warehouse, job))
        assert wrap_up(warehouse, date) == []
        text = words(reports(copied) / "index.html")
        assert "North Waiting for its solve" in text
        assert "north Not planned" in text
        assert "Carry on" not in text

        wrap_up(warehouse, date + dt.timedelta(60))
        assert "north Not planned" in words(reports(copied) / "index.html")
    copied.run(date + dt.timedelta(60), "--unit", PATH)
    assert "north No longer planned" in words(reports(copied) / "index.html")


def test_with_nothing_planned_there_is_no_report(site):
    site.load(**workshop())
    result = site.command("report", "--date", MONDAY)
    assert result.status == 2
    assert "Nothing was planned by 2026-03-02" in result.err
