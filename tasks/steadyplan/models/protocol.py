"""What the pipeline knows of a model. A new model implements this and joins the registry."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from typing import Any, ClassVar, Generic, TypeVar

from steadyplan import prose
from steadyplan.models.exhibits import Section
from steadyplan.stability.difference import Change, Difference
from steadyplan.stability.inputs import Move, Readings
from steadyplan.stability.margin import Analysis
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.verdict import Notice
from steadyplan.tables import Dataset, Finding, InputTable, ReportTable, Tables

Problem = TypeVar("Problem")
Plan = TypeVar("Plan")
Certificate = TypeVar("Certificate")


class Sense(IntEnum):
    MAXIMISE = 1
    MINIMISE = -1


class Status(StrEnum):
    OPTIMAL = "optimal"  # proved
    FEASIBLE = "feasible"


class OutdatedPlanError(Exception):
    """The plan says nothing about today's problem. The message is a clause that says why.

    It is ``routine`` if the plan has simply run its course, and the next is due today.
    """

    def __init__(self, clause: str, *, routine: bool = False) -> None:
        super().__init__(clause)
        self.routine = routine


@dataclass(frozen=True)
class Night:
    """One unit on one planning date."""

    plan_date: dt.date
    unit: str
    policy: BasePolicy = field(default_factory=BasePolicy)
    blocked: tuple[dt.date, ...] = ()
    """The dates on which the unit was blocked since its plan was last judged."""


@dataclass(frozen=True)
class Value:
    objective: float
    stake: float
    """The objective with fixed costs left out: what a relative tolerance is a share of."""


@dataclass(frozen=True)
class Solution(Generic[Plan]):
    """A plan, with what the solver proved about it."""

    plan: Plan
    status: Status
    objective: float
    bound: float
    """No plan has a better objective."""


@dataclass(frozen=True)
class NewPlan:
    """The gate gives the first three fields. The rest are worked out only to publish it."""

    solution: Solution[Any]
    difference: Difference | None
    gain: float | None
    """Over the old plan on today's data, if that still fits."""
    rows: Tables = field(default_factory=dict)
    analysis: Analysis = field(default_factory=Analysis)


@dataclass(frozen=True)
class Yardstick:
    """What regret is measured against in a unit that asks for a heuristic's plan, not the best."""

    objective: float
    name: str
    """``the makespan of the spt rule``."""


@dataclass(frozen=True)
class Remark:
    """One sentence of an explanation, under a heading such as ``What limits the plan``."""

    topic: str
    text: str


def recalled(table: InputTable) -> str:
    return f"{table.name}_then"


class Model(ABC, Generic[Problem, Plan, Certificate]):
    """One kind of planning problem. Instances hold no state.

    The abstract methods are all that a first version needs: the others have plain defaults.

    Plans and certificates outlive the problem they came from. They are frozen dataclasses of
    plain values, stored as JSON, and refer to things by name, never by position.
    """

    name: ClassVar[str]
    unit_column: ClassVar[str]
    objective_name: ClassVar[str]
    """As in "the plan's profit"."""
    sense: ClassVar[Sense]
    inputs: ClassVar[tuple[InputTable, ...]]
    reports: ClassVar[tuple[ReportTable, ...]]
    supplants: ClassVar[tuple[str, ...]] = ()
    """Models that leave a unit to this one, where both have a unit of one name."""
    rolls_on: ClassVar[bool] = False
    """Whether earlier plans shape the problem in ways that its readings do not show."""
    recalls: ClassVar[tuple[InputTable, ...]] = ()
    """Tables of which ``build`` may also get, under the name ``recalled(table)``, the rows that
    held since the plan was last judged and no longer do. Each has its ``date``, and is not
    validated."""
    variants: ClassVar[tuple["Model[Any, Any, Any]", ...]] = ()
    """Models that plan the units they claim, under this one's name and from its tables."""
    switch: ClassVar[Change | None] = None
    """Among variants: what changes when a unit comes to this one from another."""
    plan_type: type[Plan]
    certificate_type: type[Certificate]

    # From tables to a problem. Every declared table is present and conformed, perhaps empty.

    def split(self, tables: Tables, night_of: Callable[[str], Night]) -> Mapping[str, Tables]:
        """Each unit's rows. They are not validated yet, so any cell may be blank."""
        column = self.unit_column
        owned = {name: frame for name, frame in tables.items() if column in frame}
        rows = {name: frame.groupby(column).indices for name, frame in owned.items() if len(frame)}
        none = {name: frame[:0] for name, frame in owned.items()}
        return {
            unit: none
            | {name: owned[name].iloc[of[unit]] for name, of in rows.items() if unit in of}
            for unit in sorted({str(unit) for of in rows.values() for unit in of})
        }

    def claims(self, tables: Tables) -> bool:
        """Whether this variant plans the unit that has these validated tables."""
        return False

    def variant_for(self, tables: Tables) -> "Model[Any, Any, Any]":
        return next((variant for variant in self.variants if variant.claims(tables)), self)

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        """Faults that the tables' declarations cannot express. Those they can are ruled out."""
        return []

    def estimate(self, tables: Tables, night: Night) -> Dataset:
        """What ``build`` needs, derived from validated inputs; for most models the inputs
        themselves. It is stored, so its columns hold text, numbers, flags or dates."""
        return Dataset(tables)

    def track(self, tables: Tables, night: Night) -> str:
        """For a unit that holds several plans, such as one for each day type: the name of the
        one that this date is judged against. ``tables`` are estimated."""
        return ""

    @abstractmethod
    def build(self, tables: Tables, night: Night, standing: Plan | None) -> Problem:
        """``standing`` is the plan in force, as carried on the last night that was not blocked."""

    @abstractmethod
    def readings(self, problem: Problem) -> Readings:
        """The inputs to compare from night to night."""

    def restated(self, problem: Problem, moves: list[Move]) -> list[Move]:
        """The moves as people should hear of them. Where the plan itself moves an input, such as
        a queue, only its departure from the plan is news. A move gets its ``unit`` here, or
        ``words`` of its own."""
        return moves

    # Judging a plan, without a solver.

    def carry(self, problem: Problem, plan: Plan) -> Plan:
        """An earlier plan's same decisions in today's terms. Raises OutdatedPlanError."""
        return plan

    @abstractmethod
    def check(self, problem: Problem, plan: Plan) -> list[str]:
        """A clause for each limit that the plan breaks, by arithmetic that the formulation
        has no part in: ``it needs 410 of Steel, and 380 is available``."""

    @abstractmethod
    def value(self, problem: Problem, plan: Plan) -> Value:
        """Of a feasible plan, by the same independent arithmetic."""

    @abstractmethod
    def bound(self, problem: Problem, certificate: Certificate) -> float:
        """An objective that no plan for ``problem`` beats, whatever data the certificate came
        from. It is infinite where the certificate proves nothing."""

    def yardstick(self, problem: Problem) -> Yardstick | None:
        """The heuristic's own result on this data, if the unit has one. ``solve`` then gives the
        heuristic's plan, with a status and a bound that are still about the best plan."""
        return None

    def blame(
        self, problem: Problem, plan: Plan, certificate: Certificate, moves: Sequence[Move]
    ) -> list[float]:
        """Roughly how much regret, or harm to feasibility, each move since the plan was made
        accounts for: 0 or more, in the objective's unit. It ranks causes and proves nothing."""
        return [0.0] * len(moves)

    # Adjusting a plan, without a full solve.

    def adjust(
        self,
        problem: Problem,
        old: Plan,
        announced: Plan,
        certificate: Certificate,
        policy: BasePolicy,
    ) -> Iterable[Plan]:
        """Patches of the carried, perhaps infeasible ``old``, most preferred first.

        The gate takes the first that is feasible, proved within tolerance by ``certificate``, and
        within ``policy.adjust_share`` of ``announced``, which is as it was issued. Failing that,
        the best feasible one is the solve's first draft. So end with the best at hand.
        """
        return ()

    def departure(self, problem: Problem, announced: Plan, plan: Plan) -> float:
        """The share by which a plan of today differs from the announced one, in what both cover."""
        return self.difference(self.carry(problem, announced), plan).share

    def prompts(self, problem: Problem, change: Change, move: Move) -> bool:
        """Whether the move bears on that line of an adjustment: by default, by a shared name."""
        return not set(change.item.split(" / ")).isdisjoint(move.input.item.split(" / "))

    # Solving.

    def relax(self, problem: Problem, certificate: Certificate, policy: BasePolicy) -> Certificate:
        """A fresher certificate from a relaxation of ``problem``, with no integer solve."""
        return certificate

    @abstractmethod
    def solve(
        self, problem: Problem, policy: BasePolicy, start: Plan | None = None
    ) -> Solution[Plan]:
        """The best plan found in time, and no worse than the feasible plan ``start``.

        Raises InfeasibleError, naming the limits that conflict and the least change that
        mends them, or SolverError.
        """

    def nearest(
        self,
        problem: Problem,
        best: Solution[Plan],
        old: Plan,
        allowance: float,
        policy: BasePolicy,
        history: Sequence[Readings] = (),
    ) -> Plan:
        """The plan nearest to the carried, perhaps infeasible ``old``, among those that lose at
        most ``allowance`` against ``best``.

        ``history`` has the readings of recent nights, oldest first, when the policy is sturdy.
        """
        return best.plan

    @abstractmethod
    def admits(self, problem: Problem, plan: Plan) -> bool:
        """Whether the solver's formulation, with the plan's decisions fixed, is feasible.

        The back-test audits the gate by it, so it must share nothing with ``check``.
        """

    @abstractmethod
    def certify(
        self, problem: Problem, solution: Solution[Plan], policy: BasePolicy
    ) -> Certificate:
        """Its ``bound`` on this same problem is no weaker than the solution's."""

    # Telling people.

    def objective_unit(self, problem: Problem) -> str:
        """In the plural: ``minutes``. Money has none."""
        return ""

    def stated(self, problem: Problem, objective: float) -> str:
        """What follows "The new plan has": ``profit 2,000``, ``31,249 minutes of waiting``."""
        name, figure = self.objective_name, prose.number(objective)
        unit = self.objective_unit(problem)
        return f"{prose.measured(figure, unit)} of {name}" if unit else f"{name} {figure}"

    @abstractmethod
    def rows(self, problem: Problem, plan: Plan) -> Tables:
        """For the model's report tables that are filled per plan."""

    def nightly_rows(self, problem: Problem, plan: Plan) -> Tables:
        """For those filled per night, of the plan in force: a kept schedule's refreshed times."""
        return {}

    def notices(self, problem: Problem, plan: Plan) -> Sequence[Notice]:
        """What people must know of the plan in force, such as a shortfall or the age of its last
        reading. Each joins the night's reason. It is called every night: no solver."""
        return ()

    @abstractmethod
    def difference(self, old: Plan, new: Plan) -> Difference:
        """Between any two plans of one unit."""

    def analyse(
        self,
        problem: Problem,
        solution: Solution[Plan],
        certificate: Certificate,
        policy: BasePolicy,
    ) -> Analysis:
        """Guaranteed margins for every input; ``policy.margin_seconds`` makes the most important
        exact. The plan may fall short of the bound, by design or by a time limit.

        ``policy.adjust_share`` is what is left of the band.
        """
        return Analysis()

    def explain(self, problem: Problem, plan: Plan, policy: BasePolicy) -> list[Remark]:
        """What limits a feasible plan, and why it leaves out what it does."""
        return []

    def consequences(self, problem: Problem, plan: Plan, nightly: Tables) -> list[Remark]:
        """For ``what-if``: what the plan that the gate would put in force means for people,
        against ``nightly``, the rows of the plan that is in force now."""
        return []

    def page(self, problem: Problem, plan: Plan, nightly: Tables) -> Sequence[Section]:
        """A feasible plan for the morning report. It is called every night: no integer solve.

        ``nightly`` has that night's rows of the model's report tables that are filled per night.
        The report adds the decision, the changes, the worths and the margins by itself.
        """
        return ()
