"""One fleet's counts into its riders on a mean day: by pair of stops, and by time."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models.protocol import Night
from steadyplan.models.transit.od import matrices, window
from steadyplan.models.transit.od.balance import ROUNDING
from steadyplan.models.transit.od.faults import Ledger
from steadyplan.models.transit.od.learning import learned
from steadyplan.models.transit.od.mending import Mended, mend
from steadyplan.models.transit.od.profile import arrival_profile
from steadyplan.models.transit.od.trips import Trips, by_direction
from steadyplan.models.transit.od.visits import Period, visits_in
from steadyplan.models.transit.settings import TransitSettings
from steadyplan.models.transit.tables import COUNTS, FLEETS, OD, PINS, ROUTES
from steadyplan.tables import Dataset, Finding, Severity, Tables

_DIRECTION = {"route": "str", "direction": "str"}
_PLACES = ["origin_sequence", "destination_sequence"]
_NUMBERS = ["origin_number", "destination_number"]
_DEMAND = {
    **_DIRECTION,
    **dict.fromkeys(_PLACES + _NUMBERS, "int64"),
    **dict.fromkeys(("origin", "destination"), "str"),
    **dict.fromkeys(("lower", "estimate", "upper", "first_off", "last_off"), "float64"),
}
_PROFILE = {**_DIRECTION, **dict.fromkeys(("start", "end", "share"), "float64")}


def estimate(tables: Tables, night: Night) -> Dataset:
    """From one fleet's validated tables. Faults in the counts are warnings, never errors.

    The result has the fleet's own tables, ``demand`` (riders in the period by pair of stops,
    numbered from 1 along each direction) and ``profile`` (when they arrive). A route with no
    usable counts is in neither.
    """
    routes, fleet = tables[ROUTES.name], tables[FLEETS.name].iloc[0]
    period = Period(fleet["start_time"], fleet["end_time"])
    recent = window.recent(tables[COUNTS.name], routes, night)
    counts, other_days = window.of_day_type(recent, night)
    counts = counts.reset_index(drop=True)
    ledger = Ledger(counts)
    directions = by_direction(visits_in(period, counts, ledger), ledger)
    demand, profile = _mean_day(directions, routes, period, night, ledger)
    report = demand.drop(columns=_PLACES).rename(columns=dict(zip(_NUMBERS, _PLACES, strict=True)))
    return Dataset(
        {
            **{table.name: tables[table.name] for table in (FLEETS, ROUTES, PINS)},
            "demand": demand.drop(columns=_NUMBERS),
            "profile": profile,
        },
        {OD.name: report[[column.name for column in OD.columns]]},
        (
            *window.feed_warnings(recent, night),
            *other_days,
            *ledger.findings(),
            *_coverage_warnings(routes, routes["route"].isin(profile["route"])),
        ),
    )


def _mean_day(
    directions: Iterable[Trips], routes: pd.DataFrame, period: Period, night: Night, ledger: Ledger
) -> tuple[pd.DataFrame, pd.DataFrame]:
    capacity = dict(zip(routes["route"], routes["capacity"], strict=True))
    counted_share = dict(zip(routes["route"], routes["counted_share"], strict=True))
    demand, profile, widen = [], [], TransitSettings.of(night.policy).widen_od_bounds
    for route, group in groupby(directions, key=lambda trips: trips.route):
        mended = [(trips, mend(trips, capacity[route], ledger)) for trips in group]
        ridden = [(trips, counts) for trips, counts in mended if counts.on.any()]
        days = len({day for trips, _ in ridden for day in trips.day.tolist()})
        for trips, counts in ridden:
            weight = period.share_of(trips.departure, trips.end) / days / counted_share[route]
            demand.append(_pairs(trips, counts, weight, widen=widen))
            edges, share = arrival_profile(
                trips, weight * counts.on.sum(axis=1), period, sampled=counted_share[route] < 1
            )
            profile.append(_frame(trips, start=edges[:-1], end=edges[1:], share=share))
    return _stacked(demand, _DEMAND), _stacked(profile, _PROFILE)


def _pairs(trips: Trips, counts: Mended, weight: Floats, *, widen: bool) -> pd.DataFrame:
    """``weight`` turns each trip's riders into riders of a mean day."""
    on, off = counts.on * weight[:, None], counts.off * weight[:, None]
    # A bound is a sum or a least of distinct counts, so it moves no further than they do in all.
    doubt = counts.correction * weight * widen
    # An imputed trip may have run empty, so it proves no riders.
    lower = matrices.lower_bounds(on, off, np.where(counts.imputed, np.inf, doubt))
    upper = matrices.upper_bounds(on, off) + np.triu(trips.calls.T * doubt @ trips.calls, 1)
    lower = np.where(lower > ROUNDING * upper, np.minimum(lower, upper), 0)
    i, j = np.nonzero(upper)
    riders = {
        "estimate": learned(counts.on, counts.off, trips.departure, weight),
        "first_off": matrices.first_on_first_off(on, off),
        "last_off": matrices.last_on_first_off(on, off),
    }
    stops = np.array(trips.stops, dtype=object)
    return _frame(
        trips,
        origin_sequence=i + 1,
        destination_sequence=j + 1,
        origin_number=trips.numbers[i],
        destination_number=trips.numbers[j],
        origin=stops[i],
        destination=stops[j],
        lower=lower[i, j],
        upper=upper[i, j],
        # Only rounding can take these outside the bounds.
        **{name: np.clip(matrix, lower, upper)[i, j] for name, matrix in riders.items()},
    )


def _frame(trips: Trips, **columns: object) -> pd.DataFrame:
    return pd.DataFrame({"route": trips.route, "direction": trips.direction, **columns})


def _stacked(frames: Sequence[pd.DataFrame], types: dict[str, str]) -> pd.DataFrame:
    stacked = pd.concat(frames or [pd.DataFrame()], ignore_index=True)
    return stacked.reindex(columns=list(types)).astype(types)


def _coverage_warnings(routes: pd.DataFrame, counted: "pd.Series[bool]") -> list[Finding]:
    findings = []
    if len(sampled := routes[counted & (routes["counted_share"] < 1)]):
        message = (
            f"Only some trips are counted on {prose.counted(len(sampled), 'route')}. Riders and "
            "bounds are divided by counted_share, as if the other trips were like them."
        )
        findings.append(
            Finding.of_rows(ROUTES, "counted_share", Severity.WARNING, message, sampled)
        )
    if len(uncounted := routes[~counted]):
        names = prose.listed(sorted(uncounted["route"]))
        subject = f"Route {names} has" if len(uncounted) == 1 else f"Routes {names} have"
        message = (
            f"{subject} no usable counts in the fleet's period. "
            "Such a route is not taken to be empty: it keeps its buses."
        )
        findings.append(Finding.of_rows(ROUTES, "route", Severity.WARNING, message, uncounted))
    return findings
