"""One fleet's counts into its riders on a mean day: by pair of stops, and by time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from steadyplan.arrays import Floats
from steadyplan.models.protocol import Night
from steadyplan.models.transit.od import matrices, monitoring, window
from steadyplan.models.transit.od.balance import ROUNDING
from steadyplan.models.transit.od.expansion import Basis, Expansion, counted_rate, expand, is_rare
from steadyplan.models.transit.od.faults import Ledger
from steadyplan.models.transit.od.learning import learned
from steadyplan.models.transit.od.mending import Mended, mend
from steadyplan.models.transit.od.profile import arrival_profile
from steadyplan.models.transit.od.schedule import Departures, departures
from steadyplan.models.transit.od.shifts import LASTING_DAYS, Shift, latest_shift
from steadyplan.models.transit.od.trips import Trips, by_direction
from steadyplan.models.transit.od.visits import Period, visits_in
from steadyplan.models.transit.settings import TransitSettings
from steadyplan.models.transit.tables import COUNTS, FLEETS, OD, OWNED, ROUTES, SERVICE_DAYS
from steadyplan.tables import Dataset, Finding, Severity, Tables

if TYPE_CHECKING:
    from pandas.core.groupby import SeriesGroupBy

_DIRECTION = {"route": "str", "direction": "str"}
_PLACES = ["origin_sequence", "destination_sequence"]
_NUMBERS = ["origin_number", "destination_number"]
_LIKELY = ["likely_lower", "likely_upper"]
_DEMAND = {
    **_DIRECTION,
    **dict.fromkeys(_PLACES + _NUMBERS, "int64"),
    **dict.fromkeys(("origin", "destination"), "str"),
    **dict.fromkeys(("lower", "estimate", "upper", "first_off", "last_off"), "float64"),
    **dict.fromkeys(_LIKELY, "float64"),
}
_PROFILE = {**_DIRECTION, **dict.fromkeys(("start", "end", "share"), "float64")}
_SERVICE = {
    **_DIRECTION,
    **dict.fromkeys(("trips", "busiest"), "float64"),
    **dict.fromkeys(("rare", "remnant"), "bool"),
}


@dataclass(frozen=True)
class _Direction:
    """One with riders, and what its trips stand for over the ``days`` of its route's counts."""

    trips: Trips
    counts: Mended
    riders: Floats
    """By trip, within the period."""
    expansion: Expansion
    days: int
    inside: Floats
    """The part of each trip that is in the period."""

    @property
    def weight(self) -> Floats:
        """It turns each trip's counts into those of a mean day."""
        return self.inside * self.expansion.weight / self.days

    def by_day(self, riders: Floats) -> "SeriesGroupBy[float, Any]":
        """Of the trips that are used."""
        used = self.expansion.weight > 0
        return pd.Series(riders[used]).groupby(self.trips.day[used])


def estimate(tables: Tables, night: Night) -> Dataset:
    """From one fleet's validated tables. Faults in the counts are warnings, never errors.

    The result has the fleet's own tables, ``demand`` (riders in the period by pair of stops,
    numbered from 1 along each direction), ``profile`` (when they arrive) and ``service`` (the
    trips that carry them). A route with no usable counts is in none of these.
    """
    routes, fleet, recent = tables[ROUTES.name], tables[FLEETS.name].iloc[0], tables[COUNTS.name]
    period = Period(fleet["start_time"], fleet["end_time"])
    day_types = window.DayTypes(tables[SERVICE_DAYS.name])
    track, counts, other_days = window.chosen(tables, night)
    counts = counts.reset_index(drop=True)
    ledger = Ledger(counts)
    listed = departures(tables, counts["service_date"].dropna().unique(), day_types, period)
    laid_out = by_direction(visits_in(period, counts, ledger), ledger)
    directions = list(_expanded(laid_out, routes, listed, period, day_types, recent, ledger))
    shifts = _shifts(directions, day_types)
    directions = [_since(each, shifts.get(each.trips.route)) for each in directions]
    directions = [each for each in directions if each.riders @ each.weight > 0]
    widen = TransitSettings.of(night.policy).widen_od_bounds
    demand = _stacked([_pairs(each, widen=widen) for each in directions], _DEMAND)
    report = demand.drop(columns=_PLACES).rename(columns=dict(zip(_NUMBERS, _PLACES, strict=True)))
    silent = monitoring.silences(recent, night)
    stale = silent.min() if len(silent) and silent.min() > night.policy.stale_days else 0
    return Dataset(
        {
            **{table.name: tables[table.name] for table in OWNED},
            "demand": demand.drop(columns=_NUMBERS + _LIKELY),
            "profile": _stacked([_profile(each, period) for each in directions], _PROFILE),
            "service": _stacked(
                [pd.DataFrame([_service(each, period, night) for each in directions])], _SERVICE
            ),
            window.NIGHT: pd.DataFrame({"track": [track], "stale_days": [int(stale)]}),
        },
        {OD.name: report[[column.name for column in OD.columns]]},
        (
            *monitoring.stoppages(silent, routes, night),
            *monitoring.thin_last_day(recent, day_types),
            *other_days,
            *monitoring.shifted(shifts),
            *(monitoring.odd_days(_by_day(directions), day_types, night) if directions else ()),
            *ledger.findings(),
            *_coverage_warnings(routes, directions, listed),
        ),
    )


def _expanded(
    directions: Iterable[Trips],
    routes: pd.DataFrame,
    listed: Departures,
    period: Period,
    day_types: window.DayTypes,
    recent: pd.DataFrame,
    ledger: Ledger,
) -> Iterator[_Direction]:
    @cache
    def rate_of(route: str) -> float:
        return counted_rate(recent[recent["route"] == route], day_types)

    rows = routes.set_index("route").to_dict("index")
    for route, group in groupby(directions, key=lambda trips: trips.route):
        mended = [(trips, mend(trips, rows[route]["capacity"], ledger)) for trips in group]
        ridden = [(trips, counts) for trips, counts in mended if counts.on.any()]
        days = sorted({pd.Timestamp(day) for trips, _ in ridden for day in np.unique(trips.day)})
        # A list that lacks a counted direction may have its trips under the other's name.
        usable = all((route, trips.direction) in listed for trips, _ in ridden)
        for trips, counts in ridden:
            inside = period.share_of(trips.departure, trips.end)
            riders, ran = (
                inside * counts.on.sum(axis=1),
                listed[route, trips.direction] if usable else {},
            )
            share, rate = rows[route]["counted_share"], partial(rate_of, route)
            found = expand(trips, riders, days, ran, share, day_types, rate)
            yield _Direction(trips, counts, riders, found, len(days), inside)


def _shifts(directions: Iterable[_Direction], day_types: window.DayTypes) -> dict[str, Shift]:
    """By route. More counters are no shift, and nor is a weekend among weekdays."""
    found = {}
    for route, group in groupby(directions, key=lambda each: each.trips.route):
        own = list(group)
        if own[0].days < 2 * LASTING_DAYS or any(Basis.UNEVEN in d.expansion.bases for d in own):
            continue
        riders = _by_day(own).dropna().sum(axis=1)
        if len(set(map(day_types, riders.index))) == 1 and (shift := latest_shift(riders)):
            found[route] = shift
    return found


def _since(each: _Direction, shift: Shift | None) -> _Direction:
    """The older trips still teach where riders go, and weigh nothing."""
    if shift is None:
        return each
    recent = each.trips.day >= shift.since
    expansion = replace(each.expansion, weight=each.expansion.daily * recent)
    return replace(each, expansion=expansion, days=len(np.unique(each.trips.day[recent])))


def _by_day(directions: Iterable[_Direction]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            (d.trips.route, d.trips.direction): d.by_day(d.riders * d.expansion.daily).sum()
            for d in directions
        }
    )


def _profile(each: _Direction, period: Period) -> pd.DataFrame:
    riders = each.weight * each.counts.on.sum(axis=1)
    edges, share = arrival_profile(each.trips, riders, period, each.expansion)
    return _frame(each.trips, start=edges[:-1], end=edges[1:], share=share)


def _service(each: _Direction, period: Period, night: Night) -> dict[str, object]:
    """The trips of a mean day, and the share of its riders on the busiest. Slices tell neither.

    A remnant is the one day that is left of counts that stopped, perhaps halfway through it.
    """
    trips, riders = each.trips, each.riders
    busiest = each.by_day(riders).max().mean() / (riders @ each.weight)
    return {
        "route": trips.route,
        "direction": trips.direction,
        "trips": np.nan if trips.sliced.any() else each.weight.sum(),
        "busiest": busiest,
        "rare": is_rare(trips, each.expansion, each.days, period.end - period.start),
        "remnant": each.days == 1 and window.is_leaving(pd.Timestamp(trips.day[0]), night),
    }


def _pairs(each: _Direction, *, widen: bool) -> pd.DataFrame:
    trips, counts, weight = each.trips, each.counts, each.weight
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
    # Only rounding can take these outside the bounds.
    riders = {name: np.clip(matrix, lower, upper) for name, matrix in riders.items()}
    likely = matrices.likely_range(
        lower, riders["estimate"], upper, float(weight[weight > 0].mean())
    )
    riders |= zip(_LIKELY, np.clip(likely, lower, upper), strict=True)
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
        **{name: matrix[i, j] for name, matrix in riders.items()},
    )


def _frame(trips: Trips, **columns: object) -> pd.DataFrame:
    return pd.DataFrame({"route": trips.route, "direction": trips.direction, **columns})


def _stacked(frames: Sequence[pd.DataFrame], types: dict[str, str]) -> pd.DataFrame:
    stacked = pd.concat(frames or [pd.DataFrame()], ignore_index=True)
    return stacked.reindex(columns=list(types)).astype(types)


_COVERAGE = {
    Basis.SHARE: "Only some trips are counted on {}. Riders and bounds are divided by "
    "counted_share, as if the other trips were like them.",
    Basis.INFERRED: "The trips that are counted differ from day to day on {}. The trips that ran "
    "are inferred from all the days, and the counts are expanded to them. Load a timetable to be "
    "sure of them.",
    Basis.UNEVEN: "The number of counted trips moves from day to day on {}. It is taken for the "
    "number that ran, so more counters would look like more riders. Load a timetable to tell "
    "them apart.",
}


def _coverage_warnings(
    routes: pd.DataFrame, directions: Sequence[_Direction], listed: Departures
) -> Iterator[Finding]:
    def warning(column: str, names: set[str], message: str) -> Iterator[Finding]:
        if len(rows := routes[routes["route"].isin(names)]):
            said = message.format(monitoring.named_routes(rows))
            yield Finding.of_rows(ROUTES, column, Severity.WARNING, said, rows)

    for basis, message in _COVERAGE.items():
        names = {each.trips.route for each in directions if basis in each.expansion.bases}
        yield from warning("counted_share" if basis is Basis.SHARE else "route", names, message)
    counted = {(each.trips.route, each.trips.direction) for each in directions}
    ridden = {route for route, _ in counted}
    misnamed = {route for route, _ in counted - listed.keys()} & {route for route, _ in listed}
    message = "The timetable lacks a direction that is counted, so it is not used for {}."
    yield from warning("route", misnamed, message)
    running = {key for key, days in listed.items() if any(map(len, days.values()))}
    message = "A direction that runs has no counts on {}. Its riders are unknown, and left out."
    yield from warning(
        "route", {route for route, _ in running - counted} & ridden - misnamed, message
    )
    message = (
        "There are no usable counts in the fleet's period for {}. "
        "Such a route is not taken to be empty: it keeps its buses."
    )
    yield from warning("route", set(routes["route"]) - ridden, message)
