import os

import pytest

from steadyplan.errors import SolverError
from steadyplan.pipeline import workers
from tests.workshop import MONDAY, prices, workshop


def sign(warehouse, name):
    (warehouse.settings.home / name).write_text(str(os.getpid()))


def die(warehouse, name):
    os._exit(1)


@pytest.fixture
def warehouse(site):
    site.env["STEADYPLAN_WORKERS"] = "2"
    (site.folder / "home").mkdir()
    with site.warehouse() as warehouse:
        yield warehouse


@pytest.mark.parametrize(("start_seconds", "here"), [(1e9, "abc"), (-1, "")])
def test_other_processes_start_only_where_they_pay(warehouse, monkeypatch, start_seconds, here):
    monkeypatch.setattr(workers, "START_SECONDS", start_seconds)
    with workers.Workers(warehouse) as team:
        assert list(team.spread_if_slow(sign, "abc")) == list("abc")
    signed = {name: int((warehouse.settings.home / name).read_text()) for name in "abc"}
    assert [name for name, pid in signed.items() if pid == os.getpid()] == list(here)


def test_a_killed_worker_is_a_clear_error(warehouse):
    with workers.Workers(warehouse) as team, pytest.raises(SolverError, match="date again"):
        list(team.spread(die, "ab"))


def test_units_are_judged_and_solved_side_by_side(site, monkeypatch):
    monkeypatch.setattr(workers, "START_SECONDS", -1)
    site.env["STEADYPLAN_WORKERS"] = "2"
    site.load(**workshop())
    site.load(**workshop("South") | {"product_prices": prices("South", table=100)})
    night = site.run(MONDAY)
    assert (night["North"]["objective"], night["South"]["objective"]) == (1300, 1200)
