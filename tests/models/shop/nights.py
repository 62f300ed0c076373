"""A shop that is planned night after night, in memory."""

import datetime as dt

from steadyplan.models.protocol import Night
from steadyplan.models.shop import ShopModel
from steadyplan.pipeline.gate import Gate
from steadyplan.policy import Policy
from steadyplan.solvers.meter import metered
from tests.frames import tables_of
from tests.models.shop import oracle

MONDAY = dt.date(2026, 3, 2)


class Nights:
    def __init__(self, **policy):
        self.policy, self.in_force = Policy(**{"margin_seconds": 0} | policy), None

    def gate(self, rows, day=0):
        """``rows`` are tables by name, or a shop."""
        tables = tables_of(ShopModel(), **(rows if isinstance(rows, dict) else oracle.tables(rows)))
        self.model = ShopModel().variant_for(tables)
        night = Night(MONDAY + dt.timedelta(day), "S", self.policy)
        self.findings = self.model.inspect(tables, night)
        if any(finding.severity == "error" for finding in self.findings):
            return None
        return Gate(self.model, tables, night, self.in_force)

    def play(self, rows, day=0):
        """The verdict, or None if the night is blocked."""
        with metered() as self.meter:
            if (gate := self.gate(rows, day)) is None:
                return None
            self.ruling = gate.decide()
        self.problem, self.in_force = gate.problem, self.ruling.in_force
        return self.ruling.verdict

    @property
    def machines(self):
        return self.in_force.plan.machines

    @property
    def times(self):
        rows = self.model.nightly_rows(self.problem, self.in_force.plan)["report_schedule_night"]
        return {(row.job, row.step): (row.start, row.finish) for row in rows.itertuples()}

    @property
    def warnings(self):
        notices = (each for each in self.ruling.verdict.notices if each.severity != "info")
        return [each.topic for each in (*notices, *self.findings) if each.topic]
