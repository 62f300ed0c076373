"""From input tables to report rows."""

import datetime as dt
import subprocess
import sys

import pandas as pd
import pytest
from pydantic import TypeAdapter

from steadyplan.models.protocol import Night
from steadyplan.models.transit import Allocation, TransitModel, solve
from steadyplan.policy import Policy
from steadyplan.tables import Severity
from tests.frames import tables_of
from tests.models.transit.fleets import PLAN_DATE, random_tables
from tests.models.transit.oracles import optimum

MODEL = TransitModel()
NIGHT = Night(PLAN_DATE, "town")

COUNTS = """
    service_date,route,trip,departure_time,end_time,stop_sequence,stop,boardings,alightings
    2026-03-04,007,all,07:00,08:00,1,Quay,120,0
    2026-03-04,007,all,07:00,08:00,2,Mill,60,60
    2026-03-04,007,all,07:00,08:00,3,Park,0,120
"""


def estimated(night=NIGHT, **rows):
    tables = MODEL.split(tables_of(MODEL, **rows), lambda unit: night)[night.unit]
    assert MODEL.inspect(tables, night) == []
    return MODEL.estimate(tables, night)


def town(routes, buses=6, **more):
    fleets = f"fleet,buses,start_time,end_time\ntown,{buses},07:00,08:00"
    header = "fleet,route,cycle_minutes,capacity,min_buses,max_buses,current_buses\n"
    routes = header + "\n".join(f"town,{route}" for route in routes)
    return estimated(fleets=fleets, routes=routes, passenger_counts=COUNTS, **more)


def planned(estimate, standing=None):
    fleet = MODEL.build(estimate.tables, NIGHT, standing)
    return fleet, solve(fleet).plan


@pytest.mark.parametrize("seed", range(6))
def test_tables_are_planned_as_enumeration_would(seed):
    rows = random_tables(seed)
    fleet, plan = planned(estimated(**rows))
    report = MODEL.rows(fleet, plan)["report_bus_allocation"]
    assert report["waiting_minutes"].sum() == pytest.approx(optimum(fleet))
    assert report["riders"].sum() == pytest.approx(rows["passenger_counts"]["boardings"].sum() / 2)
    adapter = TypeAdapter(MODEL.plan_type)
    assert adapter.validate_json(adapter.dump_json(plan)) == plan


def test_report_rows_on_paper():
    rows = MODEL.rows(*planned(town(["007,60,50,,,2"], buses=4)))
    # Today's two buses leave 10 and 20 at Quay. They reach Mill full, where 25 get off and 30
    # want to get on, and leave 5 and 10. With four buses nobody is left.
    assert rows["report_bus_allocation"].iloc[0].to_dict() == pytest.approx(
        {
            "route": "007",
            "buses": 4,
            "headway_minutes": 15,
            "waiting_minutes": 180 * 7.5,
            "current_buses": 2,
            "current_waiting_minutes": 180 * 15 + (10 + 20 + 5 + 10) * 30,
            "riders": 180,
            "peak_load": 30,
            "capacity": 50,
            "first_off_waiting_minutes": 1350,
            "last_off_waiting_minutes": 1350,
        }
    )
    loads = rows["report_bus_load"][["position", "stop", "riders", "mean_load", "peak_load"]]
    assert loads.to_numpy().tolist() == [[1, "Quay", 120, 30, 30], [2, "Mill", 120, 30, 30]]


@pytest.mark.parametrize(
    ("uncounted", "standing", "buses"),
    [
        ("X,30,50,0,,4", None, 4),  # its current buses
        ("X,30,50,0,3,4", None, 3),  # within its limits
        ("X,30,50,0,,", None, 2),  # a third of the cycle time
        ("X,1,50,0,,", None, 1),  # never none
        ("X,30,50,3,,", None, 3),
        ("X,6000,50,0,,", None, 5),  # the other route needs one
        ("X,30,50,0,,", Allocation({"007": 3, "X": 3}), 3),  # what it was given before
    ],
)
def test_a_route_without_counts_is_not_starved(uncounted, standing, buses):
    fleet, plan = planned(town(["007,60,50,,,", uncounted]), standing)
    assert plan.buses == {"007": 6 - buses, "X": buses}
    assert MODEL.rows(fleet, plan)["report_bus_allocation"]["riders"].isna().tolist() == [0, 1]


def test_a_fleet_without_any_counts_is_kept_as_it_is():
    fleet, plan = planned(town(["X,30,50,,,2", "Y,30,50,,,3"]))
    best, policy = solve(fleet), Policy()
    certificate = MODEL.certify(fleet, best, policy)
    assert plan.buses == {"X": 2, "Y": 3}
    assert MODEL.bound(fleet, certificate) == best.objective == 0
    assert MODEL.nearest(fleet, best, plan, 0, policy) == plan
    assert MODEL.rows(fleet, plan)["report_bus_load"].empty
    margins = MODEL.analyse(fleet, best, certificate, policy).margins
    assert {m.upper.value for m in margins if m.input.parameter == "buses"} == {float("inf")}


def test_a_pin_overrides_the_buses_that_a_route_would_keep():
    pins = "fleet,route,buses\ntown,X,1"
    _, plan = planned(town(["007,60,50,,,", "X,30,50,,,4"], route_pins=pins))
    assert plan.buses == {"007": 5, "X": 1}


@pytest.mark.parametrize(
    ("route", "buses", "column"),
    [("007,60,50,,,", 10**8, "buses"), ("007,1e-5,1e-6,,,", 5, "capacity")],
)
def test_figures_too_large_to_simulate_block_the_fleet(route, buses, column):
    findings = town([route], buses).findings
    assert [f.column for f in findings if f.severity is Severity.ERROR] == [column]


def test_an_empty_period_blocks_the_fleet():
    tables = tables_of(MODEL, fleets="fleet,buses,start_time,end_time\ntown,3,07:00,07:00")
    (finding,) = MODEL.inspect(tables, NIGHT)
    assert (finding.column, finding.severity) == ("end_time", Severity.ERROR)


def test_importing_the_model_leaves_numba_alone():
    code = "import sys, steadyplan.models.transit; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.sweep
def test_geneva_waits_less_than_under_its_own_allocation(public_data):
    files = (public_data / "geneva").glob("*.csv*")
    rows = {file.name.split(".")[0]: pd.read_csv(file, dtype=str) for file in files}
    fleet, plan = planned(estimated(Night(dt.date(2012, 10, 5), "morning"), **rows))
    report = MODEL.rows(fleet, plan)["report_bus_allocation"]
    assert (len(report), report["buses"].sum()) == (48, 398)
    assert report["waiting_minutes"].sum() < report["current_waiting_minutes"].sum()
    best, policy = solve(fleet), Policy(margin_seconds=0)
    certificate = MODEL.certify(fleet, best, policy)
    assert MODEL.bound(fleet, certificate) == pytest.approx(best.objective, rel=1e-10)
    margins = MODEL.analyse(fleet, best, certificate, policy).margins
    demand = [margin for margin in margins if margin.input.parameter == "demand"]
    assert len(demand) == 49 * 4
    assert all(margin.lower.value < margin.base < margin.upper.value for margin in demand)
