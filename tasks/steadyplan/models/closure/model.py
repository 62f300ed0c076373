"""A metro closure as the pipeline sees it."""

from dataclasses import replace

from steadyplan.models import protocol
from steadyplan.models.closure import building, inspection, replanning, solving
from steadyplan.models.closure import certificate as certificates
from steadyplan.models.closure.certificate import BusPrices
from steadyplan.models.closure.check import check
from steadyplan.models.closure.explanation import explain
from steadyplan.models.closure.page import page
from steadyplan.models.closure.problem import Closure, Loans
from steadyplan.models.closure.readings import blame, readings, restated
from steadyplan.models.closure.reports import rows
from steadyplan.models.closure.simulation import simulate
from steadyplan.models.closure.tables import INPUTS, LOANS, SUMMARY
from steadyplan.models.protocol import Night, Solution, Value
from steadyplan.models.transit import core as transit
from steadyplan.stability.margin import Analysis
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.verdict import Notice
from steadyplan.tables import Dataset, Finding, Severity, Tables


class ClosureModel(protocol.Model[Closure, Loans, BusPrices]):
    name = "closure"
    unit_column = "closure"
    objective_name = "added waiting"
    sense = protocol.Sense.MINIMISE
    inputs = INPUTS
    reports = (LOANS, SUMMARY)
    plan_type = Loans
    certificate_type = BusPrices

    split = staticmethod(building.split)
    track = staticmethod(transit.track)
    readings = staticmethod(readings)
    restated = staticmethod(restated)
    blame = staticmethod(blame)
    check = staticmethod(check)
    admits = staticmethod(solving.admits)
    bound = staticmethod(certificates.bound)
    difference = staticmethod(replanning.difference)
    rows = staticmethod(rows)
    relax = staticmethod(certificates.relax)
    adjust = staticmethod(replanning.adjust)
    nearest = staticmethod(replanning.nearest)
    explain = staticmethod(explain)
    page = staticmethod(page)

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        return [*inspection.metro_faults(tables), *transit.fleet_faults(tables, night)]

    def estimate(self, tables: Tables, night: Night) -> Dataset:
        fleet = transit.estimate(tables, night)
        if any(finding.severity is Severity.ERROR for finding in fleet.findings):
            return Dataset({}, findings=fleet.findings)
        own = inspection.with_fleet(tables, fleet.tables)
        return replace(own, findings=(*fleet.findings, *own.findings))

    def build(self, tables: Tables, night: Night, standing: Loans | None) -> Closure:
        return building.build(tables)

    def notices(self, problem: Closure, plan: Loans) -> list[Notice]:
        return transit.day_notices(problem.day_type, problem.stale_days)

    def objective_unit(self, problem: Closure) -> str:
        return "minutes"

    def value(self, problem: Closure, plan: Loans) -> Value:
        minutes = simulate(problem, plan).waiting
        return Value(minutes, minutes)

    def solve(
        self, problem: Closure, policy: BasePolicy, start: Loans | None = None
    ) -> Solution[Loans]:
        return solving.solve(problem)

    def certify(self, problem: Closure, solution: Solution[Loans], policy: BasePolicy) -> BusPrices:
        return certificates.certify(problem)

    def analyse(
        self,
        problem: Closure,
        solution: Solution[Loans],
        certificate: BusPrices,
        policy: BasePolicy,
    ) -> Analysis:
        from steadyplan.models.closure.margins import analyse  # it imports numba

        return analyse(problem, solution, policy)
