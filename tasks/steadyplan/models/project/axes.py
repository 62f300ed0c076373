"""The inputs whose margins are searched for, most telling first, and how each of them moves."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.project.dials import Dial, under_way
from steadyplan.models.project.orders import timed, unseated
from steadyplan.models.project.problem import Project
from steadyplan.solvers.sequencing import TIME_NOISE, Arc
from steadyplan.stability.inputs import ALL, Input

SHIFT = Input("duration_shift", ALL)


@dataclass(frozen=True)
class Way:
    """One input moving up or down. At a step its value is ``origin + sign × step``."""

    dial: Dial
    origin: float
    sign: int
    last: float | None
    """The end of the input's valid values, if getting to the dial's edge proves all up to it."""


@dataclass(frozen=True)
class Axis:
    input: Input
    base: float
    least: float
    down: Way | None
    up: Way
    charted: bool = False
    """Its breakpoints are wanted."""


def axes(project: Project, arcs: Sequence[Arc]) -> Iterator[Axis]:
    network, each = project.network, np.eye(len(project.jobs))
    graph, stretch = timed(network, arcs), _Stretch(project, arcs)
    unfinished = np.array([job.actual_finish is None for job in project.jobs])
    if unfinished.any():
        shortest = float(network.durations[unfinished].min())
        yield stretch.axis(SHIFT, 0.0, -shortest, unfinished.astype(float), charted=True)
    if (rates := unfinished * network.durations).any():
        yield stretch.axis(Input("duration", ALL), 1.0, 0.0, rates)
    jobs = [(int(n), project.jobs[n]) for n in np.argsort(graph.slack, kind="stable")]
    for number, job in jobs:
        # A job named like the whole group would share its row.
        if unfinished[number] and job.name != ALL:
            yield stretch.axis(Input("duration", job.name), job.duration, 0.0, each[number])
    waiting = [(number, job) for number, job in jobs if job.actual_start is None]
    for number, job in waiting:
        ready = float(network.releases[number])
        earlier = Way(Dial(network, ready - project.now, releases=-each[number]), ready, -1, 0.0)
        later = Way(Dial(network, releases=each[number]), ready, 1, math.inf)
        name = Input("release", job.name)
        yield Axis(name, job.release, 0.0, earlier, later, charted=ready > project.now)
    for number, job in jobs if project.weighted else ():
        lighter = Way(Dial(network, job.weight, weights=-each[number]), job.weight, -1, 0.0)
        heavier = Way(Dial(network, weights=each[number]), job.weight, 1, math.inf)
        yield Axis(Input("weight", job.name), job.weight, 0.0, lighter, heavier)
    for number, job in waiting:
        if job.duration > 0:
            moment = float(graph.starts[number])
            begun = (graph.starts < moment * (1 - TIME_NOISE)) | (graph.finishes <= moment)
            rest = under_way(network, graph, moment, [number, *np.flatnonzero(begun)])
            longer = Way(Dial(rest, durations=each[number]), 0.0, 1, math.inf)
            yield Axis(Input("overrun", job.name), 0.0, 0.0, None, longer)


class _Stretch:
    """How far durations can move before a job begins or ceases to hold its resources."""

    def __init__(self, project: Project, arcs: Sequence[Arc]) -> None:
        self._network = network = project.network
        self._longer, self._shorter = np.full((2, len(project.jobs)), math.inf)
        self._longer[unseated(network, arcs)] = 0
        for number, start in network.fixed.items():
            job = project.jobs[number]
            if any(job.demands.values()):
                room = self._longer if job.is_over(project.now) else self._shorter
                room[number] = abs(start + job.takes - project.now)

    def axis(
        self, name: Input, base: float, least: float, rates: Floats, *, charted: bool = False
    ) -> Axis:
        up, down = (
            float((room[rates > 0] / rates[rates > 0]).min())
            for room in (self._longer, self._shorter)
        )
        shorter = Dial(self._network, min(down, base - least), durations=-rates)
        return Axis(
            name,
            base,
            least,
            Way(shorter, base, -1, least if down >= base - least else None),
            Way(Dial(self._network, up, durations=rates), base, 1, None if up < math.inf else up),
            charted,
        )
