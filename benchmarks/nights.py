"""Whole nights, as a user runs them, on the embedded SQLite database.

    python -m benchmarks.nights [quiet] [many] [region] [year]

Commands run in processes of their own, so their times include imports, validation and the
report. Each time is elapsed seconds. `many` takes the first release from this clone's history.
"""

import datetime as dt
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from benchmarks.cbc import solve_with_cbc
from benchmarks.commands import Run, command, timed
from benchmarks.histories import Tables, drifting_prices
from benchmarks.plants import plant
from steadyplan.ingest.load import store
from steadyplan.models.production import ProductionModel
from steadyplan.models.protocol import Night
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.pipeline.gate import Gate
from steadyplan.pipeline.night import run_night
from steadyplan.settings import Settings
from steadyplan.warehouse.warehouse import Warehouse

MODEL = ProductionModel()
FIRST = dt.date(2026, 1, 1)
RELEASE = "af5b19d"
PRICES = ("product_prices", "material_prices")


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


def many(home: Path) -> None:
    release = home / "release"
    subprocess.run(["git", "clone", "--quiet", Path(__file__).parents[1], release], check=True)
    subprocess.run(["git", "checkout", "--quiet", RELEASE], cwd=release, check=True)
    then, now = _small_plants(home / "then", 100, release), _small_plants(home / "now", 100)
    print(
        f"A quiet night of 100 small plants: {now.seconds:.1f} s; "
        f"{RELEASE} {then.seconds:.1f} s; {then.seconds / now.seconds:.2f} times faster",
        flush=True,
    )
    large = _small_plants(home / "large", 1000)
    print(
        f"Of 1,000: {large.seconds:.0f} s; {large.seconds / now.seconds:.1f} times as long; "
        f"{large.gigabytes:.2f} GB in the largest process"
    )


def _small_plants(home: Path, plants: int, source: Path | None = None) -> Run:
    """The second night of plants of 14 products, whose prices have all moved."""
    histories = (drifting_prices(plant(14, s, f"Plant {s}"), 2, s) for s in range(plants))
    for day, units in enumerate(zip(*histories, strict=True)):
        date, files = FIRST + dt.timedelta(day), home / str(day)
        files.mkdir(parents=True)
        for name, frame in joined(units, PRICES if day else units[0]).items():
            # Without the columns that say nothing, some of which the release does not know.
            defaults = {column.name: column.default for column in INPUT_TABLES[name].columns}
            said = frame[[c for c in frame if (frame[c].dropna() != defaults.get(c)).any()]]
            if len(said):
                said.to_csv(files / f"{name}.csv", index=False)
        command(home, "load", files, "--date", date, source=source)
        night = command(home, "run", "--date", date, source=source, margin_seconds=0)
    assert night.printed.count(": keep") > 0.9 * plants
    return night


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
    cases = {case.__name__: case for case in (quiet, many, region, year)}
    for name in sys.argv[1:] or cases:
        with tempfile.TemporaryDirectory() as folder:
            cases[name](Path(folder))
