"""What a model shows of a plan, as plain data. The report decides how each exhibit looks.

All text is plain, never markup. Put the rows that matter most first: a long list is folded after
its first rows. A number that is None or NaN is unknown, and an infinite limit is no limit.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto

from steadyplan.arrays import Floats

Cell = str | float | dt.date | None


@dataclass(frozen=True)
class Note:
    """A sentence or two."""

    text: str


@dataclass(frozen=True)
class Figure:
    label: str
    value: Cell
    note: str = ""


@dataclass(frozen=True)
class Figures:
    """A few key figures, side by side."""

    figures: Sequence[Figure]


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Bar:
    label: str
    value: float
    _: KW_ONLY
    limit: float | None = None
    """A bar that reaches it stands out."""
    mark: float | None = None
    """A value to compare with, such as the orders or today's allocation."""
    details: Sequence[Cell] = ()


@dataclass(frozen=True)
class Bars:
    """A table with a bar in each row. The names head its columns; an unnamed one is left out."""

    title: str
    bars: Sequence[Bar]
    _: KW_ONLY
    label_name: str
    value_name: str
    limit_name: str = ""
    mark_name: str = ""
    detail_names: Sequence[str] = ()
    shared_scale: bool = True
    """False where rows differ in unit or size: each is then drawn against its own limit."""


@dataclass(frozen=True)
class Series:
    name: str
    values: Sequence[float]
    """One for each x."""


class Shape(Enum):
    LINES = auto()
    STEPS = auto()
    """Each value holds until the next x."""
    STACKED = auto()
    """Columns, with the series on top of each other. No value may be negative."""


@dataclass(frozen=True)
class Chart:
    """Series along one axis. Numbers and dates rise and are placed to scale; names, evenly."""

    title: str
    x: Sequence[float] | Sequence[dt.date] | Sequence[str]
    series: Sequence[Series]
    _: KW_ONLY
    y_name: str
    x_name: str = ""
    shape: Shape = Shape.LINES
    limit: Series | None = None


@dataclass(frozen=True)
class Point:
    x: float
    y: float
    label: str = ""
    """What holds or changes there. Labelled points are numbered and listed under the curve."""


@dataclass(frozen=True)
class Curve:
    """A frontier, or an optimum between its breakpoints."""

    title: str
    points: Sequence[Point]
    _: KW_ONLY
    x_name: str
    y_name: str
    chosen: Point | None = None
    """Where the plan stands."""


@dataclass(frozen=True, eq=False)
class HeatMap:
    """Estimates with their intervals, as matrices of rows by columns. NaN leaves a cell empty."""

    title: str
    rows: Sequence[str]
    columns: Sequence[str]
    _: KW_ONLY
    estimate: Floats
    lower: Floats
    upper: Floats
    value_name: str
    likely_lower: Floats | None = None
    likely_upper: Floats | None = None
    """A narrower range that usually holds. With it, the guaranteed one moves to the tooltip."""


@dataclass(frozen=True)
class Task:
    lane: str
    """The job or machine whose row it is drawn in."""
    label: str
    start: float
    finish: float
    slack: float = 0
    """How much later it may finish."""
    critical: bool = False


@dataclass(frozen=True)
class Gantt:
    """Lanes come in the order of their first tasks."""

    title: str
    tasks: Sequence[Task]
    _: KW_ONLY
    time_name: str
    now: float | None = None
    outages: Sequence[Task] = ()
    """Hatched over their lanes. They must lie within the span of the tasks."""
    zero: dt.datetime | None = None
    """With it, times count ``unit`` from this moment, and are shown as dates and times of day."""
    unit: dt.timedelta = dt.timedelta(minutes=1)


Exhibit = Note | Figures | Table | Bars | Chart | Curve | HeatMap | Gantt


class Place(Enum):
    OPEN = auto()
    FOLDED = auto()
    OWN_PAGE = auto()
    """Linked from the unit's page. For what a unit has many of, such as routes."""


@dataclass(frozen=True)
class Section:
    title: str
    exhibits: Sequence[Exhibit]
    _: KW_ONLY
    summary: str = ""
    """One sentence, which shows even when the rest is folded or on its own page."""
    place: Place = Place.OPEN
