"""How far a projection deserves trust: the work that was possible, and the age of the readings."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.errors import InfeasibleError
from steadyplan.models.calendar import Calendar
from steadyplan.models.conveyor import ledger
from steadyplan.models.conveyor.formulation import daily_most
from steadyplan.models.conveyor.network import Network, network_of
from steadyplan.models.conveyor.parts import Arrival
from steadyplan.models.conveyor.problem import Problem
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem, opening_with
from steadyplan.models.protocol import Night
from steadyplan.stability.verdict import Notice

_MOST_ROUNDS = 1000
_BEYOND_BELIEF = 2
"""A count of completed units is impossible if the line would have needed this many times its
normal capacity."""


def credited(
    plan: DatedPlan,
    line: Problem,
    calendar: Calendar,
    normal_on: Callable[[str, dt.date], float | None],
    night: Night,
    bought: Sequence[Arrival],
) -> DatedPlan:
    """The plan in force, with only the work that was possible on the days gone by.

    ``normal_on`` gives a resource's resource-days by the row that held on a date, if that row is
    known. ``bought`` joined the queues beside the line's own arrivals.
    """
    book, first_day = plan.ledger, plan.loads.first_day
    days = plan.period.days - first_day + 1
    gone = [
        book.date + dt.timedelta(n) for n in range(min(days, (night.plan_date - book.date).days))
    ]
    able = np.ones((days, len(line.resources)))
    for column, resource in enumerate(line.resources):
        name = resource.name
        for row, (date, load) in enumerate(zip(gone, book.loads.get(name, ()), strict=False)):
            if (normal := normal_on(name, date)) is None:
                normal = book.capacities[name]
            if load > (had := normal * calendar.share(date, name)) + 1e-6:
                able[row, column] = had / load
    blocked = [row for row, date in enumerate(gone) if date in night.blocked]
    if not blocked and able.min() == 1:
        return plan
    arrivals = [a for a in (*line.arrivals, *bought) if (a.day or 1) <= plan.period.days]
    then = opening_with(replace(line, days=plan.period.days, arrivals=arrivals), book, first_day)
    network = network_of(then)
    work = network.work_of(plan.loads) * np.where(network.times > 0, able[:, None], 1).min(axis=2)
    work[blocked] = 0
    loads = network.plan_of(_supplied(network, work))
    counted = set(ledger.gauges(then))
    book = replace(book, accounts=tuple(a for a in book.accounts if a.gauge in counted))
    return replace(plan, loads=loads, ledger=ledger.projected(book, then, loads))


def _supplied(network: Network, work: Floats) -> Floats:
    """Each day's work, cut to what its queues hold. A lost day upstream starves the next one."""
    buffers, same_day = network.buffers, network.problem.same_day_transfer
    (common, own), drawn = buffers.links.T, buffers.takes.tocoo()
    work, held = work.copy(), np.zeros(len(buffers.names))
    for units, supply in zip(work, network.supply, strict=True):
        for _ in range(_MOST_ROUNDS):
            output = network.performs @ units
            needed, fed = buffers.takes @ output, buffers.feeds @ output
            ready = held + supply + fed * same_day
            wanted = (needed - ready)[own].clip(min=0)
            all_wanted = np.bincount(common, wanted, len(ready)).astype(float)
            ready -= buffers.sends @ (wanted * _part(ready, all_wanted)[common])
            possible = np.ones(len(output))
            np.minimum.at(possible, drawn.col, _part(ready, needed)[drawn.row])
            if possible.min() > 1 - 1e-10:
                break
            units *= possible[network.lanes[0]]
        held = (ready - needed + fed * (not same_day)).clip(min=0)
    return work


def _part(there: Floats, needed: Floats) -> Floats:
    """Of what is needed, from 0 to 1."""
    short = needed > there + 1e-7
    return np.where(short, there.clip(min=0) / np.where(short, needed, 1), 1.0)


def notices(
    problem: DatedProblem, calendar: Calendar, night: Night, standing: DatedPlan | None
) -> Iterator[Notice]:
    """Raises InfeasibleError if the readings cannot be true, or have stopped for so long that
    nothing is known. A line that has never been read again runs on its projection by choice.
    """
    today, book = night.plan_date, problem.ledger
    levels = {a.gauge: a.read_on or today for a in book.accounts if a.gauge.kind != "completed"}
    old = [gauge for gauge, date in levels.items() if date < today]
    if len(old) == len(levels):
        last = max(levels.values())
        when, patience = (
            _when(last, today),
            night.policy.stale_days + calendar.holidays(last, today),
        )
        if book.fed and (today - last).days > patience + problem.period.days:
            raise InfeasibleError(
                f"The line's readings have stopped: the last is of {when}. A projection that "
                "long proves nothing. Load today's line_operations, or raise stale_days."
            )
        if book.fed and (today - last).days > patience:
            text = f"The line's readings have stopped: the last is of {when}. Only the plan's own"
            yield Notice("readings_stopped", "warning", f"{text} projection stands in for them.")
        else:
            yield Notice("projected", "info", f"The queues are projected from a reading of {when}.")
    elif old:
        names = prose.listed(list(dict.fromkeys(map(str, old))), most=3)
        when = _when(min(levels.values()), today)
        text = f"{names} {'are' if ' and ' in names else 'is'} projected, from as early as {when}"
        yield Notice("projected", "info", prose.sentence(text))
    if standing is None:
        return
    for name, text in _impossible_counts(problem, standing.ledger.capacities):
        # Only in a line's first period may the count be older than the period that was assumed.
        if standing.period.is_followed_by(problem.period):
            raise InfeasibleError(f"{text} Load line_operations with this period's count.")
        yield Notice("impossible_reading", "warning", text, item=name)


def _when(date: dt.date, today: dt.date) -> str:
    return f"{prose.day(date)}, {prose.counted((today - date).days, 'day')} ago"


def _impossible_counts(problem: DatedProblem, had: dict[str, float]) -> Iterator[tuple[str, str]]:
    """Most often, a count that did not restart with the period. ``had`` has earlier capacities."""
    counts = (account for account in problem.ledger.accounts if account.gauge.kind == "completed")
    ahead_of_plan = {account.gauge.operation for account in counts if account.drift > 1e-6}
    if not ahead_of_plan:
        return
    line, network = problem.line, network_of(problem.line)
    greatest = [max(r.count * r.availability, had.get(r.name, 0)) for r in line.resources]
    normal = np.tile(greatest, (network.days, 1))
    most = (network.performs @ daily_most(replace(network, capacity=normal))[0])[network.products]
    for product, daily in zip(line.products, most.tolist(), strict=True):
        believable = _BEYOND_BELIEF * max(1, line.first_day - 1) * daily
        if product.name in ahead_of_plan and product.completed > believable > 0:
            text = (
                f"The count completed of {product.name}, {prose.number(product.completed)}, is "
                f"more than the line can have made. It counts from {line.on_days([1])}, "
                "the period's first day."
            )
            yield product.name, text
