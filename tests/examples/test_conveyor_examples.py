"""The assembly and the document centre, through the commands and against the oracles."""

from collections import defaultdict
from pathlib import Path

import pandas as pd
import pytest

from tests.models.conveyor import oracle
from tests.models.conveyor.cohorts import Cohorts

EXAMPLES = Path(__file__).parents[2] / "examples"


def planned(site, example):
    """The example's rows, and the first night's decision."""
    site.configure("margin_seconds = 0\ntolerance = 0")
    assert site.command("load", EXAMPLES / example).status == 0
    frames = {path.stem: pd.read_csv(path) for path in (EXAMPLES / example).glob("*.csv")}
    rows = {
        name: frame.astype(object).where(frame.notna(), None).to_dict("records")
        for name, frame in frames.items()
    }
    (decision,) = site.run("2026-03-02").values()
    return rows, decision


def pages(site):
    result = site.command("report")
    assert result.status == 0, result.err
    return "".join(path.read_text(encoding="utf-8") for path in site.folder.rglob("*.html"))


def test_the_document_centre_leaves_the_least_too_old(site):
    rows, first = planned(site, "document-centre")
    least, margin = Cohorts(rows).optimum()
    (left,) = site.sql("SELECT SUM(due) AS due FROM report_conveyor_queue WHERE day = 5")
    assert least > 0
    assert (left["due"], first["objective"]) == pytest.approx((least, margin), rel=1e-5)
    later = site.run("2026-03-04")["Documents"]
    assert (later["decision"], later["evidence"]) == ("keep", "region")
    assert "older than 6 days" in pages(site)


def test_nothing_is_assembled_without_its_parts(site):
    rows, first = planned(site, "assembly")
    assert first["objective"] == pytest.approx(oracle.Line(rows).optimum())
    made = defaultdict(float)
    for load in site.sql("SELECT * FROM report_conveyor_load"):
        made[load["day"], load["operation"]] += load["output"]
    stocks = site.sql("SELECT * FROM report_conveyor_queue WHERE part IS NOT NULL")
    reported = {(row["day"], row["part"], row["operation"]): row["waiting"] for row in stocks}
    for part in (flow for flow in rows["line_flows"] if flow["per_unit"]):
        source, target, stock = part["source"], part["target"], part["stock"]
        for day in range(1, 6):
            stock -= part["per_unit"] * made[day, target]
            assert stock >= -1e-6
            stock += part["share"] * made[day, source]
            assert reported[day, source, target] == pytest.approx(stock, abs=1e-6)

    assert site.run("2026-03-03")["Joinery"]["decision"] == "keep"
    assert "parts from turn legs" in pages(site)
    legs = rows["line_flows"][0] | {"stock": 0, "valid_from": "2026-03-04"}
    site.load(line_flows=[legs])
    short = site.run("2026-03-04")["Joinery"]
    assert short["decision"] == "replan"
    assert "build table runs short of parts from turn legs on day 3" in short["reason"]
