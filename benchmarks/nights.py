"""Whole nights, as a user runs them, on the embedded SQLite database.

    python -m benchmarks.nights [quiet] [region] [geneva] [year]

Commands run in processes of their own, so their times include imports, validation and the
report. Each time is elapsed seconds. Geneva needs STEADYPLAN_PUBLIC_DATA.
"""

import datetime as dt
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

from benchmarks.cbc import solve_with_cbc
from benchmarks.histories import Tables, drifting_prices
from benchmarks.plants import plant
from steadyplan.ingest.load import store
from steadyplan.models.production import ProductionModel
from steadyplan.models.protocol import Night
from steadyplan.pipeline.gate import Gate
from steadyplan.pipeline.night import run_night
from steadyplan.settings import Settings
from steadyplan.warehouse.warehouse import Warehouse

MODEL = ProductionModel()
FIRST = dt.date(2026, 1, 1)
PRICES = ("product_prices", "material_prices")


@dataclass(frozen=True)
class Run:
    seconds: float
    gigabytes: float
    printed: str


def command(home: Path, *arguments: object, **settings: object) -> Run:
    chosen = {f"STEADYPLAN_{name.upper()}": str(value) for name, value in settings.items()}
    environment = os.environ | {"STEADYPLAN_HOME": str(home)} | chosen
    line = [sys.executable, "-m", "steadyplan", *map(str, arguments)]
    began = time.perf_counter()
    with subprocess.Popen(
        line, env=environment, cwd=home, stdout=subprocess.PIPE, text=True
    ) as run:
        printed = run.stdout.read()
        _, status, usage = os.wait4(run.pid, 0)
    assert status == 0, printed
    return Run(time.perf_counter() - began, usage.ru_maxrss / 1e6, printed)


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def warehouse_in(home: Path) -> Warehouse:
    return Warehouse(
        Settings.read({"STEADYPLAN_HOME": str(home), "STEADYPLAN_MARGIN_SECONDS": "0"})
    )


def joined(units: Iterable[Tables], names: Iterable[str]) -> Tables:
    units = list(units)
    return {name: pd.concat([unit[name] for unit in units], ignore_index=True) for name in names}


def quiet(home: Path, plants: int = 20) -> None:
    first, second = zip(
        *(drifting_prices(plant(300, seed, f"Plant {seed}"), 2, seed) for seed in range(plants)),
        strict=True,
    )
    tomorrow = FIRST + dt.timedelta(1)
    with warehouse_in(home) as warehouse:
        store(warehouse, joined(first, first[0]))
        store(warehouse, joined(second, PRICES), date=tomorrow)
    command(home, "run", "--date", FIRST, margin_seconds=0)
    night = command(home, "run", "--date", tomorrow, margin_seconds=0)
    assert night.printed.count(": keep") == plants
    problems = (MODEL.build(tables, Night(tomorrow, ""), None) for tables in second)
    baseline = timed(lambda: [solve_with_cbc(problem, 20) for problem in problems])
    print(
        f"A quiet night of {plants} plants: {night.seconds:.1f} s; PuLP and CBC {baseline:.0f} s; "
        f"{baseline / night.seconds:.1f} times faster"
    )


def region(home: Path) -> None:
    first, second = drifting_prices(plant(300), 2)
    night = Night(FIRST, "Plant")
    in_force = Gate(MODEL, first, night, None).decide().in_force
    assert Gate(MODEL, second, night, in_force).screen().verdict.evidence == "region"

    def test() -> float:
        problem = MODEL.build(second, night, None)  # afresh, so that nothing is cached
        began = time.perf_counter()
        plan = MODEL.carry(problem, in_force.plan)
        assert not MODEL.check(problem, plan)
        assert MODEL.bound(problem, in_force.certificate) >= MODEL.value(problem, plan).objective
        return time.perf_counter() - began

    seconds = statistics.median(test() for _ in range(50))
    solve = timed(lambda: MODEL.solve(MODEL.build(second, night, None), night.policy))
    print(
        f"The region test: {seconds * 1e3:.2f} ms; a solve {solve:.1f} s; "
        f"{solve / seconds:,.0f} times faster"
    )


def geneva(home: Path) -> None:
    source = Path(os.environ["STEADYPLAN_PUBLIC_DATA"]).resolve() / "geneva"

    def load_and_plan(name: str, files: Path) -> tuple[Run, Run]:
        (home / name).mkdir()
        return command(home / name, "load", files), command(
            home / name, "run", "--date", "2012-10-05"
        )

    load_and_plan("compiling", source)
    load, night = load_and_plan("once", source)
    engine = sa.create_engine(f"sqlite:///{home / 'once' / 'steadyplan.db'}")
    read = statistics.median(
        timed(lambda: pd.read_sql("SELECT * FROM passenger_counts", engine)) for _ in range(3)
    )
    print(
        f"Geneva's night: {night.seconds:.1f} s; reading {read:.1f} s; "
        f"{night.seconds / read:.1f} times"
    )
    large = load_and_plan("tenfold", _tenfold(source, home / "files"))
    seconds, base = sum(run.seconds for run in large), load.seconds + night.seconds
    print(
        f"Ten times Geneva, load and night: {seconds:.0f} s; Geneva {base:.1f} s; "
        f"{seconds / base:.1f} times; {max(run.gigabytes for run in large):.1f} GB"
    )


def _tenfold(source: Path, folder: Path) -> Path:
    """One fleet with ten copies of every route."""
    folder.mkdir()
    fleets = pd.read_csv(source / "fleets.csv")
    fleets.assign(buses=fleets["buses"] * 10).to_csv(folder / "fleets.csv", index=False)
    for name in "routes.csv", "passenger_counts.csv.gz":
        rows = pd.read_csv(source / name, dtype=str, keep_default_na=False)
        for copy in range(10):
            renamed = rows.assign(route=rows["route"] + f"/{copy}")
            renamed.to_csv(
                folder / name.removesuffix(".gz"), mode="a", index=False, header=not copy
            )
    return folder


def year(home: Path) -> None:
    """One plant whose prices are loaded and planned every night, all in this process."""
    seconds = []
    with warehouse_in(home) as warehouse:
        for number, tables in enumerate(drifting_prices(plant(300), 372)):
            date = FIRST + dt.timedelta(number)
            store(warehouse, joined([tables], PRICES if number else tables), date=date)
            seconds.append(timed(lambda date=date: run_night(warehouse, date)))
    early, late = statistics.median(seconds[1:8]), statistics.median(seconds[-7:])
    print(
        f"A night after a year: {late:.2f} s; in the first week {early:.2f} s; "
        f"{late / early:.2f} times"
    )


if __name__ == "__main__":
    cases = {case.__name__: case for case in (quiet, region, geneva, year)}
    for name in sys.argv[1:] or cases:
        with tempfile.TemporaryDirectory() as folder:
            cases[name](Path(folder))
