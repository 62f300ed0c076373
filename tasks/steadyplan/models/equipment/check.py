"""A set suffices if its loads pass the conveyor's arithmetic on a line that has just that set."""

from steadyplan.models.conveyor import core
from steadyplan.models.equipment.problem import Plan, Problem


def breaches(problem: Problem, plan: Plan) -> list[str]:
    counts = {name: plan.counts.get(name, -1) for name in problem.costs}
    if unfit := [name for name, count in counts.items() if count < 0 or count != int(count)]:
        return [f"it has no whole count of {name}" for name in unfit]
    if not plan.loads.covers(problem.line):
        return ["its loads are for a period of another length"]
    return [breach.clause for breach in core.breaches(problem.equipped(counts), plan.loads)]
