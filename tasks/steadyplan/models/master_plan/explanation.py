"""A master plan in sentences, and what a change would do to its promises."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models.master_plan.check import flows_of
from steadyplan.models.master_plan.formulation import at
from steadyplan.models.master_plan.plan import MasterPlan
from steadyplan.models.master_plan.problem import Problem, Quantities
from steadyplan.models.master_plan.promises import Promise, promises
from steadyplan.models.master_plan.relaxation import relaxation_of
from steadyplan.models.master_plan.tables import PROMISES
from steadyplan.models.protocol import Remark
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Tables

_MOST = 10


def explain(problem: Problem, plan: MasterPlan, policy: BasePolicy) -> list[Remark]:
    quantities = problem.quantities(plan)
    late = [promise for promise in promises(problem, plan) if promise.late_quantity]
    topics = {
        "What to make": _firm_lots(problem, quantities),
        "What to buy today": _purchases(problem, quantities),
        "Late orders": [*map(_promised, late[:_MOST]), *_others(late[_MOST:])],
        "What limits the plan": _limits(problem, quantities),
        "Forecast that is not met": _unmet(problem, quantities),
    }
    return [Remark(topic, text) for topic, texts in topics.items() for text in texts]


def consequences(problem: Problem, plan: MasterPlan, nightly: Tables) -> list[Remark]:
    rows = nightly[PROMISES.name].to_dict("records") if PROMISES.name in nightly else []
    before = {
        (row["order_id"], row["product"]): pd.Timestamp(date).date() if pd.notna(date) else None
        for row in rows
        for date in [row["promised_date"]]
    }
    remarks = []
    for promise in promises(problem, plan):
        if (key := (promise.order_id, promise.product)) not in before:
            remarks.append(Remark("New orders", _promised(promise)))
        elif (was := before[key]) != promise.promised_date:
            later = promise.promised_date is None or (was and was < promise.promised_date)
            old = f"promised by {prose.day(was)}" if was else "not within the horizon"
            text = f"{_promised(promise)} It was {old}."
            remarks.append(Remark("Pushed back" if later else "Brought forward", text))
    if any(r.topic == "New orders" for r in remarks) and all(
        r.topic != "Pushed back" for r in remarks
    ):
        remarks.append(Remark("Pushed back", "No other order."))
    return sorted(
        remarks, key=lambda r: ("New orders", "Pushed back", "Brought forward").index(r.topic)
    )


def _promised(promise: Promise) -> str:
    if not promise.late_quantity:
        return f"{promise.clause}: {promise.reason or 'on time'}."
    units = prose.counted(promise.late_quantity, "unit")
    return f"{promise.clause}: {units} late, as {promise.reason}."


def _others(late: list[Promise]) -> Iterator[str]:
    if late:
        yield f"{PROMISES.name} has {prose.counted(len(late), 'other')}."


def _amounts(names: tuple[str, ...], amounts: Floats) -> str:
    largest = np.argsort(-amounts, kind="stable")[: np.count_nonzero(amounts)]
    return prose.listed([f"{prose.number(amounts[n])} {names[n]}" for n in largest], most=_MOST)


def _firm_lots(problem: Problem, quantities: Quantities) -> Iterator[str]:
    for t in range(problem.horizon.firm):
        lots = _amounts(problem.products.names, quantities.make[:, t]) or "nothing"
        yield prose.sentence(f"{problem.horizon.name(t)}: {lots}")


def _purchases(problem: Problem, quantities: Quantities) -> Iterator[str]:
    today = defaultdict[str, float](float)
    for purchase in problem.purchases(quantities.buy):
        if purchase.order_date == problem.horizon.today:
            today[purchase.material] += purchase.quantity
    if today:
        yield f"{_amounts(tuple(today), np.array([*today.values()]))}."


def _limits(problem: Problem, quantities: Quantities) -> Iterator[str]:
    relaxation, hours = relaxation_of(problem), flows_of(problem, quantities).hours
    if rows := relaxation.formulation.rows.get("hours"):
        worth = at(relaxation.root().duals, rows.numbers) * (hours > 0.9 * problem.capacity)
        for g in np.argsort(-worth.max(axis=1), kind="stable")[:_MOST].tolist():
            if worth[g].max() > 1e-6:
                t, scarce = int(worth[g].argmax()), int((worth[g] > 1e-6).sum())
                yield (
                    f"{rows.owners[g]} is short of hours in {prose.counted(scarce, 'period')}. One "
                    f"more {problem.horizon.name(t)} is worth about {prose.number(worth[g, t])}."
                )
    limited = (quantities.buy > 0) & (quantities.buy >= problem.buyable * (1 - 1e-9))
    for m in np.flatnonzero(limited.any(axis=1))[:_MOST].tolist():
        periods = prose.counted(int(limited[m].sum()), "period")
        yield f"All that can be had of {problem.works.materials.names[m]} is bought in {periods}."


def _unmet(problem: Problem, quantities: Quantities) -> Iterator[str]:
    lost = (problem.market - quantities.sell).sum(axis=1).round(6)
    margin = problem.products.price - problem.unit_cost
    for k in np.argsort(-lost * problem.products.price, kind="stable")[:_MOST].tolist():
        if lost[k] > 0:
            why = "; it sells below its cost" if margin[k] < 0 else ""
            wanted = prose.number(problem.market[k].sum())
            yield f"{problem.products.names[k]}: {prose.number(lost[k])} of {wanted}{why}."
