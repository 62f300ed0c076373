"""What each release stored still opens, whole."""

import lzma
import sqlite3
from contextlib import closing

import pytest

from tests.warehouse.releases.record import FOLDER
from tests.workshop import TUESDAY

RELEASES = sorted(FOLDER.glob("*.sql.xz"))


def test_there_is_a_release_to_open():
    assert RELEASES


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_its_plans_are_shown_and_kept_on_their_stored_proofs(site, release):
    (site.folder / "home").mkdir()
    with closing(sqlite3.connect(site.folder / "home" / "steadyplan.db")) as database:
        database.executescript(lzma.decompress(release.read_bytes()).decode())
    stored = site.reports()
    plans = {(row["model"], row["unit"]): row["plan_id"] for row in stored["report_decision"]}

    report = site.command("report")
    assert (report.status, report.err) == (0, "")
    for table, rows in stored.items():
        if rows:  # a later release may add columns
            assert sorted(site.sql(f"SELECT {', '.join(rows[0])} FROM {table}"), key=repr) == rows

    night = site.command("run", "--date", TUESDAY, "--json").json
    assert {(row["model"], row["unit"]): row["plan_id"] for row in night} == plans
    assert {(row["decision"], row["evidence"]) for row in night} == {("keep", "region")}
