"""Charts, curves and Gantt charts as shapes in a square of 100 by 100, with y upwards."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import cast

import numpy as np

from steadyplan.models.exhibits import Cell, Chart, Curve, Gantt, Series, Shape, Task
from steadyplan.reports import axes
from steadyplan.reports.axes import Axis
from steadyplan.reports.wording import spelt

_COLOURS = 8
_MOST_DOTS = 31
_MOST_NAMES = 60
_MOST_FLAT = 36
"""The characters that fit side by side under a chart on a phone."""


@dataclass(frozen=True)
class Stroke:
    name: str
    style: str
    """CSS classes."""
    path: str


@dataclass(frozen=True)
class Dot:
    x: float
    y: float
    style: str
    tip: str
    label: str = ""


@dataclass(frozen=True)
class Plot:
    x: Axis
    y: Axis
    strokes: Sequence[Stroke]
    dots: Sequence[Dot] = field(default_factory=list)
    named: bool = False
    """The x axis has names, which are too long to lie flat."""


def chart_plot(chart: Chart) -> Plot:
    xs, x_axis, width = _x_axis(chart)
    named = isinstance(chart.x[0], str) and len(xs) * max(len(str(x)) for x in chart.x) > _MOST_FLAT
    if chart.shape is Shape.STACKED:
        series = _fewer(chart.series)
        tops = np.nan_to_num([each.values for each in series]).cumsum(axis=0)
        heights = tops[-1].tolist() if series else []
    else:
        series = list(chart.series)
        heights = [value for each in series for value in each.values]
    y_axis = axes.of_numbers(
        [*heights, *(chart.limit.values if chart.limit else ())], from_zero=True
    )
    plot, strokes = Plot(x_axis, y_axis, []), []
    dots: list[Dot] = []
    for number, each in enumerate(series):
        colour = f"c{number % _COLOURS}"
        if chart.shape is Shape.STACKED:
            bottoms = tops[number] - np.nan_to_num(each.values)
            path = _columns(plot, xs, bottoms.tolist(), tops[number].tolist(), width)
            strokes.append(Stroke(each.name, f"area {colour}", path))
            continue
        points = list(zip(xs, each.values, strict=True))
        if chart.shape is Shape.STEPS:
            points = _stepped(points, x_axis.high)
        elif len(xs) <= _MOST_DOTS:
            dots += _dots(plot, chart, xs, each, colour)
        strokes.append(Stroke(each.name, f"line {colour}", _line(plot, points)))
    if chart.limit:
        early = 0 if chart.shape is Shape.STEPS else width / 2  # so that it spans its column
        held = [(x - early, y) for x, y in zip(xs, chart.limit.values, strict=True)]
        strokes.append(
            Stroke(chart.limit.name, "line cap", _line(plot, _stepped(held, x_axis.high)))
        )
    return Plot(x_axis, y_axis, strokes, dots, named)


def curve_plot(curve: Curve) -> Plot:
    shown = [*curve.points, *([curve.chosen] if curve.chosen else [])]
    plot = Plot(axes.of_numbers(p.x for p in shown), axes.of_numbers(p.y for p in shown), [])
    labelled = [point for point in curve.points if point.label]
    marks = [(point, "numbered", str(n)) for n, point in enumerate(labelled, 1)]
    marks += [(curve.chosen, "chosen", "")] if curve.chosen else []
    dots = [
        Dot(plot.x.place(point.x), plot.y.place(point.y), style, point.label, label)
        for point, style, label in marks
        if math.isfinite(point.x + point.y)
    ]
    line = _line(plot, [(point.x, point.y) for point in curve.points])
    return Plot(plot.x, plot.y, [Stroke("", "line c0", line)], dots)


def gantt_plot(gantt: Gantt) -> tuple[Axis, list[tuple[str, list[Task]]]]:
    """The time axis, and each lane with its tasks."""
    lanes = defaultdict(list)
    for task in gantt.tasks:
        lanes[task.lane].append(task)
    times = [time for t in gantt.tasks for time in (t.start, t.finish, t.finish + t.slack)]
    times.append(gantt.now or 0)
    if gantt.zero is None:
        axis = axes.of_numbers(times)
    elif closed := _closed(gantt, list(lanes), times):
        axis = axes.of_open_time(times, closed, gantt.zero, gantt.unit)
    else:
        axis = axes.of_moments(times, gantt.zero, gantt.unit)
    return axis, list(lanes.items())


def _closed(gantt: Gantt, lanes: list[str], times: list[float]) -> list[tuple[float, float]]:
    """The stretches in which every lane is down, and nothing starts or ends."""
    steps = [
        (time, step)
        for outage in gantt.outages
        if outage.lane in lanes
        for time, step in ((outage.start, 1), (outage.finish, -1))
    ]
    marks = {time for task in gantt.tasks for time in (task.start, task.finish)}
    down, closed = 0, list[tuple[float, float]]()
    for (start, step), (end, _) in pairwise(sorted(steps)):
        down += step
        inside = min(times) <= start < end <= max(times)
        if down >= len(lanes) and inside and not any(start < mark < end for mark in marks):
            joined = closed and closed[-1][1] == start and start not in marks
            closed.append((closed.pop()[0] if joined else start, end))
    return closed


def span(gantt: Gantt, task: Task) -> str:
    """``5 to 40``, or ``Mon 02 Mar 08:00 to Mon 02 Mar 09:30``."""
    return " to ".join(
        f"{gantt.zero + time * gantt.unit:%a %d %b %H:%M}" if gantt.zero else spelt(time)
        for time in (task.start, task.finish)
    )


def _x_axis(chart: Chart) -> tuple[list[float], Axis, float]:
    """The x values as numbers, their axis, and the least distance between two."""
    if isinstance(chart.x[0], str):
        names = cast(Sequence[str], chart.x)
        return list(map(float, range(len(names)))), axes.of_names(names, _MOST_NAMES), 1
    dated = isinstance(chart.x[0], dt.date)
    xs = [x.toordinal() if isinstance(x, dt.date) else float(x) for x in chart.x]
    width = min((b - a for a, b in pairwise(xs) if b > a), default=1)
    if dated:
        return xs, axes.of_dates(cast(Sequence[dt.date], chart.x), width / 2), width
    return xs, axes.of_numbers(xs, pad=width / 2), width


def _fewer(series: Sequence[Series]) -> list[Series]:
    """No more than there are colours: the smallest are drawn as one."""
    if len(series) <= _COLOURS:
        return list(series)
    by_size = sorted(range(len(series)), key=lambda n: -np.nansum(series[n].values))
    large, small = sorted(by_size[: _COLOURS - 1]), by_size[_COLOURS - 1 :]
    rest = np.nansum([series[n].values for n in small], axis=0).tolist()
    return [*(series[n] for n in large), Series(f"{len(small):,} others", rest)]


def _stepped(points: Sequence[tuple[float, float]], end: float) -> list[tuple[float, float]]:
    until = [*(x for x, _ in points[1:]), end]
    return [(at, y) for (x, y), last in zip(points, until, strict=True) for at in (x, last)]


def _line(plot: Plot, points: Sequence[tuple[float, float]]) -> str:
    """It breaks where a value is unknown."""
    runs = groupby(points, lambda point: math.isfinite(point[0] + point[1]))
    return "".join(
        "M" + " ".join(f"{plot.x.place(x):g},{plot.y.place(y):g}" for x, y in run)
        for known, run in runs
        if known
    )


def _columns(
    plot: Plot, xs: Sequence[float], bottoms: Sequence[float], tops: Sequence[float], width: float
) -> str:
    half = width * (0.42 if len(xs) <= _MOST_NAMES else 0.5)
    return "".join(
        f"M{plot.x.place(x - half):g},{plot.y.place(bottom):g}V{plot.y.place(top):g}"
        f"H{plot.x.place(x + half):g}V{plot.y.place(bottom):g}Z"
        for x, bottom, top in zip(xs, bottoms, tops, strict=True)
        if top > bottom
    )


def _dots(
    plot: Plot, chart: Chart, xs: Sequence[float], series: Series, colour: str
) -> Iterator[Dot]:
    labels: Sequence[Cell] = chart.x
    for x, label, y in zip(xs, labels, series.values, strict=True):
        if math.isfinite(y):
            yield Dot(plot.x.place(x), plot.y.place(y), colour, f"{spelt(label)}: {spelt(y)}")
