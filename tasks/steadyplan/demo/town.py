"""A town's buses in the morning peak, counted by door sensors that are a little unreliable."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from steadyplan.arrays import Floats
from steadyplan.demo.sample import DAY, Sample, is_weekend
from steadyplan.warehouse.state import Unit

NAME = "Town buses"

_START, _END = 7 * 60, 9 * 60
_DAYS_COUNTED_BEFORE = 14
_MISCOUNTED = 0.01
"""The share of door counts that are one rider out."""
_BUSY_STOPS = {"Market Square": 4, "Station": 4, "Hospital": 3, "College": 3, "Retail Park": 2}
"""How many times the riders of an ordinary stop they draw."""


@dataclass(frozen=True)
class _Route:
    name: str
    cycle_minutes: int
    capacity: int
    current_buses: int
    riders: int
    """Towards the last stop, on a mean weekday morning. Half as many go the other way."""
    weekend: float
    """Saturday's riders, as a share of those. Sunday has half of Saturday's."""
    stops: str


_ROUTES = (
    _Route(
        "1 Harbour", 56, 70, 6, 820, 0.6,
        "Harbour, Custom House, Rope Walk, Gasworks Lane, St Anne's, Corn Exchange, Library, "
        "Market Square, Station",
    ),
    _Route(
        "2 Hospital", 64, 70, 5, 1150, 0.5,
        "Oakfield, Larch Avenue, Cricket Ground, Toll Bar, Station, Market Square, Town Hall, "
        "Victoria Park, Infirmary Road, Hospital",
    ),
    _Route(
        "3 College", 48, 70, 4, 980, 0.15,
        "Millbrook, Weir Cottages, Tannery Row, Bridge Street, Market Square, Museum, "
        "Playing Fields, College",
    ),
    _Route(
        "4 Northgate", 44, 50, 5, 380, 0.5,
        "Northgate, Water Tower, Quarry Hill, Chapel Lane, Fire Station, Town Hall, Market Square",
    ),
    _Route(
        "5 Retail Park", 52, 50, 4, 460, 1.4,
        "Station, Market Square, Canal Basin, Foundry Road, Dairy Lane, Ring Road, Retail Park",
    ),
    _Route(
        "6 Villages", 80, 35, 6, 190, 0.6,
        "Upper Heyford, Church End, Long Meadow, Crossways, Garden Centre, Toll Bar, Station",
    ),
)  # fmt: skip


def sample(nights: Sequence[dt.date], rng: np.random.Generator) -> Sample:
    first = nights[0] - _DAYS_COUNTED_BEFORE * DAY
    days = [day.date() for day in pd.date_range(first, nights[-1])]
    counts = pd.DataFrame(
        [row for day in days for route in _ROUTES for row in _counts(route, day, rng)],
        columns=[
            *("service_date", "route", "direction", "trip", "departure_time"),
            *("stop_sequence", "stop", "boardings", "alightings"),
        ],
    )
    routes = pd.DataFrame(_ROUTES).drop(columns=["riders", "weekend", "stops"])
    buses = sum(route.current_buses for route in _ROUTES)
    fleet = {"fleet": NAME, "buses": buses, "start_time": _clock(_START), "end_time": _clock(_END)}
    return Sample(
        Unit("transit", NAME),
        f"{buses} buses on {len(_ROUTES)} routes in the morning peak, by type of day",
        {
            "fleets": pd.DataFrame([fleet]),
            "routes": routes.rename(columns={"name": "route"}).assign(
                fleet=NAME, min_buses=2, transfer_minutes=5
            ),
            "passenger_counts": counts,
        },
    )


def _counts(route: _Route, day: dt.date, rng: np.random.Generator) -> Iterator[tuple[object, ...]]:
    inward = route.stops.split(", ")
    departures = np.arange(_START, _END, route.cycle_minutes / route.current_buses)
    rush = 1 + 0.6 * np.exp(-(((departures - 8 * 60) / 25) ** 2))
    usual = route.riders * (route.weekend / (day.weekday() - 4) if is_weekend(day) else 1)
    for stops, riders in (inward, usual), (inward[::-1], usual / 2):
        expected = _journeys(stops) * riders * rng.normal(1, 0.05)
        for number, (departure, share) in enumerate(
            zip(departures, rush / rush.sum(), strict=True)
        ):
            journeys = rng.poisson(expected * share)
            doors = np.array([journeys.sum(axis=1), journeys.sum(axis=0)])
            doors += (rng.random(doors.shape) < _MISCOUNTED) * (doors > 0) * rng.choice([-1, 1])
            trip = (day, route.name, f"to {stops[-1]}", number + 1, _clock(departure))
            for place, (stop, on, off) in enumerate(zip(stops, *doors.tolist(), strict=True)):
                yield *trip, place + 1, stop, on, off


def _journeys(stops: Sequence[str]) -> Floats:
    """The share of riders from each stop to each later one. Few ride for just one stop."""
    draw = np.array([_BUSY_STOPS.get(stop, 1) for stop in stops], dtype=float)
    apart = np.arange(len(stops)) - np.arange(len(stops))[:, None]
    weights: Floats = np.outer(np.sqrt(draw), draw) * np.clip(apart, 0, 3)
    return weights / float(weights.sum())


def _clock(minutes: float) -> str:
    return f"{int(minutes) // 60:02}:{int(minutes) % 60:02}"
