"""A line's remaining days in the morning report."""

import datetime as dt
from collections.abc import Mapping, Sequence

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models.conveyor import ages
from steadyplan.models.conveyor.check import Replay, replay
from steadyplan.models.conveyor.problem import Plan, Problem
from steadyplan.models.conveyor.reports import overdue_sentence, shortfalls
from steadyplan.models.conveyor.rolling import DatedProblem
from steadyplan.models.conveyor.solving import optimum
from steadyplan.models.conveyor.timeline import MOST_LANES, MOST_STEPS, Phase, timeline
from steadyplan.models.exhibits import Bar, Bars, Chart, Note, Place, Section, Series, Shape, Table

_ROUNDING = 1e-6
_TIMELINE = "Timeline at the greatest rate"
_MOST_CHARTS = 8
"""With more resources than this, their charts get a page of their own."""


def page(problem: DatedProblem, plan: Plan) -> list[Section]:
    line, run = problem.line, replay(problem.line, plan)
    dates = [problem.period.date_of(day) for day in line.remaining]
    summary = f"Day {line.first_day} of {line.days} in the period from {problem.period}."
    if closed := _closed_days(line):
        summary += f" The line is closed on {line.on_days(closed)}."
    return [
        Section("The plan", [_first_day(run, dates[0]), _output(line, run)], summary=summary),
        *_shortfall(problem, plan),
        bottlenecks(line, run),
        daily_loads(line, run, dates),
        _queues(line, run, dates),
        *([] if line.max_age_days is None else [_old_work(line, plan, dates)]),
        timeline_section(line, problem.solve_seconds),
    ]


def _closed_days(line: Problem) -> list[int]:
    shares = [resource.shares_on(line.remaining) for resource in line.resources]
    return [line.remaining[day] for day in np.flatnonzero(~np.any(shares, axis=0))]


def _shortfall(problem: DatedProblem, plan: Plan) -> list[Section]:
    rows = [(each.item, each.wanted, each.planned) for each in shortfalls(problem, plan)]
    table = Table("", ("Final operation", "Minimum", "Planned"), rows)
    summary = f"No plan misses fewer units. {prose.sentence(problem.shortfall_cause)}"
    return [Section("Short of the minimums", [table], summary=summary)] if rows else []


def _first_day(run: Replay, date: dt.date) -> Table | Note:
    times: dict[str, list[str]] = {}
    for (resource, operation), time in run.time.items():
        if time[0] > _ROUNDING:
            times.setdefault(operation, []).append(f"{resource}: {prose.number(time[0])}")
    rows = [
        (operation, units[0], ", ".join(times.get(operation, ())))
        for operation, units in run.output.items()
        if units[0] > _ROUNDING
    ]
    if not rows:
        return Note(f"No work is planned on {prose.day(date)}.")
    return Table(f"Work on {prose.day(date)}", ("Operation", "Units", "Resource-days"), rows)


def _output(line: Problem, run: Replay) -> Bars:
    bars = []
    for product in line.products:
        planned = float(run.output[product.name].sum())
        bars.append(
            Bar(
                product.name,
                product.completed + planned,
                mark=product.plan_minimum,
                limit=product.demand_limit,
                details=(product.completed, planned, planned * product.margin),
            )
        )
    return Bars(
        "Output by the end of the period",
        bars,
        label_name="Final operation",
        value_name="Units",
        mark_name="Minimum" if any(bar.mark for bar in bars) else "",
        limit_name="Demand" if np.isfinite([p.demand_limit for p in line.products]).any() else "",
        detail_names=("Done", "To do", "Margin to earn"),
    )


def _work_of(run: Replay, resource: str) -> dict[str, Floats]:
    """Its resource-days, by operation."""
    return {op: time for (own, op), time in run.time.items() if own == resource and time.any()}


def bottlenecks(line: Problem, run: Replay) -> Section:
    ranked = []
    for resource in line.resources:
        daily = resource.capacity_on(line.remaining)
        used = sum(_work_of(run, resource.name).values(), np.zeros(line.days_left))
        full_days = int(((used >= daily * (1 - _ROUNDING)) & (used > 0)).sum())
        share = float(used.sum() / daily.sum()) if daily.any() else 0.0
        details = (f"{share:.0%}", full_days)
        bar = Bar(resource.name, float(used.sum()), limit=float(daily.sum()), details=details)
        ranked.append((share, full_days, bar))
    ranked.sort(key=lambda each: -each[0])
    full = [f"{bar.label} on {prose.counted(days, 'day')}" for _, days, bar in ranked if days]
    bars = Bars(
        "",
        [bar for _, _, bar in ranked],
        label_name="Resource",
        value_name="Resource-days",
        limit_name="Available",
        detail_names=("Load", "Full days"),
        shared_scale=False,
    )
    summary = (
        f"Fully loaded: {prose.listed(full)}." if full else "No resource is ever fully loaded."
    )
    return Section("Bottlenecks", [bars], summary=summary)


def daily_loads(line: Problem, run: Replay, dates: Sequence[dt.date] | Sequence[float]) -> Section:
    charts, idle = [], []
    for resource in line.resources:
        if not (work := _series(_work_of(run, resource.name))):
            idle.append(resource.name)
            continue
        limit = Series("Available", resource.capacity_on(line.remaining).tolist())
        charts.append(
            Chart(
                resource.name, dates, work, y_name="Resource-days", shape=Shape.STACKED, limit=limit
            )
        )
    summary = f"No work is planned for {prose.listed(idle)}." if idle else ""
    place = Place.OPEN if len(charts) <= _MOST_CHARTS else Place.OWN_PAGE
    return Section("Load by resource and day", charts, summary=summary, place=place)


def _queues(line: Problem, run: Replay, dates: Sequence[dt.date]) -> Section:
    opening = {operation.name: operation.queue for operation in line.operations}
    levels = dict(run.queues)
    for flow in line.stocks:
        name = f"{flow.target or 'Shared'}: parts from {flow.source}"
        opening[name], levels[name] = flow.stock, run.stocks[flow.source, flow.target]
    levels = {name: np.where(level > _ROUNDING, level, 0.0) for name, level in levels.items()}
    bars = [
        Bar(name, level[-1], mark=opening[name], details=(max(opening[name], level.max()),))
        for name, level in sorted(levels.items(), key=lambda each: -each[1][-1])
    ]
    waiting = _series({name: level for name, level in levels.items() if level.any()})
    return Section(
        "Queues",
        [
            Chart("At the end of each day", dates, waiting, y_name="Units", shape=Shape.STACKED),
            Bars(
                "Left at the end of the period",
                bars,
                label_name="Operation",
                value_name="Left",
                mark_name="Now",
                detail_names=("Longest",),
            ),
        ],
    )


def _old_work(line: Problem, plan: Plan, dates: Sequence[dt.date]) -> Section:
    due = {name: n for name, n in ages.due_by_day(line, plan).items() if n.max() > _ROUNDING}
    title = "Waiting at the end of each day, and too old if left to the period's end"
    chart = Chart(title, dates, _series(due), y_name="Units", shape=Shape.STACKED)
    return Section("Old work", [chart] if due else [], summary=overdue_sentence(line, plan))


def _series(values: Mapping[str, Floats]) -> list[Series]:
    return [Series(name, daily.tolist()) for name, daily in values.items()]


def timeline_section(line: Problem, seconds: float) -> Section:
    phases = timeline(line)
    if phases is None:
        summary = (
            f"Skipped: the line has over {MOST_LANES} ways to do work, over {MOST_STEPS} phases, "
            "or work that takes no time."
        )
        return Section(_TIMELINE, [], summary=summary)
    if not phases:
        return Section(_TIMELINE, [], summary="No work earns a margin in the rest of the period.")
    chart = Chart(
        "Margin earned per shift",
        [*(phase.start for phase in phases), phases[-1].finish],
        [Series("Margin", [*(phase.rate for phase in phases), phases[-1].rate])],
        x_name="Shifts from the period's start",
        y_name="Margin per shift",
        shape=Shape.STEPS,
    )
    table = Table(
        "Phases",
        ("From", "To", "Margin per shift", "Margin", "At work", "Ends when"),
        [(p.start, p.finish, p.rate, p.margin, ", ".join(p.output), p.ending) for p in phases],
    )
    summary = _totals(line, phases, seconds)
    return Section(_TIMELINE, [chart, table], summary=summary, place=Place.FOLDED)


def _totals(line: Problem, phases: list[Phase], seconds: float) -> str:
    total, found = sum(phase.margin for phase in phases), optimum(line, seconds)
    span = f"{prose.counted(len(phases), 'phase')}, up to shift {prose.number(phases[-1].finish)}"
    best = found.earned if found.proved else total
    if abs(best - total) <= 1e-6 * max(abs(best), abs(total)):
        return f"Always earning at the greatest rate gives {prose.number(total)} in {span}."
    greedy, optimal = prose.apart(total, best)
    why = "" if best > total else " The timeline ignores overnight transfers, minimums and ages."
    return (
        f"Always earning at the greatest rate gives {greedy} in {span}. "
        f"The best plan earns {optimal}.{why}"
    )
