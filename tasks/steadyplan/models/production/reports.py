"""A programme as report rows."""

import numpy as np
import pandas as pd

from steadyplan.models import shortfall
from steadyplan.models.production import tables
from steadyplan.models.production.check import accounts_of
from steadyplan.models.production.core import load_of
from steadyplan.models.production.problem import Problem, Programme
from steadyplan.models.production.shortfall import shortfalls
from steadyplan.models.production.solving import relaxation
from steadyplan.tables import Tables


def rows(problem: Problem, plan: Programme) -> Tables:
    quantities = problem.quantities(plan)
    load, accounts = load_of(problem, quantities), accounts_of(problem, quantities)
    products, materials, groups = problem.products, problem.materials, problem.groups
    launches = products.launch_cost * (quantities > 0)
    production = {
        "product": products.names,
        "quantity": quantities,
        "ordered": problem.wanted,
        "price": products.price,
        "unit_margin": problem.unit_margin,
        "contribution": problem.unit_margin * quantities - launches + 0.0,
    }
    staffing = {
        "section": [problem.sections.names[s] or None for s in groups.section],
        "machine_group": groups.names,
        "workers": load.crews.astype(int),
        "machines": groups.machines.astype(int),
        "hours_used": load.hours,
        "hours_available": problem.capacity,
    }
    material_use = {
        "material": materials.names,
        "kind": materials.kinds,
        "used": load.materials,
        "available": np.where(np.isinf(materials.available), np.nan, materials.available),
        "cost": load.materials * problem.material_cost,
    }
    profit = {
        **vars(accounts),
        "profit": accounts.profit,
        "relaxation": max(relaxation(problem), accounts.profit),
    }
    return {
        tables.PRODUCTION.name: pd.DataFrame(production),
        tables.STAFFING.name: pd.DataFrame(staffing),
        tables.MATERIAL_USE.name: pd.DataFrame(material_use),
        tables.PROFIT.name: pd.DataFrame([profit]),
        shortfall.SHORTFALL.name: shortfall.rows(shortfalls(problem, plan)),
    }
