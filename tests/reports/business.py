"""A unit of every kind and in every state, under names that are markup, formulas or paths."""

import datetime as dt
import html
import os
import re

from tests.models.conveyor.published import furniture
from tests.models.transit.fleets import random_tables
from tests.site import together
from tests.workshop import MONDAY, TUESDAY, WEDNESDAY, prices, wood, workshop

SCRIPT, FORMULA, PATH = "<script>alert(1)</script>", "=1+1", "../x"
LINE, FLEET = "<b>Line</b>", 'Town "buses"'


def outside_settings():
    return [name for name in os.environ if name.startswith("STEADYPLAN_")]


def renamed(tables):
    """A workshop whose chairs are SCRIPT and whose tables are FORMULA."""
    names = {"Chair": SCRIPT, "Table": FORMULA}
    return {
        name: [{key: names.get(cell, cell) for key, cell in row.items()} for row in rows]
        for name, rows in tables.items()
    }


def plan_three_nights(site):
    """On Wednesday PATH is replanned, South is blocked and the others keep their plans."""
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "2"
    buses = random_tables(1, FLEET, plan_date=dt.date.fromisoformat(MONDAY))
    buses["passenger_counts"]["stop"] = SCRIPT + buses["passenger_counts"]["stop"].astype(str)
    plants = [renamed(workshop(PATH)), workshop("North"), workshop("north"), workshop("South")]
    site.load(**together([*plants, furniture(5, LINE), buses]))
    site.load(TUESDAY, product_prices=prices("North", table=135))
    site.load(WEDNESDAY, **renamed({"product_prices": prices(PATH, table=100)}))
    site.load(WEDNESDAY, materials=wood(-5, "South"))
    for date in MONDAY, TUESDAY, WEDNESDAY:
        site.run(date)


def reports(site):
    return site.folder / "home" / "reports"


def unit_page(site, name):
    """Found as a reader would, by its link on the overview."""
    index = (reports(site) / "index.html").read_text()
    links = {
        html.unescape(text): to for to, text in re.findall('<h3><a href="(.*?)">(.*?)<', index)
    }
    return reports(site) / links[name]


def words(path):
    """A page's text."""
    body = path.read_text().partition("<body>")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())
