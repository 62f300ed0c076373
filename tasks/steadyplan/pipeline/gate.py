"""Keep the plan or replace it, on the cheapest evidence that proves the answer.

Nothing here touches a database, so a night, a what-if and a back-test all use this one gate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from steadyplan import prose
from steadyplan.errors import SolverError
from steadyplan.models.protocol import NewPlan, Night, OutdatedPlanError, Solution, Status
from steadyplan.models.registry import AnyModel
from steadyplan.pipeline import reasons
from steadyplan.stability.difference import Difference
from steadyplan.stability.inputs import Readings, moves_between
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.verdict import Cause, Decision, Evidence, Regret, Trigger, Verdict
from steadyplan.tables import Tables

NEAREST_SHARE = 0.1
"""Of the tolerance: what a replan may give up in order to stay near the old plan."""
MOST_CAUSES = 10


def near_edge(policy: BasePolicy) -> float:
    """The share of its tolerance past which a plan is near its edge. Slack bought on purpose
    is no sign of trouble, so it moves the mark."""
    return 0.8 + 0.2 * policy.sturdy


@dataclass(frozen=True)
class InForce:
    plan: Any
    certificate: Any
    basis: Readings
    """The inputs that the plan was made for."""


@dataclass(frozen=True)
class Ruling:
    verdict: Verdict
    in_force: InForce
    new: NewPlan | None = None


@dataclass(frozen=True)
class NeedsSolve:
    """Only a solve can settle the unit."""

    reason: str


class Gate:
    """One unit's problem of today, and the plan that was in force before it."""

    def __init__(self, model: AnyModel, tables: Tables, night: Night, old: InForce | None) -> None:
        """``tables`` are validated and estimated, and ``model`` is the variant for them."""
        self._model, self._policy, self._old = model, night.policy, old
        standing = old.plan if old and isinstance(old.plan, model.plan_type) else None
        self._switch = model.switch if old and standing is None else None
        self.problem = problem = model.build(tables, night, standing)
        self.readings = model.readings(problem)
        self._yardstick = model.yardstick(problem)
        self._carried: Any = None
        self._misfit: tuple[Trigger, str] | None = None
        if old is None:
            return
        if self._switch is not None:
            self._misfit = Trigger.OUTDATED, self._switch.words
            return
        try:
            self._carried = model.carry(problem, old.plan)
        except OutdatedPlanError as outdated:
            self._misfit = Trigger.OUTDATED, str(outdated)
            return
        if broken := model.check(problem, self._carried):
            self._misfit = Trigger.INFEASIBLE, "; ".join(broken[:3]) + reasons.more(broken[3:])

    @cached_property
    def best(self) -> Solution[Any]:
        """Today's best plan, checked by arithmetic that the solver has no part in."""
        best = self._model.solve(self.problem, self._policy, self._carried if self._fits else None)
        self._verify(best)
        return best

    @property
    def old_objective(self) -> float | None:
        """Of the old plan on today's data, if it fits."""
        return self._model.value(self.problem, self._carried).objective if self._fits else None

    def difference(self, plan: Any) -> Difference | None:
        """From the old plan, if there is one."""
        if self._old is None:
            return None
        if self._switch is not None:
            return Difference((self._switch,), 1.0)
        old = self._old.plan if self._carried is None else self._carried
        return self._model.difference(old, plan)

    def decide(self, history: Sequence[Readings] = ()) -> Ruling:
        ruling = self.screen()
        return self.settle(history) if isinstance(ruling, NeedsSolve) else ruling

    def screen(self) -> Ruling | NeedsSolve:
        """The tests that need no integer solve."""
        if self._old is None:
            return NeedsSolve("There is no plan yet.")
        if self._misfit is not None:
            return NeedsSolve(reasons.misfit(self._misfit[1], self._causes(self._old.certificate)))
        stored = self._old.certificate
        regret = self._regret(self._carried, self._model.bound(self.problem, stored))
        # Near the edge, an aged certificate would raise a false alarm that a fresh one avoids.
        if regret.used < near_edge(self._policy):
            return self._keep(Evidence.REGION, regret, stored)
        fresh = self._model.relax(self.problem, stored, self._policy)
        relaxed = self._regret(self._carried, self._model.bound(self.problem, fresh))
        if regret.tolerated and regret.bound <= relaxed.bound:
            return self._keep(Evidence.REGION, regret, stored)
        if relaxed.tolerated:
            return self._keep(Evidence.BOUND, relaxed, fresh)
        return NeedsSolve(reasons.unsettled(self._model, relaxed, self._causes(fresh)))

    def settle(self, history: Sequence[Readings] = (), *, force: bool = False) -> Ruling:
        """Solves. With ``force``, issues the best plan even if the old one is good enough."""
        model, best = self._model, self.best
        certificate = model.certify(self.problem, best, self._policy)
        before = self._regret(self._carried, best.bound) if self._fits else None
        if before is not None and before.tolerated and not force:
            return self._keep(Evidence.SOLVE, before, certificate)

        plan = self._nearest(best, history, share=0 if force else NEAREST_SHARE)
        regret = self._regret(plan, best.bound)
        proved = best.status is Status.OPTIMAL and regret.bound == 0
        status = Status.OPTIMAL if proved else Status.FEASIBLE
        new = NewPlan(
            Solution(plan, status, regret.objective, regret.objective if proved else best.bound),
            self.difference(plan),
            None if before is None else model.sense * (regret.objective - before.objective),
        )
        return Ruling(
            self._announce(new, regret, before, best, certificate, force),
            InForce(plan, certificate, self.readings),
            new,
        )

    @property
    def _fits(self) -> bool:
        return self._old is not None and self._misfit is None

    def _keep(self, evidence: Evidence, regret: Regret, certificate: Any) -> Ruling:
        assert self._old is not None
        causes = self._causes(certificate) if regret.bound > 0 else ()
        moved = self.readings != self._old.basis
        reason = reasons.kept(self._model, regret, causes, moved=moved)
        verdict = Verdict(Decision.KEEP, reason, evidence, regret, causes=causes)
        return Ruling(verdict, InForce(self._carried, certificate, self._old.basis))

    def _announce(
        self,
        new: NewPlan,
        regret: Regret,
        before: Regret | None,
        best: Solution[Any],
        certificate: Any,
        force: bool,
    ) -> Verdict:
        model = self._model
        issued = reasons.issued(model, regret, new.difference, new.gain)
        if self._old is None:
            return Verdict(Decision.FIRST_PLAN, issued, Evidence.SOLVE, regret)
        causes = self._causes(self._old.certificate)
        if self._misfit is not None:
            trigger, why = self._misfit[0], reasons.misfit(self._misfit[1], causes)
        elif force:
            trigger, why = Trigger.FORCED, "A new plan was asked for."
        else:
            assert before is not None
            causes = self._causes(certificate) or causes
            loss = model.sense * (best.objective - before.objective)
            trigger = Trigger.REGRET if loss > before.tolerance else Trigger.UNPROVED
            why = reasons.outgrown(model, before, loss, causes)
        changed = bool(new.difference and new.difference.changes)
        reason = f"{why} {issued}"
        return Verdict(Decision.REPLAN, reason, Evidence.SOLVE, regret, trigger, causes, changed)

    def _nearest(self, best: Solution[Any], history: Sequence[Readings], share: float) -> Any:
        """Near the old plan, spending only the tolerance that the solver's gap has left."""
        policy = self._policy
        if self._carried is None and not policy.sturdy:
            return best.plan
        regret = self._regret(best.plan, best.bound)
        left = max(0.0, 1 - regret.used)
        plan = self._model.nearest(
            self.problem,
            best,
            best.plan if self._carried is None else self._carried,
            0 if self._carried is None else share * left * regret.tolerance,
            policy.model_copy(update={"sturdy": policy.sturdy * left}),
            history,
        )
        if self._model.check(self.problem, plan):
            return best.plan
        nearest = self._regret(plan, best.bound)
        return plan if nearest.tolerated or nearest.bound <= regret.bound else best.plan

    def _verify(self, best: Solution[Any]) -> None:
        faults = self._model.check(self.problem, best.plan)
        if not faults:
            value = self._model.value(self.problem, best.plan)
            if abs(value.objective - best.objective) > _disagreement(value.stake):
                claimed, found = prose.apart(best.objective, value.objective)
                faults = [f"its {self._model.objective_name} is {found}, not {claimed}"]
        if faults:
            raise SolverError(f"The solver's plan failed the independent check: {faults[0]}.")

    def _regret(self, plan: Any, bound: float) -> Regret:
        value = self._model.value(self.problem, plan)
        gap, against = self._model.sense * (bound - value.objective), None
        if self._yardstick is not None:
            gap = max(0.0, self._model.sense * (self._yardstick.objective - value.objective))
            against = self._yardstick.name
        if math.isnan(gap) or gap < -_disagreement(value.stake):
            gap = math.inf  # a feasible plan beats the bound, so the bound proves nothing
        elif gap <= max(1e-7, 1e-9 * abs(value.stake)):
            gap = 0.0
        return Regret(value.objective, gap, self._policy.tolerated(value.stake), against)

    def _causes(self, certificate: Any) -> tuple[Cause, ...]:
        assert self._old is not None
        moves = moves_between(self._old.basis, self.readings)
        if not moves or self._carried is None:
            return ()
        harm = self._model.blame(self.problem, self._carried, certificate, moves)
        causes = [Cause(move, min(h, 1e300)) for move, h in zip(moves, harm, strict=True) if h > 0]
        if not causes and len(moves) <= MOST_CAUSES:
            causes = [Cause(move, 1.0) for move in moves]
        total = sum(cause.share for cause in causes)
        causes.sort(key=lambda cause: -cause.share)
        return tuple(replace(cause, share=cause.share / total) for cause in causes[:MOST_CAUSES])


def _disagreement(stake: float) -> float:
    """More than a solver's own tolerances can explain."""
    return 1e-5 * max(1.0, abs(stake))
