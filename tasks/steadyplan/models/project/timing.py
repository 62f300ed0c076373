"""A project's tables in its own time: what its dates stand for, and when now is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from steadyplan.models.project.tables import PROJECTS
from steadyplan.models.protocol import Night
from steadyplan.models.scheduling.core import DAY, Clock
from steadyplan.solvers.working_time import DECIMALS
from steadyplan.tables import Finding, InputTable, Kind, Tables


def clock_of(tables: Tables) -> Clock:
    return Clock.of(next(iter(tables[PROJECTS.name]["start_date"]), None), DAY)


def stray_dates(tables: Tables, declared: Sequence[InputTable]) -> list[Finding]:
    return list(clock_of(tables).findings(tables, declared, "projects.start_date"))


@dataclass(frozen=True)
class Timing:
    tables: Tables
    """With every moment as a number."""
    clock: Clock
    present: float | None
    """By ``projects.now`` or else the planning date, if there is either."""
    future: float
    """What is reported after this cannot have happened yet."""

    @classmethod
    def of(cls, tables: Tables, declared: Sequence[InputTable], night: Night) -> Self:
        """There must be no ``stray_dates``."""
        clock = clock_of(tables)
        timed = dict(clock.read(tables, declared))
        for table in declared if clock.zero else ():
            moments = {c.name: DECIMALS for c in table.columns if c.kind is Kind.MOMENT}
            timed[table.name] = timed[table.name].round(moments)
        given = float(next(iter(timed[PROJECTS.name]["now"]), np.nan))
        if clock.zero is None:
            known = not math.isnan(given)
            return cls(timed, clock, given if known else None, given if known else math.inf)
        today = max(0.0, clock.time(night.plan_date))
        # A night's run may follow a day's work, so all of the planning date may be reported.
        return cls(timed, clock, today if math.isnan(given) else given, np.fmax(given, today + 1))
