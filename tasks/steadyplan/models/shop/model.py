"""A shop as the pipeline sees it."""

from steadyplan.models.protocol import Model, Night, Sense, Solution, Value, Yardstick
from steadyplan.models.shop import check, readings, replanning, solving
from steadyplan.models.shop.building import build
from steadyplan.models.shop.certificate import bound, relax
from steadyplan.models.shop.dispatching import dispatch
from steadyplan.models.shop.explanation import explain
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.formulation import Formulation
from steadyplan.models.shop.inspection import inspect
from steadyplan.models.shop.margins.analysis import analyse
from steadyplan.models.shop.page import page
from steadyplan.models.shop.problem import Proof, Rule, Sequences
from steadyplan.models.shop.reports import nightly_rows, rows
from steadyplan.models.shop.tables import INPUTS, REPORTS
from steadyplan.models.shop.timing import Timetable
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Tables


class ShopModel(Model[Floor, Sequences, Proof]):
    name = "shop"
    unit_column = "shop"
    objective_name = "makespan"
    sense = Sense.MINIMISE
    inputs = INPUTS
    reports = REPORTS
    plan_type = Sequences
    certificate_type = Proof

    inspect = staticmethod(inspect)
    blame = staticmethod(readings.blame)
    readings = staticmethod(readings.readings)
    check = staticmethod(check.check)
    bound = staticmethod(bound)
    carry = staticmethod(replanning.carry)
    nearest = staticmethod(replanning.nearest)
    difference = staticmethod(replanning.difference)
    rows = staticmethod(rows)
    nightly_rows = staticmethod(nightly_rows)
    analyse = staticmethod(analyse)
    explain = staticmethod(explain)
    page = staticmethod(page)

    def build(self, tables: Tables, night: Night, standing: Sequences | None) -> Floor:
        return Floor(build(tables), night.policy, standing)

    def value(self, problem: Floor, plan: Sequences) -> Value:
        makespan = Timetable.of(problem, plan).makespan
        return Value(makespan, makespan)

    def yardstick(self, problem: Floor) -> Yardstick | None:
        if (rule := problem.shop.rule) is Rule.OPTIMAL:
            return None
        return Yardstick(dispatch(problem, rule).makespan, f"the makespan of the {rule} rule")

    def relax(self, problem: Floor, certificate: Proof, policy: BasePolicy) -> Proof:
        return relax(problem, certificate)

    def solve(
        self, problem: Floor, policy: BasePolicy, start: Sequences | None = None
    ) -> Solution[Sequences]:
        return solving.solve(problem, policy.solve_seconds, start)

    def admits(self, problem: Floor, plan: Sequences) -> bool:
        return Formulation(problem).admits(plan)

    def certify(self, problem: Floor, solution: Solution[Sequences], policy: BasePolicy) -> Proof:
        return solution.plan.proof
