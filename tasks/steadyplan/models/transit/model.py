"""Bus allocation as the pipeline sees it."""

from steadyplan.models import protocol
from steadyplan.models.protocol import Night, Solution, Value
from steadyplan.models.transit import certificate as certificates
from steadyplan.models.transit import inspection, replanning, solving
from steadyplan.models.transit.building import build
from steadyplan.models.transit.certificate import BusPrice
from steadyplan.models.transit.check import check, total_cost
from steadyplan.models.transit.explanation import explain, notices
from steadyplan.models.transit.od import window
from steadyplan.models.transit.page import page
from steadyplan.models.transit.problem import Allocation, Fleet
from steadyplan.models.transit.readings import blame, readings, restated
from steadyplan.models.transit.reports import rows
from steadyplan.models.transit.tables import ALLOCATION, ALTERNATIVE, INPUTS, LOAD, OD
from steadyplan.stability.margin import Analysis
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Tables


class TransitModel(protocol.Model[Fleet, Allocation, BusPrice]):
    name = "transit"
    unit_column = "fleet"
    objective_name = "waiting"
    sense = protocol.Sense.MINIMISE
    inputs = INPUTS
    reports = (OD, ALLOCATION, LOAD, ALTERNATIVE)
    plan_type = Allocation
    certificate_type = BusPrice

    split = staticmethod(window.split)
    inspect = staticmethod(inspection.fleet_faults)
    estimate = staticmethod(inspection.estimate)
    track = staticmethod(window.track)
    readings = staticmethod(readings)
    restated = staticmethod(restated)
    blame = staticmethod(blame)
    check = staticmethod(check)
    admits = staticmethod(solving.admits)
    bound = staticmethod(certificates.bound)
    carry = staticmethod(replanning.carry)
    difference = staticmethod(replanning.difference)
    rows = staticmethod(rows)
    relax = staticmethod(certificates.relax)
    certify = staticmethod(certificates.certify)
    adjust = staticmethod(replanning.adjust)
    nearest = staticmethod(replanning.nearest)
    notices = staticmethod(notices)
    explain = staticmethod(explain)
    page = staticmethod(page)

    def build(self, tables: Tables, night: Night, standing: Allocation | None) -> Fleet:
        return build(tables, standing)

    def objective_unit(self, problem: Fleet) -> str:
        return "minutes"

    def value(self, problem: Fleet, plan: Allocation) -> Value:
        minutes = total_cost(problem, plan)
        return Value(minutes, minutes)

    def solve(
        self, problem: Fleet, policy: BasePolicy, start: Allocation | None = None
    ) -> Solution[Allocation]:
        return solving.solve(problem)

    def analyse(
        self,
        problem: Fleet,
        solution: Solution[Allocation],
        certificate: BusPrice,
        policy: BasePolicy,
    ) -> Analysis:
        from steadyplan.models.transit.margins import analyse  # it imports numba

        return analyse(problem, solution, policy)
