"""A programme in the morning report."""

import math

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models.exhibits import Bar, Bars, Note, Section
from steadyplan.models.production.check import accounts_of
from steadyplan.models.production.core import Load, Names, load_of, ratio
from steadyplan.models.production.problem import Problem, Programme

_FULL = 0.995
"""Whole units seldom fill a limit to the last hour."""


def page(problem: Problem, plan: Programme) -> list[Section]:
    made = problem.quantities(plan)
    load = load_of(problem, made)
    return [_quantities(problem, made), _bottlenecks(problem, load), _costs(problem, made)]


def _quantities(problem: Problem, quantities: Floats) -> Section:
    products = problem.products
    earned = problem.unit_margin * quantities - products.launch_cost * (quantities > 0)
    bars = [
        Bar(
            products.names[k],
            quantities[k],
            limit=products.demand_limit[k],
            mark=problem.ordered[k],
            details=(problem.unit_margin[k], earned[k]),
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
        detail_names=("Unit margin", "Contribution"),
        shared_scale=False,
    )
    return Section("The plan", [shown], summary=summary)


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
