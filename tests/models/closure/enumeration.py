"""Every plan's waiting, from the bus-by-bus simulation and no optimisation."""

from functools import cache

from steadyplan.models.closure.pools import Service
from steadyplan.models.closure.simulation import run_bridge, run_donor
from tests.models.closure import oracles


def all_plans(closure):
    """By the buses that each donor releases."""
    bridge = cache(lambda service: run_bridge(closure, Service(*service)).waiting)
    caused = cache(lambda row, count: run_donor(closure, closure.donors[row], count).caused)
    return {
        loan: min(map(bridge, oracles.services(closure, loan)))
        + sum(map(caused, range(len(loan)), loan))
        for loan in oracles.every_loan(closure)
    }


def loan_of(plan):
    return tuple(plan.released.values())
