"""A shop as the pipeline sees it."""

from steadyplan import prose
from steadyplan.models.calendar import DAY
from steadyplan.models.protocol import Model, Night, Sense, Solution, Value, Yardstick
from steadyplan.models.shop import check, readings, replanning, solving
from steadyplan.models.shop.building import build
from steadyplan.models.shop.certificate import bound, relax, timed_by
from steadyplan.models.shop.dispatching import dispatch, ruled
from steadyplan.models.shop.explanation import explain
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.formulation import admits
from steadyplan.models.shop.inspection import inspect
from steadyplan.models.shop.margins.analysis import analyse
from steadyplan.models.shop.notices import notices
from steadyplan.models.shop.page import page
from steadyplan.models.shop.problem import Indicator, Proof, Rule, Sequences
from steadyplan.models.shop.reports import nightly_rows, rows
from steadyplan.models.shop.tables import INPUTS, REPORTS, SHOPS
from steadyplan.models.shop.timing import Timetable
from steadyplan.stability.difference import Change
from steadyplan.stability.inputs import Move
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Tables


class _Shops(Model[Floor, Sequences, Proof]):
    name = "shop"
    unit_column = "shop"
    sense = Sense.MINIMISE
    inputs = INPUTS
    reports = REPORTS
    plan_type = Sequences
    certificate_type = Proof

    inspect = staticmethod(inspect)
    blame = staticmethod(readings.blame)
    restated = staticmethod(readings.restated)
    readings = staticmethod(readings.readings)
    check = staticmethod(check.check)
    bound = staticmethod(bound)
    carry = staticmethod(replanning.carry)
    admits = staticmethod(admits)
    adjust = staticmethod(replanning.adjust)
    departure = staticmethod(replanning.departure)
    notices = staticmethod(notices)
    nearest = staticmethod(replanning.nearest)
    difference = staticmethod(replanning.difference)
    rows = staticmethod(rows)
    nightly_rows = staticmethod(nightly_rows)
    analyse = staticmethod(analyse)
    explain = staticmethod(explain)
    page = staticmethod(page)

    def build(self, tables: Tables, night: Night, standing: Sequences | None) -> Floor:
        return Floor(build(tables, night), night.policy, standing)

    def value(self, problem: Floor, plan: Sequences) -> Value:
        table = Timetable.of(problem, plan)
        return Value(table.cost(), table.stake)

    def yardstick(self, problem: Floor) -> Yardstick | None:
        name = f"the {problem.objective} of the {problem.shop.rule} rule"
        return Yardstick(table.cost(), name) if (table := ruled(problem)) else None

    def prompts(self, problem: Floor, change: Change, move: Move) -> bool:
        return change.item == move.input.item

    def objective_unit(self, problem: Floor) -> str:
        return "minutes"

    def stated(self, problem: Floor, objective: float) -> str:
        if problem.objective is Indicator.LATENESS:
            return super().stated(problem, objective)
        if problem.shop.start is None:
            return f"makespan {prose.counted(objective, 'minute')}"
        return f"{prose.counted(round((objective - problem.sunk) / DAY, 2), 'day')} to go"

    def relax(self, problem: Floor, certificate: Proof, policy: BasePolicy) -> Proof:
        return relax(problem, certificate, dispatch(problem, Rule.MWKR).makespan)

    def solve(
        self, problem: Floor, policy: BasePolicy, start: Sequences | None = None
    ) -> Solution[Sequences]:
        return solving.solve(problem, policy.solve_seconds, start)

    def certify(self, problem: Floor, solution: Solution[Sequences], policy: BasePolicy) -> Proof:
        """A new plan brings its own proof, so this one is timed by the plan that may be kept."""
        proof, old = solution.plan.proof, problem.standing
        if old is not None and old.objective is problem.objective and old.rule is problem.shop.rule:
            old = replanning.carry(problem, old)
            if not check.misfits(problem, old):
                return timed_by(Timetable.of(problem, old), proof)
        return proof


class _LatenessModel(_Shops):
    objective_name = "lateness"

    def claims(self, tables: Tables) -> bool:
        return bool((tables[SHOPS.name]["objective"] == Indicator.LATENESS).any())


class ShopModel(_Shops):
    """Shops, as the pipeline plans them."""

    objective_name = "makespan"
    variants = (_LatenessModel(),)
