"""Small lines for the tests, and the steps from their rows to a plan."""

import datetime as dt
import random

from steadyplan.models.conveyor import ConveyorModel
from steadyplan.models.protocol import Night
from tests.frames import tables_of
from tests.models.conveyor import oracle
from tests.models.conveyor.published import on_line

MODEL = ConveyorModel()
MONDAY = dt.date(2026, 3, 2)


def date_of(day):
    return MONDAY + dt.timedelta(day - 1)


def tables(rows):
    return tables_of(MODEL, **on_line("L", **rows))


def build(rows, day=1, standing=None):
    return MODEL.build(tables(rows), Night(date_of(day), "L"), standing)


def workshop(days=4, **line):
    """One cutter does 10 a day and one packer 6. Packing can start on the second day."""
    return {
        "lines": [{"days": days, **line}],
        "line_operations": [{"operation": "cut", "queue": 30}, {"operation": "pack", "margin": 2}],
        "line_flows": [{"source": "cut", "target": "pack"}],
        "line_resources": [{"resource": "cutter", "count": 1}, {"resource": "packer", "count": 1}],
        "line_rates": [
            {"resource": "cutter", "operation": "cut", "rate": 10},
            {"resource": "packer", "operation": "pack", "rate": 6},
        ],
    }


def random_line(seed, most_operations=6):
    """A feasible line with any of the model's features. Even seeds use round numbers, for ties."""
    rng = random.Random(seed)

    def amount(low, high):
        return rng.randint(low, high) if seed % 2 == 0 else round(rng.uniform(low, high), 2)

    days = rng.randint(1, 4)
    names = [f"op{index}" for index in range(rng.randint(2, most_operations))]
    resources = [f"res{index}" for index in range(rng.randint(1, 3))]
    rows = {
        "lines": [{"days": days, "same_day_transfer": rng.random() < 0.5}],
        "line_operations": [
            {"operation": name, "queue": amount(1, 12) * (rng.random() < 0.7)} for name in names
        ],
        "line_flows": _random_flows(rng, names, amount),
        "line_resources": [
            {
                "resource": name,
                "count": amount(1, 3) * (rng.random() < 0.93),
                "availability": rng.choice([1, 1, 0.5]),
            }
            for name in resources
        ],
        "line_arrivals": [
            {"operation": name, "quantity": amount(0, 6), "day": day}
            for name in names
            for day in (None, rng.randint(1, days))
            if rng.random() < 0.25
        ],
        "line_rates": [],
        "line_usage": [],
    }
    for name in names:
        kind = rng.choice(["rates", "usage", "both"])
        for index, resource in enumerate(rng.sample(resources, rng.randint(1, len(resources)))):
            if kind != "usage":
                rate = amount(1, 6) * (index == 0 or rng.random() < 0.7)
                rows["line_rates"].append({"resource": resource, "operation": name, "rate": rate})
        for resource in rng.sample(resources, rng.randint(1, len(resources))):
            if kind != "rates":
                time = amount(1, 4) / 8 * (rng.random() < 0.85)
                row = {"resource": resource, "operation": name, "time_per_unit": time}
                rows["line_usage"].append(row)
    for product in oracle.products(rows):
        product["margin"] = amount(1, 4) * rng.choice([1, 1, 1, 1, 1, 0, -1])
        product["completed"] = amount(1, 4) * (rng.random() < 0.3)
        product["demand_limit"] = amount(3, 12) if rng.random() < 0.4 else None
        product["plan_minimum"] = amount(1, 3) * (rng.random() < 0.4)
        if oracle.Line(rows).optimum() is None:
            product["plan_minimum"] = 0
    return rows


def varied_line(seed):
    """A random line with a calendar and, for two seeds in three, a part that two products share."""
    rows, rng = random_line(seed, most_operations=4), random.Random(seed)
    rows["lines"][0]["days"] += 1
    first, second = rng.sample(["mon", "tue", "wed"], 2)
    rows["line_calendar"] = [
        {"entry": "closed", "weekdays": first, "share": 0},
        {"entry": "service", "weekdays": second, "share": 0.5, "resource": "res0"},
    ]
    if seed % 3:
        rows["line_operations"].append({"operation": "leg", "queue": rng.randint(5, 20)})
        rows["line_rates"].append({"resource": "res0", "operation": "leg", "rate": 8})
        for name in ("round", "square"):
            product = {"queue": rng.choice([0, 1]), "margin": rng.randint(3, 9), "plan_minimum": 0}
            part = {"share": 1, "per_unit": rng.randint(2, 4), "stock": rng.randint(0, 4)}
            rows["line_operations"].append({"operation": name, "demand_limit": None, **product})
            rows["line_flows"].append({"source": "leg", "target": name, **part})
            rows["line_rates"].append({"resource": "res0", "operation": name, "rate": 3})
        rows["line_arrivals"].append({"operation": "square", "quantity": 1, "day": 2})
    if oracle.Line(rows).optimum() is None:
        for product in oracle.products(rows):
            product["plan_minimum"] = 0
    return rows


def _random_flows(rng, names, amount):
    flows = []
    for index, source in enumerate(names[:-1]):
        later = names[index + 1 :]
        targets = rng.sample(later, min(len(later), rng.choice([0, 1, 1, 2])))
        rework = bool(targets) and rng.random() < 0.3
        for target in targets:
            flow = {"source": source, "target": target, "share": (1 - 0.25 * rework) / len(targets)}
            if rng.random() < 0.3:
                flow |= {"per_unit": rng.choice([0.5, 1, 2, 4]), "stock": amount(0, 8)}
            flows.append(flow)
        if rework:
            earlier = sorted({flow["source"] for flow in flows})
            flows.append({"source": source, "target": rng.choice(earlier), "share": 0.125})
    return flows
