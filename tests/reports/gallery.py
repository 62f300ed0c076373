"""Every kind of exhibit, at its usual size and at its edges, as a later model might supply them."""

import datetime as dt
import math

import numpy as np

from steadyplan.models import exhibits as e
from tests.reports.business import SCRIPT

NAN, INF = math.nan, math.inf
NAME = f'"{SCRIPT}'


def page(*arguments):
    return [
        e.Section("Schedule", [gantt(), frontier()], summary=NAME),
        e.Section("Charts", [*charts(), heat(3)]),
        e.Section("Long", [many_bars()]),
        e.Section(
            NAME, [e.Note(NAME), e.Figures([e.Figure(NAME, NAME, NAME)])], place=e.Place.FOLDED
        ),
        e.Section("Edges", edges(), place=e.Place.OWN_PAGE),
        *(e.Section("Same title", [heat(20 + n)], place=e.Place.OWN_PAGE) for n in range(2)),
    ]


def gantt():
    tasks = [
        e.Task("Lathe", "Shaft", 0, 4, critical=True),
        e.Task("Lathe", NAME, 4, 6, slack=3),
        e.Task("Mill", "Shaft", 4, 10, critical=True),
        e.Task(NAME, NAME, 1, 1, slack=INF),
    ]
    return e.Gantt("Machines", tasks, time_name="Hours", now=2)


def frontier():
    points = [e.Point(1, 100, NAME), e.Point(2, 160), e.Point(4, 190, "All tables")]
    return e.Curve("Frontier", points, x_name="Risk", y_name="Income", chosen=e.Point(2, 160))


def charts():
    series = [e.Series(f"{NAME} {n}", [n, n + 1, NAN]) for n in range(10)]
    dates = [dt.date(2026, 3, day) for day in (1, 2, 5)]
    return [
        e.Chart(NAME, x, series[:count], y_name=NAME, shape=shape, limit=e.Series(NAME, [9, 9, 12]))
        for x, count, shape in [
            (dates, 10, e.Shape.STACKED),
            ([0.5, 1, 4], 2, e.Shape.STEPS),
            ([NAME, "b", "c"], 3, e.Shape.LINES),
        ]
    ]


def heat(size):
    values = np.where(np.tri(size) == 1, np.arange(size * size).reshape(size, size), NAN)
    names = [f"{NAME} {n}" for n in range(size)]
    return e.HeatMap(
        NAME, names, names, estimate=values, lower=values / 2, upper=values * 2, value_name=NAME
    )


def many_bars():
    bars = [e.Bar(f"{NAME} {n}", n, limit=1100, mark=5, details=[NAME]) for n in range(1200)]
    names = {"label_name": NAME, "value_name": NAME, "limit_name": NAME, "mark_name": NAME}
    return e.Bars(NAME, bars, **names, detail_names=[NAME])


def edges():
    odd = [e.Bar("a", NAN), e.Bar("b", -2, limit=INF, mark=NAN), e.Bar("c", 0, limit=0)]
    return [
        e.Table("", ["a", "b"], []),
        e.Table("", ["a", "b"], [(None, INF), (dt.date(2026, 1, 1), 1e-12), (True, NAME)]),
        e.Bars("", [], label_name="", value_name=""),
        e.Bars("", odd, label_name="", value_name="", limit_name="Limit", shared_scale=False),
        *(e.Chart("", [], [], y_name="", shape=shape) for shape in e.Shape),
        *(e.Chart("", [3], [], y_name="", shape=shape) for shape in e.Shape),
        *(e.Chart("", [1e15], [e.Series("", [NAN])], y_name="", shape=shape) for shape in e.Shape),
        e.Chart(
            "", [1, 2], [e.Series("", [-1e12, 1e-7])], y_name="", limit=e.Series("", [INF] * 2)
        ),
        e.Curve("", [], x_name="", y_name=""),
        e.Curve("", [e.Point(-5, 0, "only"), e.Point(INF, 0, "far")], x_name="", y_name=""),
        e.Gantt("", [], time_name=""),
        heat(0),
        heat(1),
    ]
