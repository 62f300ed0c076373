"""What a closure's plan does and what limits it, in a planner's words."""

from collections.abc import Iterator
from dataclasses import replace

from steadyplan import prose
from steadyplan.models.closure.check import limit
from steadyplan.models.closure.formulation import beyond_reach
from steadyplan.models.closure.problem import Closure, Donor, Loans
from steadyplan.models.closure.replanning import difference
from steadyplan.models.closure.reports import clock
from steadyplan.models.closure.simulation import Outcome, run_donor, simulate
from steadyplan.models.closure.solving import solve
from steadyplan.models.protocol import Remark
from steadyplan.models.transit.core import buses
from steadyplan.stability.policy import BasePolicy

_NOTICEABLE = 1e-6
"""Minutes of waiting."""


def explain(problem: Closure, plan: Loans, policy: BasePolicy) -> list[Remark]:
    outcome, best = simulate(problem, plan), solve(problem)
    left_out = list(_not_lending(problem, plan))
    if (regret := outcome.waiting - best.objective) > _NOTICEABLE:
        left_out.append(
            f"the best plan would save {_minutes(regret)}: {difference(plan, best.plan)}"
        )
    topics = {
        "What the bridge does": effects(problem, plan, outcome),
        "What limits the plan": list(_limits(problem, best.plan, best.objective)),
        "What the plan leaves out": left_out,
    }
    return [
        Remark(t, prose.sentence(clause)) for t, clauses in topics.items() for clause in clauses
    ]


def effects(closure: Closure, plan: Loans, outcome: Outcome) -> list[str]:
    """Sentences on the buses, the waiting and the queues."""
    riders, bridge = round(closure.riders_by(closure.minutes)), outcome.bridge
    stranded = (
        f"From {clock(closure.start)} to {clock(closure.reopening)}, "
        f"{prose.counted(riders, 'rider')} wait to travel "
        f"between {closure.stations[0]} and {closure.stations[-1]}."
    )
    if not plan.bridge_buses:
        why = (
            "A bridge is not worth the waiting it would cause"
            if closure.spare
            else "No route can spare a bus"
        )
        return [stranded, f"{why}. Waiting for the metro takes {_minutes(outcome.unbridged)}."]
    return [
        stranded,
        f"A bridge of {buses(plan.bridge_buses)} carries {round(bridge.carried):,} of them, and "
        f"{riders - round(bridge.carried):,} take the metro when it reopens.",
        f"It saves {_minutes(outcome.saved)} of waiting, and causes {_minutes(outcome.caused)} on "
        "the routes that lend buses.",
        f"The queues clear at {clock(bridge.clears_at)} on the bridge, and everywhere by "
        f"{clock(outcome.clears_at)}.",
    ]


def _minutes(amount: float) -> str:
    return prose.counted(round(amount) if amount >= 10 else amount, "minute")


def _limits(closure: Closure, best: Loans, optimum: float) -> Iterator[str]:
    taken = best.bridge_buses
    yield f"the routes can spare {buses(closure.spare)}, and the best plan takes {taken:,}"
    for donor in closure.donors:
        freed = _freed(donor)
        if best.released[donor.name] == donor.spare < freed.spare:
            looser = replace(
                closure, donors=tuple(freed if d is donor else d for d in closure.donors)
            )
            if (
                not beyond_reach(looser)
                and (gain := optimum - solve(looser).objective) > _NOTICEABLE
            ):
                route = f"route {donor.name}, {limit(donor)},"
                yield f"lifting the limit on {route} would save {_minutes(gain)}"


def _freed(donor: Donor) -> Donor:
    return replace(donor, route=replace(donor.route, min_buses=1, pin=None))


def _not_lending(closure: Closure, plan: Loans) -> Iterator[str]:
    for donor in closure.donors:
        if plan.released[donor.name]:
            continue
        if not donor.spare:
            yield f"no bus comes from route {donor.name}, {limit(donor)}"
        elif donor.transfer_minutes >= closure.minutes:
            yield f"a bus from route {donor.name} would arrive after the metro reopens"
        else:
            caused = _minutes(run_donor(closure, donor, 1).caused)
            yield f"a bus from route {donor.name} would add {caused} to its riders' waiting"
