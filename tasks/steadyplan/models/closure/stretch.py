"""Lines below and above the waiting of every plan, while the flow or the length moves.

A plan's waiting is that with no bridge, less what its service saves, plus what each loan causes.
Lines are held as their two ends, on the first axis. On a stretch of no length they are the truth.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.closure.kernels import enclose_crowding, enclose_saving, timetable
from steadyplan.models.closure.pools import Pools
from steadyplan.models.closure.problem import Closure, Donor
from steadyplan.models.closure.sharing import Sharing
from steadyplan.models.closure.simulation import arrival_curve, may_fill
from steadyplan.models.transit.kernels.affine import Ends, along, between
from steadyplan.stability.walk import NOISE, last_positive

_BATCH = 32
"""Services simulated between two looks at which is best."""


@dataclass(frozen=True, eq=False)
class Choice:
    released: Ints
    service: int


@dataclass(frozen=True, eq=False)
class Lines:
    unbridged: Floats
    saved: Floats
    """By service."""
    caused: Floats
    """By donor and buses released."""

    def waiting(self, choice: Choice) -> Floats:
        caused = self.caused[:, np.arange(len(choice.released)), choice.released].sum(axis=1)
        return np.asarray(self.unbridged - self.saved[:, choice.service] + caused)


class Baseline:
    """What all stretches of one closure share."""

    def __init__(self, closure: Closure) -> None:
        self.closure, self.pools = closure, Pools(closure.donors)
        spare = np.array([donor.spare for donor in closure.donors], dtype=np.int64)
        self.barred = np.where(np.arange(spare.max(initial=0) + 1) <= spare[:, None], 0.0, np.inf)
        self._today = self._caused((float(closure.minutes),) * 2)

    def at(self, flow: float = 1.0, length: float = 1.0) -> "Stretch":
        return Stretch(self, (flow, flow), (length, length))

    def caused(self, minutes: Ends) -> Floats:
        """The lines below and above, by end, donor and buses released."""
        today = minutes == (self.closure.minutes,) * 2
        return self._today.copy() if today else self._caused(minutes)

    @cached_property
    def prices(self) -> tuple[float, ...]:
        """Today's best prices of a bus: those at which some route would just lend more."""
        prices = set()
        for donor, costs in zip(self.closure.donors, self._today[0, 0], strict=True):
            lent = 0
            while lent < donor.spare:  # along the convex hull of its costs
                further = np.arange(lent + 1, donor.spare + 1)
                slopes = (costs[further] - costs[lent]) / (further - lent)
                prices.add(float(slopes.min()))
                lent = int(further[slopes.argmin()])
        return tuple(sorted(prices))

    def floors(self, prices: Iterable[float]) -> Floats:
        """By pool and number of buses, what the best of these prices proves that lending causes."""
        costs, tried = self._today[0, 0] + self.barred, np.array([0.0, *prices])
        gains = np.array([(costs - p * np.arange(costs.shape[1])).min(axis=1) for p in tried])
        caused = np.full(self.pools.service_of.shape, np.inf)
        for pool, rows in enumerate(self.pools.members):
            buses = np.arange(sum(self.closure.donors[row].spare for row in rows) + 1)
            floors = gains[:, list(rows)].sum(axis=1)[:, None] + np.outer(tried, buses)
            caused[pool, buses] = floors.max(axis=0)
        return caused

    @cached_property
    def gap(self) -> float:
        """The most by which the best prices fall short of what lending causes today."""
        least, floors = (
            Sharing(self.pools, self._today[0, 0] + self.barred).least,
            self.floors(self.prices),
        )
        possible = np.isfinite(floors)
        return float((least[possible] - floors[possible]).max())

    def _caused(self, minutes: Ends) -> Floats:
        forms = np.zeros((3, *self.barred.shape))
        for row, donor in enumerate(self.closure.donors):
            if donor.spare:
                forms[:, row, : donor.spare + 1] = _lending(donor, self.closure.start, minutes).T
        below, above = _lines(forms)
        # A loan causes no less than nothing. The chord of that floor is a line above it.
        return np.stack([np.where(below.min(axis=0) < 0, 0.0, below), np.maximum(above, 0.0)])


class Stretch:
    """``flow`` and ``length`` are factors on today's values, and only one of them moves.

    A service is taken to save all waiting until it matters. Only then is it simulated.
    """

    def __init__(self, baseline: Baseline, flow: Ends, length: Ends) -> None:
        closure = baseline.closure
        self.baseline, self._flow = baseline, flow
        self._minutes = near, far = length[0] * closure.minutes, length[1] * closure.minutes
        # With no bridge, waiting is convex in the length: above its tangent, below its chord.
        middle = (near + far) / 2
        rise = closure.riders_by(middle) * (np.array([near, far]) - middle)
        tangent = (closure.unbridged_waiting(middle) + rise) * flow
        chord = np.array([closure.unbridged_waiting(near), closure.unbridged_waiting(far)]) * flow
        services = len(baseline.pools.services)
        least, most = baseline.caused(self._minutes)
        self.below = Lines(tangent, np.repeat(chord[:, None], services, axis=1), least)
        self.above = Lines(chord, np.zeros((2, services)), most)
        self.enclosed = np.zeros(services, dtype=bool)
        self.may_fill = np.ones(services, dtype=bool)

    def enclose(self, numbers: Iterable[int]) -> None:
        closure = self.baseline.closure
        for number in numbers:
            if self.enclosed[number]:
                continue
            service = self.baseline.pools.services[number]
            buses = np.array(service.arrivals), np.array(service.capacities)
            departures = timetable(*buses, closure.cycle_minutes, max(self._minutes))
            run = departures, self._flow, self._minutes
            (out, full), (back, full_back) = (
                enclose_saving(w.rates, w.opens, w.closes, w.destinations, *run)
                for w in closure.directions
            )
            centre, slope, error = (a + b for a, b in zip(out, back, strict=True))
            self.below.saved[:, number] = centre - slope + error, centre + slope + error
            self.above.saved[:, number] = centre - slope - error, centre + slope - error
            self.enclosed[number], self.may_fill[number] = True, full or full_back

    def best(self, part: float = 0.0) -> Choice:
        """The plan whose line below is least, ``part`` of the way along. Of equals, the one with
        the fewest buses."""
        caused = np.tensordot([1 - part, part], self.below.caused, 1) + self.baseline.barred
        sharing = Sharing(self.baseline.pools, caused)
        pool, buses = self.cheapest(sharing.least, part)
        return Choice(
            sharing.released(pool, buses), int(self.baseline.pools.service_of[pool, buses])
        )

    def cheapest(self, caused: Floats, part: float = 0.0) -> tuple[int, int]:
        """The pool and the number of buses for which ``caused``, less the saving, is least."""
        service_of = self.baseline.pools.service_of.T.ravel()
        while True:
            saved = (1 - part) * self.below.saved[0] + part * self.below.saved[1]
            totals = caused.T.ravel() - saved[service_of]
            unsure = ~self.enclosed[service_of]
            if not unsure[best := int(totals.argmin())]:
                buses, pool = divmod(best, len(caused))
                return pool, buses
            rivals = np.flatnonzero(unsure & (totals <= totals[~unsure].min(initial=np.inf)))
            self.enclose(service_of[rivals[np.argsort(totals[rivals])[:_BATCH]]].tolist())

    def running(self, released: Ints, end: int = 0) -> Choice:
        """These loans with the service that is sure to save most at one end."""
        numbers = self.baseline.pools.open_to(released)
        self.enclose(numbers)
        return Choice(released, numbers[int(self.above.saved[end, numbers].argmax())])

    def least(self, part: float) -> tuple[Floats, Floats]:
        best = self.best(part)
        return self.below.waiting(best), self.above.waiting(best)

    def best_plan(self) -> tuple[Ints, float]:
        best = self.best(1.0)
        return best.released, float(self.below.waiting(best)[1])

    def best_near(self, plan: Ints, moves: int) -> Ints:
        return self.best(1.0).released

    def relaxation_reach(self, floor: Floats) -> float:
        """Only while the length stays put."""
        return self.reach(floor + self.baseline.gap)

    def below_plan(self, plan: Ints) -> Floats:
        return self.below.waiting(self.running(plan))

    def above_plan(self, plan: Ints, kept: float) -> Floats:
        # Any of its services bounds the plan from above. Where two cross, the far one goes on.
        below, above = self.below, self.above
        near, far = (self.running(plan, end) for end in (0, 1))
        lead = above.waiting(far)[0] - above.waiting(near)[0]
        choice = far if lead <= NOISE * above.unbridged[0] else near
        for low, high, own in (
            (below.unbridged, above.unbridged, np.s_[:]),
            (below.saved, above.saved, np.s_[:, self._alike(choice.service)]),
            (below.caused, above.caused, np.s_[:, np.arange(len(plan)), plan]),
        ):
            low[own] += kept * (high[own] - low[own])
        return above.waiting(choice)

    def reach(self, floor: Floats) -> float:
        """The least of lines is concave, so it is enough to look at both ends of the part.
        Simulating a service replaces its line, so both are looked at until that has stopped."""
        part = 1.0
        while True:
            enclosed = self.enclosed.sum()
            if not self.below.waiting(self.best())[0] >= floor[0]:
                return 0.0
            crossing = last_positive(self.below.waiting(self.best(part)) - floor)
            if crossing >= part and self.enclosed.sum() == enclosed:
                return part
            part = min(part, crossing)

    def _alike(self, service: int) -> list[int]:
        """The services that save just what this one does: they differ in room nobody needs."""
        if self.may_fill[service]:
            return [service]
        pools = self.baseline.pools
        arrivals = pools.services[service].arrivals
        as_many = set(pools.service_of[:, len(arrivals)].tolist())
        punctual = [number for number in as_many if pools.services[number].arrivals == arrivals]
        self.enclose(punctual)
        return [number for number in punctual if not self.may_fill[number]]


def _lending(donor: Donor, start: float, minutes: Ends) -> Floats:
    """A form of the waiting that the route's riders gain, for each number of buses released."""
    route, start = donor.route, float(start)
    back = start + minutes[0] + donor.transfer_minutes, start + minutes[1] + donor.transfer_minutes
    headways = route.cycle_minutes / (donor.buses - np.arange(donor.spare + 1))
    forms = np.zeros((len(headways), 3))
    for flow in route.flows:
        curve = arrival_curve(flow, start, max(back))
        come = np.array(along(*curve, between(back))) - (np.interp(start, *curve), 0, 0)
        forms += np.outer((headways - headways[0]) / 2, flow.boardings.sum() * come)
        crowding = np.zeros_like(forms)
        for released, headway in enumerate(headways):
            if may_fill(flow, route.capacity, headway):
                riders = flow.boardings, flow.destinations, *curve
                crowding[released] = enclose_crowding(
                    *riders, float(route.capacity), (headways[0], headway), start, back
                )
        forms[1:] += crowding[1:] + crowding[0] * (-1, -1, 1)
    return forms


def _lines(forms: Floats) -> tuple[Floats, Floats]:
    centre, slope, error = forms
    ends = np.stack([centre - slope, centre + slope])
    return ends - error, ends + error
