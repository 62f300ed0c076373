import os
import signal
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path
from unittest.mock import ANY

import numpy as np
import pytest

from tests.site import together
from tests.warehouse.releases.record import restore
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


def test_version(site):
    assert site.command("--version").out == f"steadyplan {version('steadyplan')}\n"


def test_a_misspelt_unit_or_an_early_date_is_not_called_nothing_planned(site):
    site.load(**workshop())
    site.run(MONDAY)
    assert "Did you mean North?" in site.command("status", "--unit", "Nort").err
    assert "on or before 2025-01-01" in site.command("explain", "North", "--date", "2025-01-01").err


@pytest.mark.parametrize(
    "arguments",
    ["status", "run", "report", "explain A", "show", "loads", "undo", "prune --keep-days 1"],
)
def test_in_the_wrong_folder_a_command_says_where_it_looked_and_creates_nothing(site, arguments):
    result = site.command(*arguments.split())
    assert f"there is no {site.folder / 'home' / 'steadyplan.db'}" in result.out + result.err
    assert list(site.folder.iterdir()) == []


@pytest.mark.parametrize("released", [False, True])
def test_a_read_only_home_can_be_looked_at_and_is_left_alone(site, monkeypatch, released):
    if released:
        restore(site, "0.1.0")
    else:
        site.load(**workshop())
        site.run(MONDAY)
    home = site.folder / "home"
    before = {path: path.read_bytes() for path in home.glob("*.db*")}
    monkeypatch.setattr(os, "access", lambda _, mode: mode != os.W_OK)  # modes do not bind root
    assert site.command("status", "--json").json[0]["decision"] == "first_plan"
    assert site.command("show", "products").status == 0
    assert site.command("load", site.files(plants=[{"plant": "A"}])).status == 1
    assert {path: path.read_bytes() for path in home.glob("*.db*")} == before


def knapsacks(plant):
    """A plant that HiGHS does not prove in minutes."""
    random, owner = np.random.default_rng(1), {"plant": plant}
    uses = random.integers(1, 1000, (250, 30))
    return {
        "products": [owner | {"product": p, "demand_limit": 1} for p in range(250)],
        "product_prices": [
            owner | {"product": p, "price": row.mean() + 500 * random.random()}
            for p, row in enumerate(uses)
        ],
        "machine_groups": [
            owner | {"machine_group": m, "machines": 1, "hours": total // 4}
            for m, total in enumerate(uses.sum(axis=0))
        ],
        "routings": [
            owner | {"product": p, "machine_group": m, "hours": hours}
            for (p, m), hours in np.ndenumerate(uses)
        ],
    }


@pytest.mark.sweep
@pytest.mark.parametrize("plants", ["A", "AB"])
def test_ctrl_c_stops_a_solve_with_status_130_and_nothing_half_stored(site, plants):
    site.load(**together(map(knapsacks, plants)))
    settings = {
        "STEADYPLAN_WORKERS": "2",
        "STEADYPLAN_SOLVE_SECONDS": "3000",
        "STEADYPLAN_TOLERANCE": "0",
    }
    with subprocess.Popen(
        [sys.executable, "-m", "steadyplan", "run", "--date", MONDAY],
        env=os.environ | site.env | settings,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell's background jobs inherit an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as night:
        while night.poll() is None and len(site.command("status").out.split("waiting")) <= len(
            plants
        ):
            time.sleep(1)
        time.sleep(8)
        os.killpg(night.pid, signal.SIGINT)  # as a terminal does
        try:
            said = night.communicate(timeout=60)[1]  # until the workers too have closed it
        except subprocess.TimeoutExpired:
            os.killpg(night.pid, signal.SIGKILL)
            raise
    assert (night.returncode, said.splitlines()) == (130, [ANY]), said
    assert site.sql("SELECT * FROM report_plan") == []
