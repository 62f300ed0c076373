"""A line from night to night: the gate with its memory, and a floor that works its plans."""

import copy
import random

from pydantic import TypeAdapter

from steadyplan.errors import InfeasibleError
from steadyplan.models.protocol import Night
from steadyplan.pipeline.gate import Gate, InForce
from steadyplan.policy import Policy
from steadyplan.stability.verdict import Verdict
from tests.frames import tables_of
from tests.models.conveyor import oracle
from tests.models.conveyor.lines import MODEL, date_of
from tests.models.conveyor.published import on_line

WEEKEND = {"entry": "weekend", "weekdays": "sat sun", "share": 0}


def stored(value):
    adapter = TypeAdapter(type(value))
    loaded = adapter.validate_json(adapter.dump_json(value))
    assert loaded == value
    return loaded


class Nights:
    """What the pipeline remembers of one unit, with every plan put through JSON."""

    def __init__(self, model=MODEL, **policy):
        self.model, self.policy = model, Policy(**policy)
        self.in_force, self.blocked = None, ()

    @property
    def plan(self):
        return self.in_force.plan

    def gate(self, rows, day):
        tables = rows if hasattr(rows["lines"], "columns") else self.tables(rows)
        night = Night(date_of(day), "L", self.policy, self.blocked)
        return Gate(self.model, tables, night, self.in_force)

    def tables(self, rows):
        return tables_of(self.model, **on_line("L", **rows))

    def block(self, day):
        self.blocked += (date_of(day),)

    def run(self, rows, day):
        try:
            gate = self.gate(rows, day)
            self.problem, self.ruling = gate.problem, gate.decide()
        except InfeasibleError as error:
            self.block(day)
            return Verdict.blocked(str(error), error.size)
        now, self.blocked = self.ruling.in_force, ()
        announced = now.announced and stored(now.announced)
        self.in_force = InForce(stored(now.plan), stored(now.certificate), now.basis, announced)
        return self.ruling.verdict

    def margins(self):
        solution, certificate = self.ruling.new.solution, self.in_force.certificate
        left = self.policy.adjust_share * (1 - self.ruling.verdict.band_used)
        policy = self.policy.model_copy(update={"adjust_share": left})
        return self.model.analyse(self.problem, solution, certificate, policy).margins


def kind(verdict):
    """The decision in a planner's words."""
    return "adjusted" if verdict.adjusted else "routine" if verdict.routine else verdict.decision


def is_quiet(verdict):
    """Whether the night sends no warning."""
    calm = all(notice.severity == "info" for notice in verdict.notices)
    return calm and kind(verdict) not in ("replan", "blocked")


def flowing_line(seed, days=5):
    """Chains of operations with daily arrivals, some rework, and resources that they share."""
    rng = random.Random(seed)
    resources = [f"res{index}" for index in range(rng.randint(2, 4))]
    rows = {name: [] for name in ("line_operations", "line_flows", "line_rates", "line_arrivals")}
    for product in range(rng.randint(1, 3)):
        chain = [f"op{product}.{step}" for step in range(rng.randint(2, 5))]
        rows["line_arrivals"].append({"operation": chain[0], "quantity": rng.randint(30, 90)})
        for name, onward in zip(chain, [*chain[1:], None], strict=True):
            margin = None if onward else rng.randint(2, 9)
            rows["line_operations"].append(
                {"operation": name, "queue": rng.randint(10, 90), "margin": margin}
            )
            rework = 0.05 * (rng.random() < 0.2)
            if onward:
                rows["line_flows"].append({"source": name, "target": onward, "share": 1 - rework})
            if onward and rework:
                rows["line_flows"].append({"source": name, "target": chain[0], "share": rework})
            for resource in rng.sample(resources, rng.randint(1, 2)):
                rate = rng.randint(30, 120)
                rows["line_rates"].append({"resource": resource, "operation": name, "rate": rate})
    counts = [{"resource": name, "count": rng.randint(1, 3)} for name in resources]
    return rows | {"lines": [{"days": days}], "line_resources": counts}


def worked(truth, work, day, rng=None):
    """The next morning's rows, on a line with overnight transfer and no assembly. With ``rng``,
    each operation does up to 2% less than it was told. None does more than its queue holds."""
    done = {}
    for row in truth["line_operations"]:
        name = row["operation"]
        told = sum(units for (when, op, _), units in work.items() if (when, op) == (day, name))
        there = oracle.cell(row, "queue", 0) + oracle.arriving(truth, name, day)
        done[day, name, None] = min(there, told * (rng.uniform(0.98, 1) if rng else 1))
    after = oracle.after_day(truth, done, day)
    if day == truth["lines"][0]["days"]:
        for row in oracle.products(after):
            row["completed"] = 0
    return after


def read(truth, day, rng=None, queues=0.03, rates=0.02):
    """The rows as that morning's feed has them."""
    rows = copy.deepcopy(truth)
    for row in rows["line_operations"]:
        row["valid_from"] = date_of(day)
        row["queue"] = oracle.cell(row, "queue", 0) * (
            1 + rng.uniform(-queues, queues) if rng else 1
        )
    for row in rows["line_rates"] if rng else ():
        row["rate"] *= 1 + rng.uniform(-rates, rates)
    return rows
