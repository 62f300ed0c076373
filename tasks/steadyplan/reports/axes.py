"""Axes with round ticks. A place along an axis is in percent, so a chart fits any width."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from steadyplan import prose
from steadyplan.reports.wording import short_date

_MOST_TICKS = 6
_TICK_ROOM = 16
"""The percent of a phone's axis that a day's name takes."""
_ROUND_MINUTES = (1, 5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 4320)


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]

    def place(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)


@dataclass(frozen=True)
class Squeezed(Axis):
    """An axis on which some stretches take next to no room."""

    knots: Sequence[float]
    places: Sequence[float]

    def place(self, value: float) -> float:
        return round(float(np.interp(value, self.knots, self.places)), 2)


def of_numbers(values: Iterable[float], *, from_zero: bool = False, pad: float = 0) -> Axis:
    """It runs from tick to tick, unless it is to reach just ``pad`` past the values."""
    finite = [value for value in values if math.isfinite(value)] + [0.0] * from_zero or [0.0]
    low, high = min(finite) - pad, max(finite) + pad
    if high - low <= 1e-9 * max(abs(low), abs(high), 1):
        low, high = (0, 1) if abs(high) < 1e-9 else (low - abs(low) / 10, high + abs(high) / 10)
    step = max(_round_step((high - low) / (_MOST_TICKS - 1)), 2 * pad)
    if not pad:
        low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
    steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return Axis(low, high, [(n * step, _tick(n * step, step)) for n in steps])


def of_dates(dates: Sequence[dt.date], pad: float) -> Axis:
    """Over their ordinals."""
    first, last = dates[0].toordinal(), dates[-1].toordinal()
    days = range(first, last + 1, math.ceil((last - first + 1) / _MOST_TICKS))
    ticks = [(float(day), short_date(dt.date.fromordinal(day))) for day in days]
    return Axis(first - pad, last + pad, ticks)


def of_moments(times: Sequence[float], zero: dt.datetime, unit: dt.timedelta) -> Axis:
    """Over times that count ``unit`` from ``zero``. Ticks fall on round hours, days or Mondays."""
    first, last = (zero + time * unit for time in (min(times), max(times)))
    least = (last - first) / dt.timedelta(minutes=_MOST_TICKS - 1)
    weeks = 10080 * math.ceil(least / 10080)
    step = dt.timedelta(minutes=next((n for n in _ROUND_MINUTES if n >= least), weeks))
    first -= (first - dt.datetime.min) % step
    moments = [first + n * step for n in range(max(1, math.ceil((last - first) / step)) + 1)]
    ticks = [
        ((at - zero) / unit, f"{at:%H:%M}" if at.time() != dt.time() else short_date(at.date()))
        for at in moments
    ]
    if not any(at.time() == dt.time() for at in moments):
        ticks[0] = ticks[0][0], f"{short_date(first.date())} {ticks[0][1]}"
    return Axis(ticks[0][0], ticks[-1][0], ticks)


def of_open_time(
    times: Sequence[float],
    closed: Sequence[tuple[float, float]],
    zero: dt.datetime,
    unit: dt.timedelta,
) -> Axis:
    """Like ``of_moments``, with the ``closed`` stretches squeezed and ticks where work resumes."""
    knots = [min(times), *(end for stretch in closed for end in stretch), max(times)]
    widths = np.diff(knots).astype(float)
    widths[1::2] = widths[::2].sum() * min(0.015, 0.15 / len(closed)) or 1
    places = (100 * np.cumsum([0, *widths]) / widths.sum()).tolist()
    ticks: list[tuple[float, str]] = []
    free = 0.0
    for start, place in zip(knots[::2], places[::2], strict=True):
        if free <= place <= 100 - _TICK_ROOM / 2:
            at = zero + start * unit
            ticks.append((start, f"{at:%a} {at.day}" if ticks else prose.day(at)))
            free = place + _TICK_ROOM * (1.6 if len(ticks) == 1 else 1)
    return Squeezed(knots[0], knots[-1], ticks, knots, places)


def of_names(names: Sequence[str], most: int) -> Axis:
    """Over their positions. At most ``most`` of them are shown."""
    shown = range(0, len(names), math.ceil(len(names) / most))
    return Axis(-0.5, len(names) - 0.5, [(position, names[position]) for position in shown])


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def _tick(value: float, step: float) -> str:
    for least_step, size, suffix in (5e8, 1e9, "bn"), (5e5, 1e6, "M"), (1e4, 1e3, "k"):
        if step >= least_step and value:
            return f"{value / size:,.10g}{suffix}"
    return f"{value:z,.{max(0, -math.floor(math.log10(step)))}f}"
