"""Weights on the scenarios and duals of the rows, which bound any goal on any later data.

For any weights w, w·D·q ≤ ‖w‖·‖D·q‖. That makes risk linear in the output q from below, and weak
duality does the rest.
"""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np

from steadyplan.arrays import Floats
from steadyplan.models.capital.formulation import Formulation
from steadyplan.models.conveyor import core
from steadyplan.stability.duality import dual_bound


@dataclass(frozen=True)
class Certificate:
    weights: dict[str, float]
    """By scenario."""
    deviation: float
    """The root of the least risk that it sets out to prove."""
    flow_prices: tuple[core.Price, ...]
    money_prices: tuple[float, ...]
    """By day."""
    income_price: float
    first_day: int = 1

    @classmethod
    def of(
        cls,
        formulation: Formulation,
        weights: Floats,
        duals: Floats,
        *,
        deviation: float = 0.0,
        income_price: float = 0.0,
    ) -> "Certificate":
        names = [scenario.name for scenario in formulation.problem.scenarios]
        return cls(
            dict(zip(names, weights.tolist(), strict=True)),
            deviation,
            core.Certificate.of(formulation.flow, duals, dt.date.min).prices,
            tuple(duals[formulation.money].tolist()),
            income_price,
            formulation.problem.line.first_day,
        )


EMPTY = Certificate({}, 0.0, (), (), 0.0)


def best_score(formulation: Formulation, certificate: Certificate) -> float:
    problem = formulation.problem
    weights = np.array([certificate.weights.get(s.name, 0.0) for s in problem.scenarios])
    if problem.income_floor is not None:
        return -(_least_deviation(formulation, certificate, weights, problem.income_floor) ** 2)
    worths = formulation.expected
    if problem.risk_cap is not None:
        # Under the cap, ‖D·q‖ ≤ √cap·c·q, so what is added here is never negative.
        allowed = math.sqrt(problem.risk_cap) * float(np.linalg.norm(weights))
        worths = worths + allowed * problem.material_costs - weights @ formulation.deviations
    return _most(formulation, certificate, worths, -math.inf) - problem.earned


def _least_deviation(
    formulation: Formulation, certificate: Certificate, weights: Floats, floor: float
) -> float:
    """Every plan has deviation·c·q - ‖D·q‖ ≤ excess. Divide by c·q."""
    costs, expected = formulation.problem.material_costs, formulation.expected
    unit = weights / max(1.0, float(np.linalg.norm(weights)))
    worths = certificate.deviation * costs - unit @ formulation.deviations
    excess = _most(formulation, certificate, worths, floor)
    if excess < 0:
        return certificate.deviation
    # No plan earns the floor on fewer materials than the best return would need.
    least = floor * min((costs[expected > 0] / expected[expected > 0]).tolist(), default=0.0)
    return max(0.0, certificate.deviation - excess / least) if least else 0.0


def _most(
    formulation: Formulation, certificate: Certificate, worths: Floats, floor: float
) -> float:
    """Bounds worths · output over the plans that earn ``floor``."""
    flow = core.Certificate(dt.date.min, certificate.flow_prices)
    days = len(formulation.money)
    gone = max(0, formulation.problem.line.first_day - certificate.first_day)
    money = (certificate.money_prices[gone:] + (0.0,) * days)[:days]
    today = dt.date.min + dt.timedelta(gone)
    duals = np.append(flow.duals(formulation.flow, today), [*money, certificate.income_price])
    program = formulation.valuing(formulation.earning(floor, formulation.boxed), worths)
    return dual_bound(program, duals).value
