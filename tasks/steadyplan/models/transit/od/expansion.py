"""From the trips that were counted to the trips that ran.

A counted trip stands for its place in the day's service, on all the days of that service. So a
place that is counted daily weighs no more than one that is counted once. Places that were never
counted are taken to be like the rest, which is unbiased where trips are counted at random.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from statistics import multimode

import numpy as np
import pandas as pd

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.models.transit.od.trips import Trips
from steadyplan.models.transit.od.window import DayTypes

NEARLY_ALL = 0.85
"""Without a timetable, a day with this share of the usual trips is taken to be whole."""
FEWEST_REPEATS = 5
"""Pairs of days that share a trip, below which the number of trips cannot be estimated."""
FEW_DAYS = 5
"""So few, as a month's Saturdays, lean on the share of trips that is counted on the other days."""
RARE_GAP = 70
"""Minutes. A service of at most a trip an hour, with a longer gap, is not met at random."""


class Basis(Enum):
    """What tells the trips that ran, where it is not a list of them."""

    SHARE = auto()
    INFERRED = auto()
    UNEVEN = auto()
    """Nothing does, although the number of counted trips moves."""


@dataclass
class Expansion:
    """Of one direction, over its route's counted days."""

    weight: Floats
    """By counted trip: the trips that it stands for."""
    daily: Floats
    """The same within its own day alone."""
    services: list[Floats] = field(default_factory=list)
    """The departures of each day on which they are known."""
    bases: set[Basis] = field(default_factory=set)

    @property
    def is_whole(self) -> bool:
        """Whether each trip that is used stands for itself alone."""
        return bool(np.isin(self.weight, (0, 1)).all())

    def spread(self, chosen: Bools, weight: Floats, day: Ints, ran: Floats) -> None:
        """Scales the chosen trips' ``weight`` to the trips that ``ran`` on each of some days."""
        self.weight[chosen] = weight * ran.sum() / weight.sum()
        self.daily[chosen] = ran[day] / np.bincount(day)[day]


def expand(
    trips: Trips,
    riders: Floats,
    days: Sequence[pd.Timestamp],
    listed: Mapping[pd.Timestamp, Floats],
    counted_share: float,
    day_types: DayTypes,
    rate: Callable[[], float],
) -> Expansion:
    """``riders`` are by trip. ``listed`` has the departures of the days for which tables tell.
    ``rate`` gives the route's ``counted_rate``."""
    found = Expansion(np.ones(len(riders)), np.ones(len(riders)))
    # A slice already sums whatever trips reported, and nothing says which.
    known = [] if trips.sliced.any() else [day for day in days if len(listed.get(day, ()))]
    for size in {len(listed[day]) for day in known}:
        _by_list(found, trips, {day: listed[day] for day in known if len(listed[day]) == size})
    counted, _ = _on(trips, known)
    if counted.any():  # a service with no counted trip at all is taken to be like the others
        ran = sum(max(len(listed[day]), int((trips.day == day).sum())) for day in known)
        found.weight[counted] *= ran / found.weight[counted].sum()
    found.weight[np.isclose(found.weight, 1)] = 1
    others = [day for day in days if day not in (listed if counted.any() else ())]
    rest, _ = _on(trips, others)
    if counted_share < 1 and rest.any():
        found.weight[rest] = found.daily[rest] = 1 / counted_share
        found.bases.add(Basis.SHARE)
    elif not trips.sliced.any():
        for kind in {day_types(day) for day in others}:
            alike = [day for day in others if day_types(day) == kind]
            _by_inference(found, trips, riders, alike, rate)
    return found


def counted_rate(counts: pd.DataFrame, day_types: DayTypes) -> float:
    """The share of a route's trips that is counted, on the type of day of which its ``counts``
    have the most; 1 if they do not tell."""
    trips = counts[["service_date", "direction", "trip"]].drop_duplicates().dropna()
    kinds = {day: day_types(day) for day in sorted(trips["service_date"].unique())}
    trips = trips[trips["service_date"].map(kinds).isin(multimode(kinds.values())[:1])]
    seen = pd.crosstab(trips["service_date"], trips["direction"] + trips["trip"]).to_numpy() > 0
    seen = max((seen[era] for era in _eras(seen, 0)), key=len)
    usual = _usual_trips(seen) if len(seen) > FEW_DAYS else 0
    return float(seen.sum(axis=1).mean() / usual) if usual else 1.0


def _on(trips: Trips, days: Sequence[pd.Timestamp]) -> tuple[Bools, Ints]:
    """The trips of these days, and the place of each one's day among them."""
    same = trips.day[:, None] == np.array(days, dtype=trips.day.dtype)
    return same.any(axis=1), same.nonzero()[1]


def _by_list(found: Expansion, trips: Trips, services: Mapping[pd.Timestamp, Floats]) -> None:
    """For days with equally many departures. A trip's place is that of the nearest one."""
    times, (chosen, day) = np.array(list(services.values())), _on(trips, list(services))
    found.services += services.values()
    ran = np.maximum(times.shape[1], counted := np.bincount(day, minlength=len(times)))
    if chosen.any() and (ran > counted).any():
        place = np.abs(times[day] - trips.departure[chosen, None]).argmin(axis=1)
        # Departures at one time share a place.
        size = (times[day] == times[day, place][:, None]).sum(axis=1)
        found.spread(chosen, size / np.bincount(place)[place], day, ran)


def _by_inference(
    found: Expansion,
    trips: Trips,
    riders: Floats,
    days: Sequence[pd.Timestamp],
    rate: Callable[[], float],
) -> None:
    """A trip is known again by its name, and by its time too where names come round in a day."""
    chosen, day = _on(trips, days)
    if len(days) < 2 or not chosen.any():
        return
    names, times = pd.Index(trips.names[chosen]), trips.departure[chosen]
    reused = len({*zip(day.tolist(), trips.names[chosen], strict=True)}) < len(day)
    trip, _ = (pd.MultiIndex.from_arrays([names, times]) if reused else names).factorize()
    seen = np.zeros((len(days), trip.max() + 1), dtype=bool)
    seen[day, trip] = True
    for era in _eras(seen, 0):
        counted, inside = seen[era].sum(axis=1), (era.start <= day) & (day < era.stop)
        usual = _trips_at_rate(seen[era], rate) or _usual_trips(seen[era])
        ran = np.where(counted < NEARLY_ALL * usual, usual, counted)
        own_day, own_trip = day[inside] - era.start, trip[inside]
        totals = np.bincount(own_day, riders[chosen][inside], len(counted)).astype(float)
        if (ran == counted).all() or _is_service_change(totals, counted):
            continue
        repeats = seen[era].sum(axis=0)
        regular = (
            (repeats > 1) | seen[era][counted.argmax()] | (repeats.astype(bool).sum() <= usual)
        )
        weight = np.where(regular[own_trip], len(counted) / repeats[own_trip], 1.0)
        found.spread(_on(trips, days[era])[0], weight, own_day, ran)
        usual_times = pd.Series(times[inside]).groupby(own_trip).median()
        if regular[usual_times.index].sum() >= NEARLY_ALL * usual:
            found.services += [np.sort(usual_times[regular[usual_times.index]])] * len(counted)
        found.bases.add(Basis.INFERRED)
    ran = np.bincount(day, found.daily[chosen])
    if ran[ran > 0].min() < min(0.75 * ran.max(), ran.max() - 1):
        found.bases.add(Basis.UNEVEN)


def _eras(seen: Bools, first: int) -> Iterator[slice]:
    """The days, cut where the trips before and after have less in common than chance allows.
    There the timetable has changed, or its names have."""
    days, rate = len(seen), seen.mean(where=seen.any(axis=0)) if seen.any() else 0.0
    surprises = [0.0]
    for cut in range(1, days):
        before, after = seen[:cut].any(axis=0), seen[cut:].any(axis=0)
        # Each trip of the smaller set had the other side's days in which to be counted.
        size, chances = min((before.sum(), days - cut), (after.sum(), cut))
        again = 1 - (1 - rate) ** chances
        expected = size * (again - 0.05) - 3 * math.sqrt(size * again * (1 - again))
        surprises.append(expected - (before & after).sum())
    if cut := int(np.argmax(surprises)):
        yield from _eras(seen[:cut], first)
        yield from _eras(seen[cut:], first + cut)
    else:
        yield slice(first, first + days)


def _usual_trips(seen: Bools) -> float:
    """The trips of a day, from which were ``seen`` on which days; 0 if that does not tell."""
    days, counted, repeats = len(seen), seen.sum(axis=1), seen.sum(axis=0)
    fullest, pairs = int(counted.max()), int((repeats * (repeats - 1)).sum()) // 2
    if pairs < FEWEST_REPEATS:
        return fullest if pairs and fullest == np.count_nonzero(repeats) else 0
    # Capture and recapture: two days with a and b of n trips have a · b / n in common.
    trips = (counted.sum() ** 2 - (counted**2).sum()) / 2 / pairs
    # Extra trips that ran once would pass for a sign of many more, so count without them too.
    rate = min(1.0, counted.mean() / trips)
    twice = 1 - (1 - rate) ** days - days * rate * (1 - rate) ** (days - 1)
    return float(max(fullest, min(trips, (repeats > 1).sum() / twice)))


def _trips_at_rate(seen: Bools, rate: Callable[[], float]) -> float:
    """The trips of a day, if a few days were counted at that rate; 0 if they seem not to be."""
    days, repeats = len(seen), seen.sum(axis=0)
    distinct, pairs = np.count_nonzero(repeats), (repeats * (repeats - 1)).sum() / 2
    if not 1 < days <= FEW_DAYS or seen.sum() >= NEARLY_ALL * days * distinct:
        return 0
    if (share := rate()) >= NEARLY_ALL:
        return 0
    trips = distinct / (1 - (1 - share) ** days)
    expected = trips * share**2 * math.comb(days, 2)
    return float(trips) if abs(pairs - expected) <= 4 * math.sqrt(expected) else 0


def _is_service_change(riders: Floats, counted: Ints) -> bool:
    """More counters find more riders, and more trips only share them out. So it is the service
    that moves if the days' totals are far steadier than their riders per trip."""
    riders, counted = riders[counted > 0], counted[counted > 0]
    each = riders / counted
    return bool(2 * riders.std() * each.mean() < each.std() * riders.mean())


def is_rare(trips: Trips, found: Expansion, days: int, minutes: float) -> bool:
    """Whether its riders come for particular trips, in a period of so many ``minutes``."""
    mean_gap = minutes * days / found.weight.sum()
    if trips.sliced.any() or mean_gap < 60:
        return False
    if not (found.services or found.is_whole):
        return bool(mean_gap > RARE_GAP)
    used = trips.day[found.weight > 0]
    counted = (np.sort(trips.departure[trips.day == day]) for day in np.unique(used))
    times = max(found.services or counted, key=len)
    return bool(np.diff(times, append=times[0] + minutes).max() > RARE_GAP)
