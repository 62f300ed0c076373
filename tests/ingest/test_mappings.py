import gzip
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.ingest.saving import save

EXAMPLES = Path(__file__).parents[2] / "examples"
MAPPING = """
[mappings.apc]
table = "passenger_counts"
files = "apc-*.csv"
dates = "dmy"
blank = "NULL"
skip = { Kind = "test" }
[mappings.apc.columns]
service_date = "Day"
route = { constant = "007" }
direction = { from = "Way", values = { 1 = "out" } }
trip = ["Kind", "Run"]
departure_time = { from = ["Due", "Seen"], earliest_per = ["trip"] }
stop_sequence = "No"
stop = "Stop"
boardings = ["Front", "Rear"]
alightings = "Off"
"""
EXPORT = """Day,Way,Kind,Run,Due,Seen,No,Stop,Front,Rear,Off,Driver
03/04/2026,1,night,5,04/04/2026 00:20,,2,B,0,NULL,5,Ann
03/04/2026,1,night,5,NULL,04/04/2026 00:10,1,A,2,3,0,Ann
never,9,test,,,,,,,,,
"""


@pytest.mark.parametrize(("name", "flags"), [("APC-1.csv", []), ("x.csv", ["--mapping", "apc"])])
def test_an_export_loads_through_its_mapping(site, name, flags):
    site.configure(MAPPING)
    save(site.folder, f"in/{name}", EXPORT)
    save(site.folder, "in/plants.csv", "plant\nA")
    result = site.command("load", "in", *flags)
    assert "'test' under Kind" in result.out, result.err
    columns = "service_date, route, direction, trip, departure_time, stop, boardings, alightings"
    rows = site.sql(f"SELECT {columns} FROM passenger_counts ORDER BY stop_sequence")
    trip = ("2026-04-03", "007", "out", "night 5", "24:10:00")
    assert [tuple(row.values()) for row in rows] == [(*trip, "A", 5, 0), (*trip, "B", 0, 5)]


@pytest.mark.parametrize(
    ("old", "new", "status", "words"),
    [
        ('"passenger_counts"', '"counts"', 2, "there is no table 'counts'"),
        ('stop = "Stop"', 'stp = "Stop"', 2, "no column 'stp'. Did you mean stop?"),
        ('stop = "Stop"', "", 2, "nothing fills the required column stop"),
        ('{ constant = "007" }', "{}", 2, "either from or constant"),
        ('"Rear"', '"Rears"', 1, "column Rears, which its mapping reads. Did you mean Rear?"),
        ("1 = ", "2 = ", 1, "row 2, column Way: '1' is not among the mapping's values"),
        ('stop = "Stop"', 'stop = "Rear"', 1, "row 2, column Rear: it is blank"),
        ('"dmy"', '"mdy"', 1, "is not within three days"),
    ],
)
def test_a_faulty_mapping_is_explained(site, old, new, status, words):
    site.configure(MAPPING.replace(old, new))
    result = site.command("load", save(site.folder, "apc-1.csv", EXPORT))
    assert (result.status, words in result.err) == (status, True), result.err


def run_example(site, name, counts, date):
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    shutil.copytree(EXAMPLES / name, site.folder, dirs_exist_ok=True)
    result = site.command("load", ".", counts)
    assert result.status == 0, result.err
    assert [row["decision"] for row in site.run(date).values()] == ["first_plan"]
    routes = set(pd.read_csv("routes.csv", dtype=str).route)
    for report in ("report_od", "report_bus_allocation"):
        assert {row["route"] for row in site.sql(f"SELECT route FROM {report}")} == routes


def test_king_countys_example_leads_to_a_plan(site, public_data):
    path = public_data / "king-county" / "fall-2024-stop-summary.csv.gz"
    run_example(site, "king-county", path, "2024-10-16")
    with gzip.open(path) as file:
        raw = pd.read_csv(file).dropna(subset="STOP_SEQUENCE_NUM")
    (stored,) = site.sql("SELECT count(*) AS n, sum(boardings) AS riders FROM passenger_counts")
    assert stored == {"n": len(raw), "riders": pytest.approx(raw.AVG_TOTAL_BOARDINGS.sum())}


def test_genevas_example_leads_to_a_plan(site, public_data):
    run_example(site, "geneva-export", public_data / "geneva-export-excerpt.csv", "2012-10-02")
    trips = site.sql("SELECT DISTINCT departure_time AS time FROM passenger_counts ORDER BY 1")
    assert trips == [{"time": "05:25:00"}, {"time": "05:59:00"}]
