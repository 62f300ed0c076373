"""A programme in the morning report."""

import math
from dataclasses import astuple

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models.exhibits import Bar, Bars, Note, Section, Table
from steadyplan.models.production.check import accounts_of
from steadyplan.models.production.core import Load, Names, load_of, ratio, slip
from steadyplan.models.production.patching import gains, lacking, room
from steadyplan.models.production.problem import Problem, Programme
from steadyplan.models.production.shortfall import shortfalls

_FULL = 0.995
"""Whole units seldom fill a limit to the last hour."""


def page(problem: Problem, plan: Programme) -> list[Section]:
    made = problem.quantities(plan)
    load = load_of(problem, made)
    shown = _quantities(problem, made), _bottlenecks(problem, load), _costs(problem, made)
    return [*_unmet_orders(problem, plan), *shown]


def unsold(problem: Problem, made: Floats) -> list[str]:
    """A clause on what the plan could make and sell with idle capacity, if that would pay."""
    best, gain = gains(problem, made)
    lines = [
        f"{prose.number(best[k] - made[k])} more {problem.products.names[k]} "
        f"(earning {prose.number(gain[k])})"
        for k in np.argsort(-gain, kind="stable").tolist()
        if gain[k] > 0 and best[k] > made[k]
    ]
    if not lines:
        return []
    either = prose.listed(lines, most=3) + (", though perhaps not together" if lines[1:] else "")
    return [f"There is room for {either}. The gain is too small to change the plan for"]


def _unmet_orders(problem: Problem, plan: Programme) -> list[Section]:
    rows = [astuple(each) for each in shortfalls(problem, plan)]
    table = Table("", ("Order", "Product", "Wanted", "Planned", "Why"), rows)
    summary = f"{prose.counted(len(rows), 'order line')} cannot be met in full."
    return [Section("Orders that fall short", [table], summary=summary)] if rows else []


def _why_not_more(problem: Problem, made: Floats) -> list[str]:
    """For each product that is short of what could be sold."""
    spare, (_, gain) = room(problem, made), gains(problem, made)
    limits = lacking(problem, made, list(range(len(made))))

    def why(k: int) -> str:
        if made[k] + slip(made[k]) >= problem.allowed[k]:
            return ""
        if gain[k] > 0 and problem.unit_margin[k] > 0:
            return "gain too small to change the plan"
        full = spare[k] <= 1e-6 * made[k] and problem.unit_margin[k] > 0
        return f"too little of {limits[k]}" if full else "does not pay"

    return [why(k) for k in range(len(made))]


def _quantities(problem: Problem, quantities: Floats) -> Section:
    products = problem.products
    earned = problem.unit_margin * quantities - products.launch_cost * (quantities > 0)
    why = _why_not_more(problem, quantities)
    bars = [
        Bar(
            products.names[k],
            quantities[k],
            limit=products.demand_limit[k],
            mark=problem.wanted[k],
            details=(problem.unit_margin[k], earned[k], why[k]),
        )
        for k in np.lexsort((-earned, quantities == 0)).tolist()
    ]
    made = int(np.count_nonzero(quantities))
    summary = f"It makes {made:,} of {prose.counted(len(bars), 'product')}; largest earners first."
    shown = Bars(
        "",
        bars,
        label_name="Product",
        value_name="Make",
        mark_name="Ordered",
        limit_name="Demand",
        detail_names=("Unit margin", "Contribution", "Why not more"),
        shared_scale=False,
    )
    notes = [Note(f"{clause}.") for clause in unsold(problem, quantities)]
    return Section("The plan", [*notes, shown], summary=summary)


def _bottlenecks(problem: Problem, load: Load) -> Section:
    groups, materials, sections = problem.groups, problem.materials, problem.sections
    crews = {"Machines": groups.machines, "Workers": load.crews}
    used, workers, hours, capacity = load.materials, load.workers, load.hours, problem.capacity
    limits = [
        _loads("Machine load", "Machine group", "Hours", groups.names, hours, capacity, **crews),
        _loads("Scarce materials", "Material", "Used", materials.names, used, materials.available),
        _loads("Workforce", "Section", "Workers", sections.names, workers, sections.workers),
    ]
    shown = [each for each in limits if each.bars]
    full = [
        bar.label
        for each in shown
        for bar in each.bars
        if 0 < bar.value >= _FULL * (bar.limit or 0)
    ]
    summary = f"Used to the full: {prose.listed(full, most=8)}." if full else "No limit is used up."
    nothing = Note("The plant has no limit on machines, materials or workers.")
    return Section("Bottlenecks", shown or [nothing], summary=summary)


def _loads(
    title: str, noun: str, unit: str, names: Names, used: Floats, limits: Floats, **more: Floats
) -> Bars:
    """Those with a limit, fullest first."""
    shares = ratio(used, limits)
    bars = [
        Bar(
            names[n],
            used[n],
            limit=limits[n],
            details=(f"{shares[n]:.0%}", *(each[n] for each in more.values())),
        )
        for n in np.argsort(-shares, kind="stable").tolist()
        if math.isfinite(limits[n])
    ]
    return Bars(
        title,
        bars,
        label_name=noun,
        value_name=unit,
        limit_name="Available",
        detail_names=("Load", *more),
        shared_scale=False,
    )


def _costs(problem: Problem, quantities: Floats) -> Section:
    accounts = accounts_of(problem, quantities)
    amounts = {
        "Revenue": accounts.revenue,
        "less materials": accounts.material_cost,
        "less machine time": accounts.machine_cost,
        "less launches": accounts.launch_cost,
        "less fixed costs": accounts.fixed_cost,
        "Profit": accounts.profit,
    }
    bars = [
        Bar(name, amount, details=(f"{amount / accounts.revenue:.0%}" if accounts.revenue else "",))
        for name, amount in amounts.items()
    ]
    shown = Bars("", bars, label_name="", value_name="Amount", detail_names=("Of revenue",))
    return Section("Costs", [shown])
