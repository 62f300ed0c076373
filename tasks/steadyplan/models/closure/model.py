"""A metro closure as the pipeline sees it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from steadyplan.models import protocol
from steadyplan.models.closure import building, inspection, readings, replanning, reports, solving
from steadyplan.models.closure import certificate as certificates
from steadyplan.models.closure.certificate import BusPrices
from steadyplan.models.closure.check import check
from steadyplan.models.closure.explanation import explain
from steadyplan.models.closure.page import page
from steadyplan.models.closure.problem import Closure, Loans
from steadyplan.models.closure.simulation import simulate
from steadyplan.models.closure.tables import INPUTS, LOANS, SUMMARY
from steadyplan.models.exhibits import Section
from steadyplan.models.protocol import Night, Remark, Solution, Value
from steadyplan.models.transit import core as transit
from steadyplan.stability.difference import Difference
from steadyplan.stability.inputs import Move, Readings
from steadyplan.stability.margin import Analysis
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Dataset, Finding, Tables


class ClosureModel(protocol.Model[Closure, Loans, BusPrices]):
    name = "closure"
    unit_column = "closure"
    objective_name = "added waiting"
    sense = protocol.Sense.MINIMISE
    inputs = INPUTS
    reports = (LOANS, SUMMARY)
    plan_type = Loans
    certificate_type = BusPrices

    def split(self, tables: Tables, night_of: Callable[[str], Night]) -> Mapping[str, Tables]:
        return building.split(tables, night_of)

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        return [*inspection.metro_faults(tables), *transit.empty_periods(tables)]

    def estimate(self, tables: Tables, night: Night) -> Dataset:
        fleet = transit.estimate(tables, night)
        own = inspection.with_fleet(tables, fleet.tables)
        return replace(own, findings=(*fleet.findings, *own.findings))

    def build(self, tables: Tables, night: Night, standing: Loans | None) -> Closure:
        return building.build(tables)

    def readings(self, problem: Closure) -> Readings:
        return readings.readings(problem)

    def carry(self, problem: Closure, plan: Loans) -> Loans:
        return replanning.carry(problem, plan)

    def check(self, problem: Closure, plan: Loans) -> list[str]:
        return check(problem, plan)

    def value(self, problem: Closure, plan: Loans) -> Value:
        minutes = simulate(problem, plan).waiting
        return Value(minutes, minutes)

    def bound(self, problem: Closure, certificate: BusPrices) -> float:
        return certificates.bound(problem, certificate)

    def blame(
        self, problem: Closure, plan: Loans, certificate: BusPrices, moves: Sequence[Move]
    ) -> list[float]:
        return readings.blame(problem, plan, moves)

    def relax(self, problem: Closure, certificate: BusPrices, policy: BasePolicy) -> BusPrices:
        return certificates.relax(problem)

    def solve(
        self, problem: Closure, policy: BasePolicy, start: Loans | None = None
    ) -> Solution[Loans]:
        return solving.solve(problem)

    def nearest(
        self,
        problem: Closure,
        best: Solution[Loans],
        old: Loans,
        allowance: float,
        policy: BasePolicy,
        history: Sequence[Readings] = (),
    ) -> Loans:
        return replanning.nearest(problem, best, old, allowance)

    def admits(self, problem: Closure, plan: Loans) -> bool:
        return solving.admits(problem, plan)

    def certify(self, problem: Closure, solution: Solution[Loans], policy: BasePolicy) -> BusPrices:
        return certificates.certify(problem)

    def rows(self, problem: Closure, plan: Loans) -> Tables:
        return reports.rows(problem, plan)

    def difference(self, old: Loans, new: Loans) -> Difference:
        return replanning.difference(old, new)

    def analyse(
        self,
        problem: Closure,
        solution: Solution[Loans],
        certificate: BusPrices,
        policy: BasePolicy,
    ) -> Analysis:
        from steadyplan.models.closure.margins import analyse  # it imports numba

        return analyse(problem, solution, policy)

    def explain(self, problem: Closure, plan: Loans, policy: BasePolicy) -> list[Remark]:
        return explain(problem, plan)

    def page(self, problem: Closure, plan: Loans, nightly: Tables) -> Sequence[Section]:
        return page(problem, plan)
