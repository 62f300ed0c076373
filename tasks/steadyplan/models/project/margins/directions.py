"""The inputs whose margins are searched for, most telling first, and how each of them moves."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import starmap

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.project.margins.ray import Ray, under_way
from steadyplan.models.project.orders import timed, unseated
from steadyplan.models.project.problem import Project
from steadyplan.solvers.sequencing import TIME_NOISE, Arc
from steadyplan.stability.direction import DOWN, UP, Direction
from steadyplan.stability.inputs import ALL, Input

SHIFT = Input("duration_shift", ALL)


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkDirection(Direction):
    """Moves durations, releases or weights. At a step, the input is ``origin + side × step``."""

    rays: Mapping[int, Ray]
    """By side. An input that can only rise has one."""
    origin: float
    """The base, unless that is a release which has passed."""
    now: float
    cut_short: Collection[int] = ()
    """The sides whose ray ends before the input's valid values do."""
    charted: bool = False
    """Its breakpoints are wanted."""


def duration_inputs(
    project: Project, arcs: Sequence[Arc]
) -> Iterator[tuple[Input, float, float, Floats]]:
    """Each with its base, its lowest valid value, and what a step adds to each job's duration."""
    unfinished = np.array([job.actual_finish is None for job in project.jobs])
    durations, each = np.array([job.duration for job in project.jobs]), np.eye(len(project.jobs))
    if unfinished.any():
        yield SHIFT, 0.0, 0.0 - float(durations[unfinished].min()), unfinished.astype(float)
    if (rates := unfinished * durations).any():
        yield Input("duration", ALL), 1.0, 0.0, rates
    for number in np.argsort(timed(project.network, arcs).slack, kind="stable"):
        # A job named like the whole group would share its row.
        if unfinished[number] and (job := project.jobs[number]).name != ALL:
            yield Input("duration", job.name), job.duration, 0.0, each[number]


def directions(project: Project, arcs: Sequence[Arc]) -> Iterator[NetworkDirection]:
    network, each = project.network, np.eye(len(project.jobs))
    graph, stretch = timed(network, arcs), _Stretch(project, arcs)
    yield from starmap(stretch.along, duration_inputs(project, arcs))
    jobs = [(int(n), project.jobs[n]) for n in np.argsort(graph.slack, kind="stable")]
    waiting = [(number, job) for number, job in jobs if job.actual_start is None]
    for number, job in waiting:
        ready, name = float(network.releases[number]), Input("release", job.name)
        rays = {
            DOWN: Ray(network, ready - project.now, releases=-each[number]),
            UP: Ray(network, releases=each[number]),
        }
        ahead = ready > project.now
        yield NetworkDirection(
            input=name, base=job.release, rays=rays, origin=ready, now=project.now, charted=ahead
        )
    for number, job in jobs if project.weighted else ():
        name = Input("weight", job.name)
        rays = {
            DOWN: Ray(network, job.weight, weights=-each[number]),
            UP: Ray(network, weights=each[number]),
        }
        yield NetworkDirection(
            input=name, base=job.weight, rays=rays, origin=job.weight, now=project.now
        )
    for number, job in waiting:
        if job.duration > 0:
            moment = float(graph.starts[number])
            begun = (graph.starts < moment * (1 - TIME_NOISE)) | (graph.finishes <= moment)
            rest = under_way(network, graph, moment, [number, *np.flatnonzero(begun)])
            rays = {UP: Ray(rest, durations=each[number])}
            yield NetworkDirection(
                input=Input("overrun", job.name), base=0, rays=rays, origin=0, now=moment
            )


class _Stretch:
    """How far durations can move before a job begins or ceases to hold its resources.

    An overdue job ends now, whatever its duration, until that reaches beyond now.
    """

    def __init__(self, project: Project, arcs: Sequence[Arc]) -> None:
        self._network = network = project.network
        self._longer, self._shorter = np.full((2, len(project.jobs)), math.inf)
        self._longer[unseated(network, arcs)] = 0
        for number, start in network.fixed.items():
            job = project.jobs[number]
            room = self._longer if job.name in project.over else self._shorter
            room[number] = abs(start + job.takes - project.now)
        self._now, self._moving = project.now, ~np.isin(project.names, list(project.over))

    def along(self, name: Input, base: float, lowest: float, rates: Floats) -> NetworkDirection:
        up, down = (
            float((room[rates > 0] / rates[rates > 0]).min())
            for room in (self._longer, self._shorter)
        )
        return NetworkDirection(
            input=name,
            base=base,
            lowest=lowest,
            rays={
                DOWN: Ray(self._network, min(down, base - lowest), durations=-rates * self._moving),
                UP: Ray(self._network, up, durations=rates * self._moving),
            },
            origin=base,
            now=self._now,
            cut_short=[s for s, cut in ((DOWN, down < base - lowest), (UP, up < math.inf)) if cut],
            charted=name == SHIFT,
        )
