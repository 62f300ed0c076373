import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "bart-closure"


def test_four_stations_close_for_an_hour_and_ten_routes_may_lend(site, public_data):
    command = [sys.executable, EXAMPLE / "prepare.py", public_data / "bart", "tables"]
    subprocess.run(command, check=True, capture_output=True)
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    assert site.command("load", "tables").status == 0
    night = site.run("2025-04-15")["Berkeley"]
    live = site.command("closure", "Berkeley", "--date", "2025-04-15", "--json").json
    assert (live["stations"], len(live["routes"])) == (["EP", "NB", "BK", "AS"], 10)
    assert live["summary"]["waiting_added"] == pytest.approx(night["objective"])

    # Everyone rides the stretch whose trip is not wholly on one side of it.
    trips = pd.read_csv(public_data / "bart" / "weekday-trips.csv")
    side = {"RM": "north", "EN": "north", "EP": "north", "NB": "NB", "BK": "BK"}
    origin, destination = (
        trips[end].map(side).fillna("south") for end in ("origin", "destination")
    )
    crossing = trips["avg_weekday_trips"][origin != destination].sum()
    assert live["summary"]["riders"] == pytest.approx(crossing * 0.1 * 0.65)

    readme = re.sub(r"\s+", " ", (EXAMPLE / "README.md").read_text())
    for sentence in live["text"][:5]:
        assert sentence in readme
