"""The least that a model can be: fill each shelf, up to its room, with goods of some worth."""

import datetime as dt
from dataclasses import dataclass, replace

from steadyplan.models.protocol import Model, Night, Sense, Solution, Status, Value
from steadyplan.pipeline.gate import Gate
from steadyplan.policy import Policy
from steadyplan.solvers import meter
from steadyplan.stability import difference
from steadyplan.stability.inputs import Input


@dataclass(frozen=True)
class Filling:
    units: dict


class Shelves(Model):
    """Its tables are its problem: the room on each shelf. Every unit earns 1."""

    name, unit_column, objective_name, sense = "shelves", "store", "worth", Sense.MAXIMISE
    inputs = reports = ()
    plan_type, certificate_type = Filling, float

    def build(self, tables, night, standing):
        return tables

    def readings(self, problem):
        return {Input("room", shelf): room for shelf, room in problem.items()}

    def check(self, problem, plan):
        return [f"{shelf} is overfull" for shelf in problem if plan.units[shelf] > problem[shelf]]

    def admits(self, problem, plan):
        return min(problem[shelf] - units for shelf, units in plan.units.items()) >= 0

    def value(self, problem, plan):
        return Value(sum(plan.units.values()), sum(plan.units.values()))

    def bound(self, problem, certificate):
        return sum(problem.values()) + certificate

    def solve(self, problem, policy, start=None):
        meter.record(0, integer=True)
        return Solution(Filling(dict(problem)), Status.OPTIMAL, *[sum(problem.values())] * 2)

    def certify(self, problem, solution, policy):
        return solution.bound - sum(problem.values())

    def rows(self, problem, plan):
        return {}

    def difference(self, old, new):
        return difference.between(old.units, new.units)


class Adjusting(Shelves):
    """First takes off what no longer fits, and then fills up too."""

    def adjust(self, problem, old, announced, certificate, policy):
        yield Filling({shelf: min(units, problem[shelf]) for shelf, units in old.units.items()})
        yield Filling(dict(problem))


class Unproving(Adjusting):
    """Its solver never closes a gap of 100."""

    def solve(self, problem, policy, start=None):
        best = super().solve(problem, policy)
        return replace(best, status=Status.FEASIBLE, bound=best.bound + 100)


def gate(old=None, model=None, a=500, b=500, **settings):
    night = Night(dt.date(2026, 3, 2), "Store", Policy(**settings))
    return Gate(model or Adjusting(), {"A": a, "B": b}, night, old and old.in_force)
