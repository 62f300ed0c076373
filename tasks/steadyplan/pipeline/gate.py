"""Keep the plan, adjust it or replace it, on the cheapest evidence that proves the answer.

Nothing here touches a database, so a night, a what-if and a back-test all use this one gate.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from steadyplan.errors import InfeasibleError, SolverError
from steadyplan.models.protocol import NewPlan, Night, OutdatedPlanError, Solution, Status
from steadyplan.models.registry import AnyModel
from steadyplan.pipeline import reasons
from steadyplan.pipeline.causes import attributed, causes_of
from steadyplan.pipeline.scales import Scales
from steadyplan.solvers.meter import Meter, metered
from steadyplan.stability.difference import Difference
from steadyplan.stability.inputs import Move, Readings, moves_between
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.verdict import Cause, Decision, Evidence, Regret, Trigger, Verdict
from steadyplan.tables import Tables

NEAREST_SHARE = 0.1
"""Of the tolerance: what a replan may give up in order to stay near the old plan."""


def near_edge(policy: BasePolicy) -> float:
    """The share of its tolerance past which a plan is near its edge. Slack bought on purpose
    is no sign of trouble, so it moves the mark."""
    return 0.8 + 0.2 * policy.sturdy


@dataclass(frozen=True)
class Attempt:
    """A solve that could not prove the plan. The same attempt would end the same way."""

    readings: Readings
    seconds: float


@dataclass(frozen=True)
class InForce:
    plan: Any
    certificate: Any
    basis: Readings
    """The inputs that the plan was made for."""
    announced: Any = None
    """If the plan is an adjustment: the last one that was not, as it was issued."""
    unproved: Attempt | None = None


@dataclass(frozen=True)
class Ruling:
    verdict: Verdict
    in_force: InForce
    new: NewPlan | None = None


@dataclass(frozen=True)
class NeedsSolve:
    reason: str


class Gate:
    """One unit's problem of today, and the plan that was in force before it."""

    def __init__(self, model: AnyModel, tables: Tables, night: Night, old: InForce | None) -> None:
        """``tables`` are validated and estimated, and ``model`` is the variant for them."""
        self._model, self._policy, self._old = model, night.policy, old
        standing = old.plan if old and isinstance(old.plan, model.plan_type) else None
        self._switch = model.switch if old and standing is None else None
        self._carried: Any = None
        self._outdated = OutdatedPlanError(self._switch.words) if self._switch else None
        self._broken: list[str] = []
        self._drafts: list[Any] | None = None
        """The feasible patches of the old plan, once they have been looked for."""
        self._meter = Meter()
        with metered(self._meter):
            self.problem = model.build(tables, night, standing)
            self.readings = model.readings(self.problem)
            self._scales = Scales(model, self.problem, night.policy)
            try:
                if standing is not None:
                    self._carried = model.carry(self.problem, standing)
                    self._broken = model.check(self.problem, self._carried)
            except OutdatedPlanError as outdated:
                self._outdated = outdated

    @cached_property
    def best(self) -> Solution[Any]:
        """Today's best plan, checked by arithmetic that the solver has no part in."""
        return self._scales.verified(self._model.solve(self.problem, self._policy, self._draft))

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
        """The answers that need no full solve."""
        if self._old is None:
            return NeedsSolve("There is no plan yet.")
        with metered(self._meter):
            if self._fits:
                return self._screen_feasible(self._old)
            ruling = self._adjustment() if self._carried is not None else None
        return ruling or NeedsSolve(self._misfit(self._causes(self._old.certificate)))

    def settle(self, history: Sequence[Readings] = (), *, force: bool = False) -> Ruling:
        """Solves. With ``force``, issues the best plan even if the old one is good enough."""
        best = self.best
        certificate = self._model.certify(self.problem, best, self._policy)
        before = self._scales.regret(self._carried, best.bound) if self._fits else None
        if before is not None and not force:
            if before.tolerated:
                return self._keep(Evidence.SOLVE, before, certificate)
            if self._gain(best.objective, before) <= before.tolerance:
                return self._hold(Evidence.SOLVE, before, certificate)
        plan = self._replacement(best, history, force=force)
        regret = self._scales.regret(plan, best.bound)
        new = self._new(plan, regret, best.bound, optimal=best.status is Status.OPTIMAL)
        attempt = None if regret.tolerated else Attempt(self.readings, self._policy.solve_seconds)
        in_force = InForce(plan, certificate, self.readings, unproved=attempt)
        return self._ruling(self._announce(new, regret, before, certificate, force), in_force, new)

    # Without a solve.

    @property
    def _fits(self) -> bool:
        return self._carried is not None and not self._broken

    def _screen_feasible(self, old: InForce) -> Ruling | NeedsSolve:
        stored, edge = old.certificate, near_edge(self._policy)
        regret = self._scales.regret(self._carried, self._stored_bound)
        # Near the edge, an aged certificate would raise a false alarm that a fresh one avoids.
        if regret.used < edge:
            return self._keep(self._evidence(stored), regret, stored)
        if not regret.tolerated and self._is_exhausted(old.unproved):
            return self._hold(self._evidence(stored), regret, stored)
        certificate, bound = self._tightest
        regret = self._scales.regret(self._carried, bound)
        if not regret.tolerated:
            reason = reasons.unsettled(self._model, regret, self._causes(certificate))
            return self._adjustment() or NeedsSolve(reason)
        evidence = self._evidence(certificate)
        ready = regret.used >= edge and any(r.used < edge for _, r, _ in self._proved_patches())
        return self._keep(evidence, regret, certificate, adjustable=ready)

    def _is_exhausted(self, attempt: Attempt | None) -> bool:
        if attempt is None or self._model.rolls_on:
            return False
        return attempt.readings == self.readings and attempt.seconds >= self._policy.solve_seconds

    @cached_property
    def _stored_bound(self) -> float:
        assert self._old is not None
        return self._model.bound(self.problem, self._old.certificate)

    @cached_property
    def _tightest(self) -> tuple[Any, float]:
        """Of the stored certificate and a fresh one, with its bound."""
        assert self._old is not None
        stored, sense = self._old.certificate, self._model.sense
        fresh = self._model.relax(self.problem, stored, self._policy)
        bound = self._model.bound(self.problem, fresh)
        reached = self.old_objective
        refuted = reached is not None and sense * (reached - self._stored_bound) > 0
        if sense * self._stored_bound <= sense * bound and not refuted:
            return stored, self._stored_bound
        return fresh, bound

    def _evidence(self, certificate: Any) -> Evidence:
        assert self._old is not None
        solved = self._meter.linear_solves or self._meter.integer_solves
        stored = certificate is self._old.certificate
        return Evidence.REGION if stored and not solved else Evidence.BOUND

    def _adjustment(self) -> Ruling | None:
        return next((self._adjust(*proved) for proved in self._proved_patches()), None)

    def _proved_patches(self) -> Iterator[tuple[Any, Regret, float]]:
        """Those inside the band, each proved exactly as a keep is, with the band that it uses."""
        for plan in self._patches() if self._policy.adjust_share else ():
            regret = self._scales.regret(plan, self._tightest[1])
            if regret.tolerated and (band_used := self._band_used(plan)) <= 1:
                yield plan, regret, band_used

    def _patches(self) -> Iterator[Any]:
        model, problem = self._model, self.problem
        self._drafts = []
        # Whatever stops the patching, the solve will meet too, and explain.
        with suppress(InfeasibleError, SolverError):
            certificate, policy = self._tightest[0], self._policy
            for plan in model.adjust(problem, self._carried, self._announced, certificate, policy):
                if not model.check(problem, plan):
                    self._drafts.append(plan)
                    yield plan

    @property
    def _announced(self) -> Any:
        assert self._old is not None
        return self._old.plan if self._old.announced is None else self._old.announced

    def _band_used(self, plan: Any) -> float:
        try:
            departure = self._model.departure(self.problem, self._announced, plan)
        except OutdatedPlanError:
            departure = 1.0
        return departure / self._policy.adjust_share

    def _adjust(self, plan: Any, regret: Regret, band_used: float) -> Ruling:
        assert self._old is not None
        certificate, bound = self._tightest
        model, new = self._model, self._new(plan, regret, bound, optimal=regret.against is None)
        assert new.difference is not None
        causes = self._causes(self._old.certificate if self._broken else certificate)
        difference = attributed(model, self.problem, new.difference, self._moves, causes)
        verdict = Verdict(
            Decision.REPLAN,
            reasons.adjusted(model, regret, difference, causes),
            self._evidence(certificate),
            regret,
            Trigger.INFEASIBLE if self._broken else Trigger.REGRET,
            causes,
            adjusted=True,
            band_used=band_used,
        )
        in_force = InForce(plan, certificate, self.readings, self._announced)
        return self._ruling(verdict, in_force, replace(new, difference=difference))

    def _keep(
        self, evidence: Evidence, regret: Regret, certificate: Any, *, adjustable: bool = False
    ) -> Ruling:
        causes = self._causes(certificate) if regret.bound > 0 else ()
        reason = reasons.kept(self._model, regret, causes, moved=bool(self._moves))
        verdict = Verdict(Decision.KEEP, reason, evidence, regret, None, causes)
        return self._stay(replace(verdict, adjustable=adjustable), certificate, None)

    def _hold(self, evidence: Evidence, regret: Regret, certificate: Any) -> Ruling:
        """No proof says that the plan is good, and no plan found is much better."""
        assert self._old is not None
        solved, causes = evidence is Evidence.SOLVE, self._causes(certificate)
        reason = reasons.held(regret, causes, solved=solved)
        verdict = Verdict(Decision.REPLAN, reason, evidence, regret, Trigger.UNPROVED, causes)
        attempt = Attempt(self.readings, self._policy.solve_seconds)
        return self._stay(verdict, certificate, attempt if solved else self._old.unproved)

    def _stay(self, verdict: Verdict, certificate: Any, unproved: Attempt | None) -> Ruling:
        assert self._old is not None
        if self._old.announced is not None and self._policy.adjust_share:
            verdict = replace(verdict, band_used=self._band_used(self._carried))
        carried = replace(self._old, plan=self._carried, certificate=certificate, unproved=unproved)
        return self._ruling(verdict, carried)

    # With a solve.

    @cached_property
    def _draft(self) -> Any:
        """The best of the old plan and its patches, if any is feasible. No replan is worse."""
        if self._carried is None:
            return None
        drafts = list(self._patches()) if self._drafts is None else self._drafts
        plans = [self._carried, *drafts] if self._fits else drafts
        return max(plans, key=self._scales.merit, default=None)

    def _replacement(self, best: Solution[Any], history: Sequence[Readings], force: bool) -> Any:
        """Near the old plan, spending only the tolerance that the solver's gap has left."""
        policy, scales, draft = self._policy, self._scales, self._draft
        if self._carried is None and not policy.sturdy:
            return best.plan
        regret = scales.regret(best.plan, best.bound)
        left = max(0.0, 1 - regret.used)
        allowance = 0 if force or self._carried is None else NEAREST_SHARE * left * regret.tolerance
        if draft is not None and regret.against is None:
            gain = max(0.0, scales.merit(best.plan) - scales.merit(draft))
            if not (force or regret.tolerated) and gain <= regret.tolerance:
                return draft  # nothing is proved either way, so a small gain is no reason to move
            allowance = min(allowance, gain)
        plan = self._model.nearest(
            self.problem,
            best,
            best.plan if self._carried is None else self._carried,
            allowance,
            policy.model_copy(update={"sturdy": policy.sturdy * left}),
            history,
        )
        if self._model.check(self.problem, plan):
            return best.plan
        nearest = scales.regret(plan, best.bound)
        return plan if nearest.tolerated or nearest.bound <= regret.bound else best.plan

    def _announce(
        self, new: NewPlan, regret: Regret, before: Regret | None, certificate: Any, force: bool
    ) -> Verdict:
        model = self._model
        issued = reasons.issued(model, regret, new.difference, new.gain)
        if self._old is None:
            return Verdict(Decision.FIRST_PLAN, issued, Evidence.SOLVE, regret)
        causes = self._causes(self._old.certificate)
        unchanged = new.difference is not None and not new.difference.changes and regret.tolerated
        routine = self._outdated.routine if self._outdated else unchanged and not force
        if before is None:
            trigger = Trigger.OUTDATED if self._outdated else Trigger.INFEASIBLE
            why = self._misfit(causes)
        elif force:
            trigger, why = Trigger.FORCED, "A new plan was asked for."
        else:
            causes, loss = (
                self._causes(certificate) or causes,
                self._gain(self.best.objective, before),
            )
            trigger, why = Trigger.REGRET, reasons.outgrown(model, before, loss, causes)
        reason = f"{why} {issued}"
        return Verdict(
            Decision.REPLAN, reason, Evidence.SOLVE, regret, trigger, causes, routine=routine
        )

    # Either way.

    def _new(self, plan: Any, regret: Regret, bound: float, *, optimal: bool) -> NewPlan:
        objective, old = regret.objective, self.old_objective
        if optimal and regret.bound == 0:
            solution = Solution(plan, Status.OPTIMAL, objective, objective)
        else:
            solution = Solution(plan, Status.FEASIBLE, objective, bound)
        gain = None if old is None else self._model.sense * (objective - old)
        return NewPlan(solution, self.difference(plan), gain)

    def _ruling(self, verdict: Verdict, in_force: InForce, new: NewPlan | None = None) -> Ruling:
        notices = tuple(self._model.notices(self.problem, in_force.plan))
        reason = " ".join([verdict.reason, *(notice.text for notice in notices)])
        return Ruling(replace(verdict, reason=reason, notices=notices), in_force, new)

    def _gain(self, objective: float, before: Regret) -> float:
        return self._model.sense * (objective - before.objective)

    def _misfit(self, causes: Sequence[Cause]) -> str:
        if self._outdated is None:
            return reasons.misfit(self._broken, causes)
        return reasons.outdated(self._outdated, causes)

    @cached_property
    def _moves(self) -> list[Move]:
        assert self._old is not None
        return self._model.restated(self.problem, moves_between(self._old.basis, self.readings))

    def _causes(self, certificate: Any) -> tuple[Cause, ...]:
        if self._carried is None or not self._moves:
            return ()
        harm = self._model.blame(self.problem, self._carried, certificate, self._moves)
        return causes_of(self._moves, harm)
