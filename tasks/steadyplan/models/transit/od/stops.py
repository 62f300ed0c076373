"""One list of stops for a direction whose trips turn short, branch, skip stops or loop."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Ints

Pattern = tuple[int, ...]


@dataclass(frozen=True)
class StopList:
    """Every trip visits its stops in this order. A stop visited twice has two places."""

    place: Ints
    """Of each visit, from 0."""
    numbers: Ints
    """Of each place: the trips' own sequence numbers if they agree, or else 1, 2, 3 and so on."""


def merge_stops(trip: Ints, sequence: Ints, stop: Ints) -> StopList:
    """From visits sorted by trip and sequence number. Trips and stops are numbered from 0."""
    numbers, place = np.unique(sequence, return_inverse=True)
    if _numbers_agree(trip, place, stop):
        return StopList(place, numbers)
    patterns = [tuple(run.tolist()) for run in np.split(stop, np.flatnonzero(np.diff(trip)) + 1)]
    runs = Counter(patterns)
    network = _Network()
    # The fullest patterns go first, so that the others find their stops already in order.
    paths = {
        pattern: network.thread(pattern)
        for pattern in sorted(runs, key=lambda pattern: (-len(pattern), -runs[pattern], pattern))
    }
    places = network.places()
    nodes = np.concatenate([paths[pattern] for pattern in patterns])
    return StopList(places[nodes], np.arange(1, len(places) + 1))


def _numbers_agree(trip: Ints, place: Ints, stop: Ints) -> bool:
    """Each number means one stop, and a stop has several only if one trip visits it that often."""
    stop_at = np.empty(place.max() + 1, dtype=np.int64)
    stop_at[place] = stop
    if (stop_at[place] != stop).any():
        return False
    stops = stop.max() + 1
    calls, visits = np.unique(trip * stops + stop, return_counts=True)
    most_visits = np.zeros(stops, dtype=np.int64)
    np.maximum.at(most_visits, calls % stops, visits)
    return bool((np.bincount(stop_at) == most_visits).all())


class _Network:
    """Stops in a partial order. A stop gets a second node where one would close a cycle."""

    def __init__(self) -> None:
        self._nodes: dict[int, list[int]] = defaultdict(list)
        self._up_to: list[set[int]] = []  # each node, and all that come before it

    def thread(self, pattern: Pattern) -> list[int]:
        """The nodes that a pattern passes through, which from now on stay in that order."""
        path: list[int] = []
        passed: set[int] = set()
        for stop in pattern:
            node = next((node for node in self._nodes[stop] if node not in passed), None)
            if node is None:
                node = len(self._up_to)
                self._nodes[stop].append(node)
                self._up_to.append({node})
            if path and path[-1] not in self._up_to[node]:
                for earlier in self._up_to:
                    if node in earlier:
                        earlier |= passed
            path.append(node)
            passed = self._up_to[node]
        return path

    def places(self) -> Ints:
        """A node has more before it than any of those has, so sorting by that keeps the order."""
        return np.argsort(np.argsort([len(earlier) for earlier in self._up_to], kind="stable"))
