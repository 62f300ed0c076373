"""Slow and plain ways to the same answers, and true journeys to count."""

import numpy as np
import pandas as pd
from scipy.optimize import linprog


def random_journeys(rng, trips, stops, mean=1.5):
    """True riders by trip, origin and destination. Some pairs attract many and others none."""
    appeal = rng.gamma(0.7, mean / 0.7, (stops, stops))
    return np.triu(rng.poisson(appeal, (trips, stops, stops)), 1).astype(float)


def counts_of(journeys):
    return journeys.sum(axis=-1), journeys.sum(axis=-2)


def transport_problem(on, off):
    """The pairs of stops, and the equations that riders between them must satisfy."""
    i, j = np.triu_indices(len(on), 1)
    stops = np.arange(len(on))[:, None]
    return i, j, {"A_eq": np.vstack([stops == i, stops == j]) * 1.0, "b_eq": np.append(on, off)}


def bounds_by_lp(on, off):
    i, j, equations = transport_problem(on, off)
    lower, upper = np.zeros((2, len(on), len(on)))
    for cell, cost in enumerate(np.eye(len(i))):
        lower[i[cell], j[cell]] = linprog(cost, **equations).fun
        upper[i[cell], j[cell]] = -linprog(-cost, **equations).fun
    return lower, upper


def proportional_fit(on, off, sweeps=3000):
    cells = np.triu(np.ones((len(on), len(on))), 1)
    for _ in range(sweeps):
        cells *= (on / np.maximum(cells.sum(axis=1), 1e-300))[:, None]
        cells *= off / np.maximum(cells.sum(axis=0), 1e-300)
    return cells


def rider_by_rider(on, off, leaves):
    """``leaves`` is the place, among those aboard in boarding order, of the next to alight."""
    cells, aboard = np.zeros((len(on), len(on))), []
    for stop in range(len(on)):
        for _ in range(int(off[stop])):
            cells[aboard.pop(leaves), stop] += 1
        aboard += [stop] * int(on[stop])
    return cells


def least_change_by_lp(on, off):
    """The least sum of absolute changes that makes the counts those of some matrix."""
    i, _, equations = transport_problem(on, off)
    change = np.eye(2 * len(on))
    cost = np.append(np.zeros(len(i)), np.ones(2 * len(change)))
    rows = np.hstack([equations["A_eq"], change, -change])
    return linprog(cost, A_eq=rows, b_eq=equations["b_eq"]).fun


def error(estimate, truth):
    return np.abs(estimate - truth).sum() / truth.sum()


def true_lines(folder):
    """For each public line and direction: its name, each slice's date and hour, and its riders."""
    buses = pd.read_csv(folder / "bus-hourly.csv.gz")
    for (line, direction), rows in buses.groupby(["line", "direction"]):
        yield f"bus {line}/{direction}", *_by_slice(rows)
    metro = pd.read_csv(folder / "bengaluru-hourly.csv.gz")
    metro.columns = ["date", "hour", "origin", "destination", "riders"]
    for line, stations in pd.read_csv(folder / "bengaluru-stations.csv").groupby("line"):
        names = stations.sort_values("seq").station.tolist()
        for direction, order in enumerate((names, names[::-1])):
            place = {name: k for k, name in enumerate(order)}
            rows = metro.assign(
                origin_seq=metro.origin.map(place), dest_seq=metro.destination.map(place)
            )
            yield f"metro {line}/{direction}", *_by_slice(rows[rows.origin_seq < rows.dest_seq])


def _by_slice(rows):
    slices = rows.groupby(["date", "hour"])
    stops = int(rows.dest_seq.max()) + 1
    journeys = np.zeros((slices.ngroups, stops, stops))
    cells = slices.ngroup(), rows.origin_seq.astype(int), rows.dest_seq.astype(int)
    np.add.at(journeys, cells, rows.riders)
    return slices.size().index.to_frame(index=False), journeys
