"""What each release stored still opens, whole."""

import pytest

from tests.warehouse.releases.record import FOLDER, restore
from tests.workshop import TUESDAY

RELEASES = sorted(FOLDER.glob("*.sql.xz"))


def test_there_is_a_release_to_open():
    assert RELEASES


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_its_plans_are_shown_and_kept_on_their_stored_proofs(site, release):
    restore(site, release.name.removesuffix(".sql.xz"))
    stored = site.reports()
    plans = {(row["model"], row["unit"]): row["plan_id"] for row in stored["report_decision"]}

    report = site.command("report")
    assert (report.status, report.err) == (0, "")
    for table, rows in stored.items():
        if rows:  # a later release may add columns
            assert sorted(site.sql(f"SELECT {', '.join(rows[0])} FROM {table}"), key=repr) == rows

    night = site.command("run", "--date", TUESDAY, "--json").json
    assert {(row["model"], row["unit"]): row["plan_id"] for row in night} == plans
    for row in night:  # a master plan's outlook always takes a linear programme
        evidence = "bound" if row["model"] == "master_plan" else "region"
        assert (row["decision"], row["evidence"]) == ("keep", evidence), row["unit"]
