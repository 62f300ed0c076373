"""What limits a programme, why it leaves products out, and what its pins cost."""

from collections.abc import Iterator

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models.production.check import exceeds, order_names
from steadyplan.models.production.conflicts import require_best_plan
from steadyplan.models.production.core import load_of, slip
from steadyplan.models.production.margins.directions import single_prices
from steadyplan.models.production.margins.rivals import Ray, Rivals
from steadyplan.models.production.margins.worths import lifted_pins, one_more, worths
from steadyplan.models.production.page import unsold
from steadyplan.models.production.patching import lacking
from steadyplan.models.production.problem import Problem, Programme
from steadyplan.models.production.shortfall import shortfalls
from steadyplan.models.production.solving import noise_in, relaxation
from steadyplan.models.production.tree import root_prices
from steadyplan.models.protocol import Remark
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.envelope import Line
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Worth
from steadyplan.stability.policy import BasePolicy

MOST_SECONDS = 10.0
"""Somebody is waiting for the answer."""


def explain(problem: Problem, plan: Programme, policy: BasePolicy) -> list[Remark]:
    if problem.cut_bound is not None:
        unmet = shortfalls(problem, plan)
        return [Remark("What falls short", f"Order {each}: {each.reason}.") for each in unmet]
    deadline = Deadline(min(policy.solve_seconds, MOST_SECONDS))
    require_best_plan(problem, deadline)
    split = relaxation(problem)
    made = problem.quantities(plan)
    rivals = Rivals(problem, made, split + problem.fixed_cost, (root_prices(problem),))
    rivals.find_optimum(deadline.share(0.3))
    pins = list(_pins(rivals, policy, deadline.share(0.4)))
    topics = {
        "What limits the plan": list(_limits(rivals, policy, deadline.share(0.4))),
        "What is left unmet": unsold(problem, made),
        "What pins cost": pins,
        "Why a product is not made": list(_left_out(rivals, deadline)),
        "What whole units cost": [
            f"The plan's profit is {prose.number(rivals.earnings[0] - problem.fixed_cost)}; if "
            f"units, workers and launches could be split, the best would be {prose.number(split)}"
        ],
    }
    return [Remark(topic, f"{text}.") for topic, texts in topics.items() for text in texts]


def _amount(worth: Worth) -> str:
    if np.isinf(worth.gain_bound):
        return "an unlimited amount"
    low, high = prose.number(worth.gain), prose.number(worth.gain_bound)
    return low if low == high else f"between {low} and {high}"


def _pins(rivals: Rivals, policy: BasePolicy, deadline: Deadline) -> Iterator[str]:
    problem = rivals.problem
    for worth in worths(rivals, list(lifted_pins(problem)), policy, deadline):
        pin = prose.number(problem.products.pin[problem.position[worth.input.item]])
        yield f"Pinning {worth.input.item} at {pin} costs {_amount(worth)}"


def _limits(rivals: Rivals, policy: BasePolicy, deadline: Deadline) -> Iterator[str]:
    problem, made = rivals.problem, rivals.made
    binding = dict(_binding(problem, made))
    easings = [eased for eased in one_more(problem) if eased.input in binding]
    for worth in sorted(worths(rivals, easings, policy, deadline), key=lambda w: -w.gain):
        yield f"{binding[worth.input]} would change the best profit by {_amount(worth)}"
    names, limit = problem.products.names, problem.products.demand_limit
    sold_out = (made > 0) & (made + slip(made) >= problem.allowed) & (limit < problem.allowed + 1)
    if sold_out.any():
        listed = prose.listed([names[k] for k in np.flatnonzero(sold_out)], most=10)
        yield f"The demand limit is reached for {listed}"
    for k in np.flatnonzero((made > 0) & np.isnan(problem.products.pin)).tolist():
        if problem.made_to_order[k]:
            yield f"The quantity of {names[k]} is set by fixed {order_names(problem, k)}"
        elif made[k] <= problem.least[k] < problem.allowed[k]:
            yield f"No more of {names[k]} is made than {order_names(problem, k)} must have"


def _binding(problem: Problem, made: Floats) -> Iterator[tuple[Input, str]]:
    """The limits that leave no room for more of some product that would earn by it."""
    load, groups, sections = load_of(problem, made), problem.groups, problem.sections
    wanted = (problem.unit_margin > 0) & (made + slip(made) < problem.allowed)
    step = np.where(problem.products.whole, 1.0, 1e-6 * np.maximum(made, 1.0)) * wanted
    extra = (problem.usage * step).tocsr().max(axis=1).toarray() if problem.usage.nnz else 0.0
    need = problem.usage @ made + extra
    full, hours = exceeds(need, problem.supply), need[len(load.materials) :]

    for m in np.flatnonzero(full[: len(load.materials)]):
        name, used = problem.materials.names[m], prose.number(load.materials[m])
        yield (
            Input("available_quantity", name),
            f"The plan uses {used} of the {prose.number(problem.supply[m])} of {name} available; "
            "one more unit",
        )
    for g in np.flatnonzero(full[len(load.materials) :]):
        yield (
            Input("machines", groups.names[g]),
            f"The plan uses {prose.number(load.hours[g])} of the "
            f"{prose.number(problem.capacity[g])} hours of {groups.names[g]}; one more machine, "
            "net of its fixed costs,",
        )
    stretched = exceeds(hours, load.crews * problem.worker_hours) & (load.crews < problem.full_crew)
    for s in np.unique(groups.section[stretched]):
        if load.workers[s] >= sections.workers[s]:
            yield (
                Input("workers", sections.names[s]),
                f"The plan uses all {prose.counted(sections.workers[s], 'worker')} of "
                f"{sections.names[s]}; one more",
            )


def _left_out(rivals: Rivals, deadline: Deadline) -> Iterator[str]:
    problem = rivals.problem
    absent = np.flatnonzero(rivals.made == 0).tolist()
    directions = list(single_prices(problem))
    for done, k in enumerate(absent):
        start = f"No {problem.products.names[k]} is made"
        if problem.most[k] == 0:
            yield f"{start}, at any price: {_barrier(problem, k)}"
        elif rivals.best[k] > 0:
            gain = prose.number(max(rivals.earnings) - rivals.earnings[0])
            yield (
                f"{start}, though a plan with {prose.number(rivals.best[k])} of it earns "
                f"{gain} more at today's prices"
            )
        else:
            turn = deadline.share(min(1.0, 3 / (len(absent) - done)))
            entry = _entry_price(rivals, Ray(rivals, directions[k], 1), k, turn)
            yield f"{start}: {_weakness(rivals, k)}. {entry}"


def _barrier(problem: Problem, k: int) -> str:
    if problem.products.pin[k] == 0:
        return "it is pinned at 0"
    if problem.made_to_order[k]:
        return f"fixed {order_names(problem, k)} must have none"
    if problem.allowed[k] == 0:
        return f"its demand limit is {prose.number(problem.products.demand_limit[k])}"
    return f"too little of {lacking(problem, problem.least, [k])[0]} is free for it"


def _weakness(rivals: Rivals, k: int) -> str:
    problem = rivals.problem
    price, margin = problem.products.price[k], problem.unit_margin[k]
    launch = problem.products.launch_cost[k]
    if margin <= 0:
        sells, costs = prose.apart(price, price - margin)
        return f"it sells for {sells}, and its materials and machine time cost {costs}"
    earns = f"it earns {prose.number(margin)} a unit"
    if margin * problem.most[k] <= launch:
        most = prose.number(problem.most[k])
        return f"{earns}, and {most} units cannot repay its launch cost of {prose.number(launch)}"
    each, leaf = problem.needs[[k]].toarray()[0], rivals.leaves[0]
    prices = [leaf.materials.get(name, 0.0) for name in problem.materials.names] + [
        leaf.machine_hours.get(name, 0.0) + leaf.crew_hours.get(name, 0.0)
        for name in problem.groups.names
    ]
    names, charges = problem.resources, each * prices
    scarce = [names[r] for r in np.argsort(-charges)[: np.count_nonzero(charges)]]
    before = f" before a launch cost of {prose.number(launch)}" if launch else ""
    taken = f"its {prose.listed(scarce, most=3)}" if scarce else "what it takes"
    return f"{earns}{before}, and other products earn more from {taken}"


def _entry_price(rivals: Rivals, ray: Ray, k: int, deadline: Deadline) -> str:
    """The best plan has none of the product, so its profit is flat until one with some wins."""
    problem, optimum = rivals.problem, ray.optimum
    best = max(rivals.earnings)
    if rivals.bound <= best + noise_in(problem, rivals.best):
        end = optimum.stays_under(Line(best, 0.0), ray.exactly(deadline))
        if end.exact:
            return f"It would be made at a price above {prose.number(ray.value_at(end.step))}"
    spread = problem.products.launch_cost[k] / problem.most[k]
    shortfall = max(0.0, rivals.tree.charge[0, k] + spread - problem.unit_margin[k])
    return f"It would be made at a price of about {prose.number(ray.value_at(shortfall))}"
