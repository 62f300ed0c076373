"""Extra work by its arrival time. Until it arrives, the work follows the plan."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from steadyplan.models.project.formulation import best_order
from steadyplan.models.project.margins.ray import Ray, under_way
from steadyplan.models.project.margins.rivals import Rivals
from steadyplan.models.project.orders import timed
from steadyplan.models.project.problem import STUDIES_NEED, Extra, Order, Project
from steadyplan.solvers.deadline import Deadline


@dataclass(frozen=True)
class Arrival:
    """For a job that arrives after ``since`` and by ``until``: the best order of what is left."""

    since: float
    until: float
    order: Order
    objective_since: float
    objective_until: float
    """In between, the objective rises from one to the other."""
    proved: bool
    """No order is better at any of these times."""


def can_study(project: Project, extra: Extra) -> bool:
    return _joined(project, extra).network.relaxes_exactly


def by_arrival(project: Project, order: Order, extra: Extra, seconds: float = 60) -> list[Arrival]:
    """The stretches of time in which the ``extra`` work may arrive while ``project`` follows
    ``order``, each with its best order found in ``seconds``. They run from now on, for as long as
    no job that must wait for the extra work has begun."""
    if not can_study(project, extra):
        raise ValueError(STUDIES_NEED)
    whole = _joined(project, extra)
    arrivals = _in_working_time(whole.relaxed, len(project.jobs), order, Deadline(seconds))
    if not whole.network.calendars:
        return arrivals
    clock = whole.network.fastest

    def dated(arrival: Arrival) -> Arrival:
        """What arrives on a closed day is in time for the next open one."""
        until = float(clock.latest(arrival.until))
        since = whole.now if arrival is arrivals[0] else float(clock.latest(arrival.since))
        first, last = map(
            float, clock.earliest(np.array([arrival.objective_since, arrival.objective_until]))
        )
        return Arrival(since, until, arrival.order, first, last, arrival.proved)

    return list(map(dated, arrivals))


def _joined(project: Project, extra: Extra) -> Project:
    return replace(project, jobs=[*project.jobs, *extra.jobs], links=[*project.links, *extra.links])


def _in_working_time(whole: Project, new: int, order: Order, deadline: Deadline) -> list[Arrival]:
    """The extra jobs are numbered from ``new``."""
    network = whole.network
    graph = timed(network, whole.arcs_of(order.arcs))
    waiting = [job for job in range(new) if job not in network.fixed]
    followers = [graph.starts[second] for first, second in network.arcs if first >= new > second]
    # Between two such moments the same jobs have begun, and the same ones are held up by the news.
    moments = {whole.now, *graph.starts[waiting].tolist(), *network.releases.tolist(), math.inf}
    spans = list(pairwise(sorted(at for at in moments if at <= min(followers, default=math.inf))))
    arrivals: list[Arrival] = []
    for place, (since, until) in enumerate(spans):
        rest = under_way(network, graph, since, [n for n in waiting if graph.starts[n] <= since])
        ray = Ray(rest, until - since, releases=np.asarray(rest.releases <= since, dtype=float))
        arrivals += _within(whole, ray, since, deadline.share(1 / (len(spans) - place)))
    return arrivals


def _within(whole: Project, ray: Ray, moment: float, deadline: Deadline) -> Iterator[Arrival]:
    first = best_order(ray.network, deadline.share(0.5).seconds_left)
    rivals = Rivals(ray, first.arcs, first.bound)
    squeeze = rivals.squeeze
    rivals.branch(deadline.share(0.5), lambda: squeeze.settle() >= ray.edge)
    proved = squeeze.settle(rivals.solver(deadline))
    for since, until, arcs in squeeze.stretches():
        if until > since:
            last = squeeze.best.at(until) if math.isfinite(until) else math.inf
            times = moment + since, moment + until
            sure = proved >= until * (1 - 1e-9)
            yield Arrival(*times, whole.order_of(arcs), squeeze.best.at(since), last, sure)
