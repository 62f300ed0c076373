"""A few orders of a small project, of which one is optimal wherever in the box it ends up."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.project.bounds import heavy_groups, shares
from steadyplan.models.project.intervals.box import Box
from steadyplan.models.project.orders import Ancestry, clash, objective_of, secured, timed, ways_out
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.forbidden_sets import minimal_forbidden_sets
from steadyplan.solvers.sequencing import Arc

Candidate = tuple[Sequence[Arc], Floats]
"""An order and its forms."""


def candidates(box: Box, deadline: Deadline) -> list[Candidate] | None:
    """None if there are too many, or time runs out. Raises TooManyFormsError.

    A partial order is a floor under all that extend it, so it is dropped once an order already
    found is nowhere above it. Otherwise it branches on jobs that it lets overload a resource.
    """
    middle, found = box.network(box.middle), _Found(box)
    # A job that never takes time needs no turn, and one that is free here may cost elsewhere.
    lasting = [replace(p, amounts=p.amounts * (middle.durations > 0)) for p in middle.pools]
    middle = replace(middle, pools=lasting)
    if (listed := minimal_forbidden_sets(middle)) is None:
        return None
    floors = _work_forms(box)
    nodes: list[tuple[Sequence[Arc], Sequence[Arc]]] = [(middle.arcs, [])]
    while nodes:
        if deadline.passed:
            return None
        arcs, barred = nodes.pop()
        floor = np.vstack([box.forms(arcs), floors])
        if found.beats(floor):
            continue
        if not (clashing := clash(middle, timed(middle, arcs).starts)):
            found.add(secured(middle, arcs))
            if found.beats(floor):
                continue
            ancestry = Ancestry(len(middle.durations), arcs)
            clashing = next((list(jobs) for jobs in listed if _unordered(ancestry, jobs)), [])
        branches = ways_out(middle, arcs, barred, clashing)
        nodes += sorted(branches, key=lambda node: -objective_of(middle, node[0]))
    return found.orders


class _Found:
    def __init__(self, box: Box) -> None:
        self._box = box
        self.orders: list[Candidate] = []
        self._forms, self._firsts = np.empty((0, len(box.low))), [0]

    def beats(self, floor: Floats) -> bool:
        if not self.orders:
            return False
        under = self._box.never_above(self._forms, floor).any(axis=1)
        return bool(np.logical_and.reduceat(under, self._firsts).any())

    def add(self, arcs: Sequence[Arc]) -> None:
        if self.beats(forms := self._box.forms(arcs)):
            return
        kept = [old for old in self.orders if not self._box.never_above(forms, old[1]).any(1).all()]
        self.orders = [*kept, (arcs, forms)]
        self._forms = np.vstack([forms for _, forms in self.orders])
        self._firsts = np.cumsum([0, *(len(forms) for _, forms in self.orders[:-1])]).tolist()


def _unordered(ancestry: Ancestry, jobs: Sequence[int]) -> bool:
    return not any(ancestry.precedes(first, second) for first in jobs for second in jobs)


def _work_forms(box: Box) -> Floats:
    """No makespan is under a resource's work."""
    network = box.network(box.middle)
    parts = shares(network, heavy_groups(network)) if network.tardiness is None else []
    rows = [np.append(share, network.releases[share > 0].min()) for share in parts]
    return np.array(rows).reshape(-1, len(box.low))
