"""Speed and accuracy of the OD matrices, as ratios from one run.

    pip install ipfn
    STEADYPLAN_PUBLIC_DATA=... python -m benchmarks.od

Without the public data, only the comparisons on generated trips are run.
"""

import contextlib
import datetime as dt
import io
import itertools
import os
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
from ipfn.ipfn import ipfn

from steadyplan.models.protocol import Night
from steadyplan.models.transit import od
from steadyplan.models.transit.od import demand, matrices, window
from tests.models.transit.od import oracles
from tests.models.transit.od.counting import conformed

STOPS = 40


def seconds(work, repeat=3):
    return min(timeit.repeat(work, number=1, repeat=repeat))


def random_counts(trips):
    """About 80 riders a trip, one of whom rides all the way so that ipfn converges."""
    journeys = oracles.random_journeys(np.random.default_rng(0), trips, STOPS, mean=0.1)
    journeys[:, 0, -1] += 1
    return oracles.counts_of(journeys)


def bounds_against_linear_programmes():
    (on,), (off,) = random_counts(1)
    answers = []
    slow = seconds(lambda: answers.extend(oracles.bounds_by_lp(on, off)), repeat=1)
    fast = seconds(lambda: od.Counts(on, off).bounds(), repeat=20)
    bounds = od.Counts(on, off).bounds()
    np.testing.assert_allclose([bounds.lower, bounds.upper], answers, atol=1e-7)
    print(f"Bounds at {STOPS} stops: {fast * 1e3:.2f} ms, {slow / fast:,.0f} times faster than LPs")


def fit_by_ipfn(on, off):
    seed = np.triu(np.outer(on > 0, off > 0), 1).astype(float)
    with contextlib.redirect_stdout(io.StringIO()), np.errstate(invalid="ignore"):
        return ipfn(seed, [on, off], [[0], [1]]).iteration()


def maximum_entropy_against_ipfn():
    on, off = random_counts(1000)
    fits = []
    slow = seconds(lambda: fits.extend(map(fit_by_ipfn, on, off)), repeat=1)
    fast = seconds(lambda: od.Counts(on, off).maximum_entropy(), repeat=20)
    apart = oracles.error(sum(fits), od.Counts(on, off).maximum_entropy())
    print(
        f"Maximum entropy of 1,000 trips: {fast * 1e3:.1f} ms, {slow / fast:,.0f} times faster "
        f"than ipfn, whose answer is {apart:.1e} away"
    )


def accuracy(folder):
    print("Error of the pooled fit, of the learned estimate, and the change")
    for name, slices, journeys in oracles.true_lines(folder):
        truth = journeys.sum(axis=0)
        pooled = oracles.error(oracles.proportional_fit(*oracles.counts_of(truth)), truth)
        estimate = od.Counts(*oracles.counts_of(journeys)).estimate(60 * slices.hour)
        learned = oracles.error(estimate, truth)
        print(f"  {name:15} {pooled:.3f} {learned:.3f} {learned / pooled - 1:+.0%}")


def likely_ranges(folder):
    """Each line is scored as shipped, and with the constants that do best on the other lines."""
    lines = {}
    for name, slices, journeys in oracles.true_lines(folder):
        for view, used in (
            ("all", slices.hour >= 0),
            ("07 to 09", slices.hour.between(7, 8)),
            ("one day", slices.date == slices.date.unique()[1]),
        ):
            counts, days = (
                od.Counts(*oracles.counts_of(journeys[used])),
                slices.date[used].nunique(),
            )
            bounds, truth = counts.bounds(), journeys[used].sum(axis=0)
            estimate = np.clip(counts.estimate(60 * slices.hour[used]), bounds.lower, bounds.upper)
            cells = np.array([bounds.lower, estimate, bounds.upper, truth]) / days
            lines.setdefault(name.split("/")[0], {}).setdefault(view, []).append((cells, 1 / days))

    def scored(ways, fit):
        held, width, room = [], 0, 0
        for (lower, estimate, upper, truth), unit in ways:
            low, high = matrices.likely_range(lower, estimate, upper, unit, fit)
            held += ((low - 1e-7 <= truth) & (truth <= high + 1e-7))[truth >= 1].tolist()
            width, room = width + (high - low).sum(), room + (upper - lower).sum()
        return np.mean(held), width / room

    def merit(fit, names):
        """The least coverage, of the constants that keep every line's width within 30%."""
        held, width = zip(*(scored(lines[name]["all"], fit) for name in names), strict=True)
        return max(width) <= 0.3, min(held)

    grid = itertools.product((0.1, 0.15, 0.2, 0.3, 0.4), (0.6, 0.7, 0.8, 0.9), (0, 1, 2, 3))
    fits = list(itertools.starmap(matrices.Calibration, grid))
    print("Likely ranges: cells held and width, as shipped | with the line left out of the fit")
    for line, views in lines.items():
        fit = max(fits, key=lambda each, line=line: merit(each, lines.keys() - {line}))
        for view, ways in views.items():
            figures = (scored(ways, each) for each in (matrices.Calibration(), fit))
            print(f"  {line:13} {view:9}", " | ".join("{:.1%} {:.1%}".format(*f) for f in figures))


def scaling(folder):
    files = {path.name.split(".")[0]: pd.read_csv(path, dtype=str) for path in folder.iterdir()}
    tables = conformed(**files)
    counts, routes = tables["passenger_counts"], tables["routes"]
    night = Night(dt.date(2012, 10, 5), "morning")

    def timed(**changed):
        def work():
            return demand.estimate(
                window.split(tables | changed, lambda _: night)["morning"], night
            )

        return seconds(work, repeat=2)

    def tenfold(frame, column):
        copies = [frame.assign(**{column: frame[column] + f"/{k}"}) for k in range(10)]
        return pd.concat(copies, ignore_index=True)

    once = timed()
    print(f"Geneva, {len(counts):,} rows: {once:.1f} s")
    trips = timed(passenger_counts=tenfold(counts, "trip"))
    print(f"  ten times the trips: {trips / once:.1f} times as long")
    city = timed(passenger_counts=tenfold(counts, "route"), routes=tenfold(routes, "route"))
    print(f"  ten times the routes: {city / once:.1f} times as long")


if __name__ == "__main__":
    bounds_against_linear_programmes()
    maximum_entropy_against_ipfn()
    if public := os.environ.get("STEADYPLAN_PUBLIC_DATA"):
        accuracy(Path(public) / "od-truth")
        likely_ranges(Path(public) / "od-truth")
        scaling(Path(public) / "geneva")
