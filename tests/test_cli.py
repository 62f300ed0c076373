import subprocess
import sys
from pathlib import Path

import pytest

from tests.workshop import MONDAY, TUESDAY, workshop


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "steadyplan", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pandas", "numpy", "sqlalchemy"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "--date", "03/04/2026"], "2026-03-31"),
        (["run", "--model", "prodution"], "The models are production"),
        (["run", "--unit", "Nroth"], "The units are North (production)"),
        (["run", "--model", "transit"], "nothing to plan"),
        (["explain", "North"], "Nothing is planned yet"),
        (["backtest", "--from", TUESDAY, "--to", MONDAY], "in that order"),
        (["backtest", "--from", MONDAY, "--to", MONDAY, "--tolerance", "5"], "0.01 or 1%"),
    ],
)
def test_wrong_usage_gets_one_message_and_status_2(site, arguments, message):
    site.load(**workshop())
    result = site.command(*arguments)
    assert result.status == 2
    assert message in result.err


def test_status_shows_each_units_latest_decision_with_its_name_as_text(site):
    name = "[red]N\x1b[2J"
    site.load(**workshop(name))
    site.load(**workshop("South"))
    site.run(MONDAY)
    site.run(TUESDAY, "--unit", "South")
    latest = [(row["unit"], row["plan_date"]) for row in site.command("status", "--json").json]
    assert latest == [("South", TUESDAY), (name, MONDAY)]
    assert "[red]N\\x1b[2J (production): first plan" in site.command("status").out


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://planner:hunter2@/plans?host={folder}",
        "postgresql:///plans?host={folder}&password=hunter2",
        "postgresql://planner:pass@hunter2@db/plans",
        "planner:hunter2",
    ],
)
def test_a_database_that_cannot_be_used_is_named_without_its_password(site, url):
    site.env["STEADYPLAN_WAREHOUSE_URL"] = url.format(folder=site.folder / "no server")
    result = site.command("status")
    assert result.status in (1, 2)
    assert "the warehouse" in result.err
    assert "hunter2" not in result.out + result.err


def test_dags_folder_holds_the_dags(site):
    folder = Path(site.command("dags-folder").out.strip())
    assert any("steadyplan_nightly" in path.read_text() for path in folder.glob("*.py"))
