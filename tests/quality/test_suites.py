"""Users' own Great Expectations suites, the built-in rules as suites, and Data Docs."""

import json

import pytest

from steadyplan.models.registry import INPUT_TABLES
from steadyplan.quality import suites
from tests.quality.test_validation import findings, subject
from tests.site import together
from tests.workshop import MONDAY, order, prices, wood, workshop

DEAR = {
    "type": "expect_column_values_to_be_between",
    "kwargs": {"column": "price", "max_value": 140},
}


def write(folder, table, *expectations):
    folder.mkdir(exist_ok=True)
    (folder / f"{table}.json").write_text(json.dumps({"name": "x", "expectations": expectations}))
    return folder


@pytest.fixture
def folder(site):
    site.configure('suites_dir = "suites"\nmargin_seconds = 0')
    return site.folder / "suites"


def test_a_suite_blocks_or_warns_by_severity_and_only_the_unit_at_fault(site, folder):
    site.load(**together([workshop() | {"product_prices": prices(table=145)}, workshop("South")]))
    seen = []
    for severity in "info", "warning", "critical":
        write(folder, "product_prices", DEAR | {"severity": severity})
        night = site.run(MONDAY)
        assert (night["South"]["decision"], night["South"]["warnings"]) == ("first_plan", 0)
        (finding,) = site.sql("SELECT * FROM report_validation")
        assert finding["examples"] == "plant=North, product=Table, price=145"
        told = any(
            "product_prices.json" in a["message"] for a in site.sql("SELECT * FROM report_alert")
        )
        seen.append((night["North"]["decision"], told))
    assert seen == [("first_plan", False), ("first_plan", True), ("blocked", True)]


@pytest.mark.parametrize(
    ("table", "kind", "arguments", "said"),
    [
        (
            "product_prices",
            "column_mean_to_be_between",
            {"column": "price", "max_value": 1},
            "Found: 90.",
        ),
        (
            "product_prices",
            "column_values_to_not_be_null",
            {"column": "cost"},
            "could not be checked",
        ),
        ("orders", "table_row_count_to_be_between", {"min_value": 1}, "Found: 0."),
        ("orders", "column_mean_to_be_between", {"column": "quantity", "min_value": 1}, None),
        (
            "materials",
            "column_values_to_be_between",
            {"column": "valid_from", "min_value": MONDAY},
            None,
        ),
        (
            "materials",
            "column_values_to_be_between",
            {"column": "valid_from", "max_value": "2026-01-01"},
            "=2026-01-01).",
        ),
    ],
)
def test_what_a_finding_says(tmp_path, table, kind, arguments, said):
    own = suites.read(write(tmp_path, table, {"type": f"expect_{kind}", "kwargs": arguments}))
    case = subject(materials=[wood(100)[0] | {"valid_from": MONDAY}])
    messages = [finding.message for finding in suites.findings(case, own)]
    assert [said in message for message in messages] == ([True] if said else []), messages


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("prices.json", '{"expectations": []}'),
        ("orders.json", "{"),
        ("orders.json", '{"expectations": [{"type": "expect_miracles", "kwargs": {}}]}'),
        ("orders.json", json.dumps({"expectations": [DEAR | {"severity": "dire"}]})),
    ],
)
def test_a_file_that_is_no_tables_suite_stops_the_run(site, folder, name, text):
    site.load(**workshop())
    folder.mkdir()
    (folder / name).write_text(text)
    result = site.command("run")
    assert (result.status, name in result.err) == (2, True)


@pytest.mark.sweep
def test_the_written_suites_find_what_the_built_in_rules_find(site, folder):
    write(folder, "routes")
    assert f"Wrote {len(INPUT_TABLES) - 1} suites" in site.command("suites", folder).out
    written = suites.read(folder)
    assert written.keys() == INPUT_TABLES.keys()
    assert not written["routes"].expectations
    faults = {
        "materials": wood(-1) + wood(2),
        "product_prices": prices(table=""),
        "orders": [order("Chair", 1)[0] | {"kind": "firm"}],
    }
    theirs = suites.findings(subject(**faults), written)
    places = [
        sorted((f.table, str(f.column), f.examples) for f in each)
        for each in (theirs, findings(**faults))
    ]
    assert len(places[0]) == 4
    assert places[0] == places[1]


@pytest.mark.sweep
def test_data_docs_are_optional_linked_and_show_cells_as_text(site, folder):
    odd, reports = "<script>alert(1)</script>", site.folder / "home/reports"
    site.load(products=workshop(odd)["products"], product_prices=prices(odd))
    known = {"column": "plant", "value_set": ["North"]}
    write(folder, "products", {"type": "expect_column_values_to_be_in_set", "kwargs": known})
    site.env["STEADYPLAN_DATA_DOCS"] = "true"
    site.run(MONDAY)
    assert 'href="data-docs/index.html"' in (reports / "quality.html").read_text()
    pages = [path.read_text() for path in (reports / "data-docs").rglob("*.html")]
    assert len(pages) == 4
    assert any("&lt;script&gt;alert(1)" in page for page in pages)
    assert not any("<script>alert" in page for page in pages)
    del site.env["STEADYPLAN_DATA_DOCS"]
    site.command("report")
    assert "data-docs" not in (reports / "quality.html").read_text()
    assert not list((reports / "data-docs").rglob("*.html"))
