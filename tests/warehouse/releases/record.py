"""Stores a night of every model as this release does: python -m tests.warehouse.releases.record

Run it once for a release that changes what is stored. The earlier files are never rewritten.
"""

import lzma
import sqlite3
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from steadyplan.demo import installing
from steadyplan.demo.sample import FIRST_NIGHT
from tests.site import Site

FOLDER = Path(__file__).parent
EXAMPLES = FOLDER.parents[2] / "examples"
INTERRUPTIBLE = {
    "projects": "project,preemptive\nKiln,true",
    "project_jobs": "project,job,duration\nKiln,a,10\nKiln,b,8\nKiln,c,6",
    "project_resources": "project,resource,capacity\nKiln,Oven,2",
}
EQUIPMENT = {
    "lines": "line,days\nStamping,10",
    "line_operations": "line,operation,queue,margin,plan_minimum\nStamping,Press,500,2,400",
    "line_resources": "line,resource,count,cost\nStamping,Small,2,10\nStamping,Large,1,22",
    "line_rates": "line,resource,operation,rate\nStamping,Small,Press,12\nStamping,Large,Press,30",
}


def restore(site, release):
    """Gives the site the database that a release stored."""
    (site.folder / "home").mkdir()
    with closing(sqlite3.connect(site.folder / "home" / "steadyplan.db")) as database:
        database.executescript(
            lzma.decompress((FOLDER / f"{release}.sql.xz").read_bytes()).decode()
        )


def record(site):
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    for sample in installing.generate(FIRST_NIGHT):
        tables = dict(sample.tables)
        if "passenger_counts" in tables:  # one day of them keeps the file small
            counts = tables["passenger_counts"]
            days = pd.to_datetime(counts["service_date"])
            tables["passenger_counts"] = counts[days == days[days < str(FIRST_NIGHT)].max()]
        for name in {"orders", "shop_jobs", "shop_operations"} & tables.keys():
            later = pd.to_datetime(tables[name]["valid_from"]) > str(FIRST_NIGHT)
            tables[name] = tables[name][~later]  # new work would adjust the next night's plan
        site.load(**tables)
    site.load(**INTERRUPTIBLE, **EQUIPMENT)
    for example in "assembly", "bakery", "document-centre":
        assert site.command("load", EXAMPLES / example).status == 0
    assert {night["decision"] for night in site.run(FIRST_NIGHT).values()} == {"first_plan"}
    with closing(sqlite3.connect(site.folder / "home" / "steadyplan.db")) as database:
        dump = "\n".join(database.iterdump())
    return dump.replace(f"{site.folder}/", "").replace(f"{EXAMPLES.parent}/", "")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        dump = record(Site(scratch))
    with lzma.open(FOLDER / f"{version('steadyplan')}.sql.xz", "xt", encoding="utf-8") as file:
        file.write(dump)
