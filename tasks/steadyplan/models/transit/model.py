"""Bus allocation as the pipeline sees it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from steadyplan.models import protocol
from steadyplan.models.exhibits import Section
from steadyplan.models.protocol import Night, Remark, Solution, Value
from steadyplan.models.transit import certificate as certificates
from steadyplan.models.transit import readings, replanning, reports, solving
from steadyplan.models.transit.building import build
from steadyplan.models.transit.certificate import BusPrice
from steadyplan.models.transit.check import check, total_waiting
from steadyplan.models.transit.explanation import explain
from steadyplan.models.transit.inspection import empty_periods, outsized
from steadyplan.models.transit.od import memory, window
from steadyplan.models.transit.page import page
from steadyplan.models.transit.problem import Allocation, Fleet
from steadyplan.models.transit.tables import ALLOCATION, INPUTS, LOAD, OD
from steadyplan.stability.difference import Difference
from steadyplan.stability.inputs import Move, Readings
from steadyplan.stability.margin import Analysis
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Dataset, Finding, Tables


class TransitModel(protocol.Model[Fleet, Allocation, BusPrice]):
    name = "transit"
    unit_column = "fleet"
    objective_name = "waiting"
    sense = protocol.Sense.MINIMISE
    inputs = INPUTS
    reports = (OD, ALLOCATION, LOAD)
    plan_type = Allocation
    certificate_type = BusPrice

    def split(self, tables: Tables, night_of: Callable[[str], Night]) -> Mapping[str, Tables]:
        return window.split(tables, night_of)

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        return empty_periods(tables)

    def estimate(self, tables: Tables, night: Night) -> Dataset:
        estimate = memory.estimate(tables, night)
        faults = outsized(build(estimate.tables, None), tables)
        return replace(estimate, findings=(*estimate.findings, *faults))

    def build(self, tables: Tables, night: Night, standing: Allocation | None) -> Fleet:
        return build(tables, standing)

    def readings(self, problem: Fleet) -> Readings:
        return readings.readings(problem)

    def carry(self, problem: Fleet, plan: Allocation) -> Allocation:
        return replanning.carry(problem, plan)

    def check(self, problem: Fleet, plan: Allocation) -> list[str]:
        return check(problem, plan)

    def value(self, problem: Fleet, plan: Allocation) -> Value:
        minutes = total_waiting(problem, plan)
        return Value(minutes, minutes)

    def bound(self, problem: Fleet, certificate: BusPrice) -> float:
        return certificates.bound(problem, certificate)

    def blame(
        self, problem: Fleet, plan: Allocation, certificate: BusPrice, moves: Sequence[Move]
    ) -> list[float]:
        return readings.blame(problem, plan, certificate, moves)

    def relax(self, problem: Fleet, certificate: BusPrice, policy: BasePolicy) -> BusPrice:
        return certificates.relax(problem, certificate)

    def solve(
        self, problem: Fleet, policy: BasePolicy, start: Allocation | None = None
    ) -> Solution[Allocation]:
        return solving.solve(problem)

    def nearest(
        self,
        problem: Fleet,
        best: Solution[Allocation],
        old: Allocation,
        allowance: float,
        policy: BasePolicy,
        history: Sequence[Readings] = (),
    ) -> Allocation:
        return replanning.nearest(problem, best, old, allowance)

    def admits(self, problem: Fleet, plan: Allocation) -> bool:
        return solving.admits(problem, plan)

    def certify(
        self, problem: Fleet, solution: Solution[Allocation], policy: BasePolicy
    ) -> BusPrice:
        return certificates.certify(problem, solution.bound)

    def rows(self, problem: Fleet, plan: Allocation) -> Tables:
        return reports.rows(problem, plan)

    def difference(self, old: Allocation, new: Allocation) -> Difference:
        return replanning.difference(old, new)

    def analyse(
        self,
        problem: Fleet,
        solution: Solution[Allocation],
        certificate: BusPrice,
        policy: BasePolicy,
    ) -> Analysis:
        from steadyplan.models.transit.margins import analyse  # it imports numba

        return analyse(problem, solution, policy)

    def explain(self, problem: Fleet, plan: Allocation, policy: BasePolicy) -> list[Remark]:
        return explain(problem, plan)

    def page(self, problem: Fleet, plan: Allocation, nightly: Tables) -> list[Section]:
        return page(problem, plan, nightly[OD.name])
