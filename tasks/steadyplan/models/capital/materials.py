"""What the materials in one unit of each operation's output cost."""

from collections import defaultdict
from collections.abc import Mapping

from steadyplan.models import conveyor


def material_costs(line: conveyor.Problem, prices: Mapping[str, float]) -> dict[str, float]:
    """By the cheapest way from a purchase. An operation that none reaches is left out.

    The output that goes on bears the cost of the scrap, and an assembly that of all its parts.
    """
    passed_on: dict[str, float] = defaultdict(float)
    for flow in line.flows:
        passed_on[flow.source] += flow.share
    costs: dict[str, float] = {}
    for _ in line.operations:  # Each round follows the flows one operation further.
        ways = defaultdict(list, {name: [price] for name, price in prices.items()})
        kits: dict[str, float] = defaultdict(float)
        for flow in line.flows:
            if flow.share and flow.source in costs:
                each = costs[flow.source] / passed_on[flow.source]
                if flow.per_unit is None:
                    ways[flow.target].append(each)
                else:
                    kits[flow.target] += flow.per_unit * each
        for name, cost in kits.items():
            ways[name].append(cost)
        before, costs = costs, {name: min(options) for name, options in ways.items()}
        if costs == before:
            break
    return costs
