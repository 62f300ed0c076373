"""What the gate asks of a line with an age limit: the least overdue work comes before margin."""

from dataclasses import replace

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.errors import SolverError
from steadyplan.models.conveyor import ages, check, due_work
from steadyplan.models.conveyor.certificate import Certificate
from steadyplan.models.conveyor.formulation import Formulation, formulate
from steadyplan.models.conveyor.network import network_of
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem


def with_proof(problem: DatedProblem, plan: DatedPlan) -> DatedPlan:
    """A new plan, with the prices that show on later nights that none leaves less too old."""
    if not problem.line.has_due_work:
        return plan
    least = due_work.least_overdue(problem.line, problem.solve_seconds)
    prices = Certificate.of(least.formulation, least.duals, problem.ledger.date)
    return replace(plan, age_prices=prices)


def avoidable_overdue(problem: DatedProblem, plan: DatedPlan) -> list[str]:
    """A clause unless the feasible ``plan`` is proved to leave the least. Only if its stored
    prices fail to prove that is a linear programme solved."""
    line = problem.line
    left = ages.overdue(line, plan.loads) if line.has_due_work else 0
    if due_work.is_least(left, 0):
        return []
    if plan.age_prices is not None:
        formulation = due_work.leaving_at_most(line, np.inf)
        duals = plan.age_prices.duals(formulation, problem.ledger.date)
        if due_work.is_least(left, due_work.unavoidable(formulation, duals)):
            return []
    too_old = f"older than {prose.counted(line.max_age_days or 0, 'day')} at the period's end"
    try:
        least = due_work.least_overdue(line, problem.solve_seconds).units
    except SolverError:
        return [f"it leaves {prose.number(left)} {too_old}, which is not proved to be the least"]
    if due_work.is_least(left, least):
        return []
    leaves, possible = prose.apart(left, least)
    return [f"it leaves {leaves} {too_old}, and the least possible is {possible}"]


def priced(problem: DatedProblem, certificate: Certificate) -> tuple[Formulation, Floats]:
    """A programme that admits every plan that leaves the least too old, and its duals, with no
    solve: none of them leaves more than a known plan does that is still feasible."""
    line = problem.line
    if line.has_due_work:
        known = (plan for plan in (problem.standing, certificate.witness) if plan is not None)
        feasible = (p for p in known if p.covers(line) and not check.breaches(line, p))
        most = min((ages.overdue(line, plan) for plan in feasible), default=np.inf)
        whole: Formulation = due_work.leaving_at_most(line, most)
    else:
        whole = formulate(network_of(line))
    return whole, certificate.duals(whole, problem.ledger.date)
