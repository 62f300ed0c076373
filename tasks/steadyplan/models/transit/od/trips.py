"""The counted trips of one route and direction, as arrays with a column for each stop."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
import pandas as pd

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.models.transit.od.faults import Fault, Ledger
from steadyplan.models.transit.od.stops import merge_stops


@dataclass(frozen=True)
class Trips:
    """A slice of time is held as one trip with an ``end``."""

    route: str
    direction: str
    stops: tuple[str, ...]
    numbers: Ints
    """The sequence number under which each stop is reported."""
    names: npt.NDArray[np.object_]
    day: npt.NDArray[np.datetime64]
    departure: Floats
    end: Floats
    """NaN for a single trip."""
    row: Ints
    """By trip and stop: the row of the log, or -1 where the trip does not call."""
    on: Floats
    off: Floats
    """As counted; 0 where the trip does not call."""
    carried: Floats
    """By trip: those who stayed aboard through its first stop, and its last; 0 if unknown."""

    @property
    def calls(self) -> Bools:
        return self.row >= 0

    @property
    def sliced(self) -> Bools:
        return ~np.isnan(self.end)

    def rows(self, chosen: Bools) -> Ints:
        """The log's rows for a choice of trips, or of cells."""
        rows = self.row[chosen]
        return rows[rows >= 0]


def terminals(calls: Bools) -> tuple[Bools, Bools]:
    """The cells of each trip's own first and last stops."""
    passed = calls.cumsum(axis=1)
    return calls & (passed == 1), calls & (passed == passed[:, -1:])


def by_direction(visits: pd.DataFrame, ledger: Ledger) -> Iterator[Trips]:
    for (route, direction), rows in visits.groupby(["route", "direction"]):
        yield _lay_out(str(route), str(direction), rows, ledger)


def _lay_out(route: str, direction: str, visits: pd.DataFrame, ledger: Ledger) -> Trips:
    _, first, trip = np.unique(visits["run"].to_numpy(), return_index=True, return_inverse=True)
    sequence = visits["stop_sequence"].to_numpy().astype(np.int64)
    stop, names = pd.factorize(visits["stop"], sort=True)
    merged = merge_stops(trip, sequence, stop)
    shape = len(first), len(merged.numbers)
    row, on, off = np.full(shape, -1), np.zeros(shape), np.zeros(shape)
    row[trip, merged.place] = visits.index
    on[trip, merged.place] = visits["boardings"]
    off[trip, merged.place] = visits["alightings"]
    stop_at = np.empty(shape[1], dtype=np.int64)
    stop_at[merged.place] = stop
    trips = Trips(
        route,
        direction,
        tuple(names[stop_at]),
        merged.numbers,
        visits["trip"].iloc[first].to_numpy(),
        visits["service_date"].to_numpy()[first],
        visits["departure_time"].to_numpy()[first],
        visits["end_time"].to_numpy()[first],
        row,
        on,
        off,
        np.nan_to_num(visits["stayed_aboard"].to_numpy()[[first, np.append(first[1:], 0) - 1]]).T,
    )
    revisits = pd.Index(trip * len(names) + stop).duplicated()
    ledger.note(Fault.VISITED_TWICE, visits.index.to_numpy()[revisits])
    ledger.note(Fault.RENUMBERED, visits.index.to_numpy()[merged.numbers[merged.place] != sequence])
    ledger.note(Fault.PART_ROUTE, trips.rows(trips.calls.sum(axis=1) < shape[1]))
    return trips
