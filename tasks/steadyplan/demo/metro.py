"""A playbook for the town's metro: its tunnel closes in the peak, and buses bridge it."""

import datetime as dt
from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from steadyplan.demo import town
from steadyplan.demo.sample import Sample, table
from steadyplan.warehouse.state import Unit

NAME = "Tunnel closed"

_LINE = "Red line"
_STATIONS = """
    station,       bus_minutes, draw
    Airport,       0,           2
    Stadium,       6,           1
    Station,       5,           4
    Market Square, 3,           4
    Museum,        3,           2
    Riverside,     4,           2
    Science Park,  7,           3
"""
_RIDERS_PER_DRAW = 18
"""An hour, between two stations, for the product of their draws."""
_EXPO_NIGHT, _EXPO_FACTOR = 2, 1.6


def sample(nights: Sequence[dt.date], rng: np.random.Generator) -> Sample:
    stations = table(_STATIONS)
    draw = dict(zip(stations["station"], stations.pop("draw"), strict=True))
    usual = pd.DataFrame(
        [
            (_LINE, a, b, round(_RIDERS_PER_DRAW * draw[a] * draw[b] * rng.normal(1, 0.1)))
            for a, b in permutations(draw, 2)
        ],
        columns=["metro_line", "origin", "destination", "riders_per_hour"],
    )
    busier = (usual["riders_per_hour"] * _EXPO_FACTOR).round()
    expo = usual.assign(riders_per_hour=busier, valid_from=nights[_EXPO_NIGHT])
    closure = {
        "closure": NAME,
        "metro_line": _LINE,
        "from_station": "Station",
        "to_station": "Riverside",
        "start_time": "07:30",
        "minutes": 60,
        "fleet": town.NAME,
    }
    return Sample(
        Unit("closure", NAME),
        "which routes lend buses if four metro stations lose their trains for an hour",
        {
            "metro_stations": stations.assign(metro_line=_LINE, stop_sequence=stations.index + 1),
            "metro_flows": pd.concat([usual, expo]),
            "closures": pd.DataFrame([closure]),
        },
        {nights[_EXPO_NIGHT]: f"A trade fair brings the metro {_EXPO_FACTOR - 1:.0%} more riders."},
    )
