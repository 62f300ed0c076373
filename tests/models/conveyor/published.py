"""Lines with published optima, as rows of the input tables."""

STEPS = ("saw", "plane", "drill", "assemble")
MACHINES = {"saw": 3, "plane": 4, "drill": 2}
# product: margin, shifts per unit at each step, queue at each step
FURNITURE = {
    "table": (1.6, (0.800, 0.620, 0.063, 0.227), (55, 50, 40, 20)),
    "chair": (1.0, (0.600, 0.500, 0.050, 0.156), (70, 60, 50, 30)),
    "cabinet": (1.4, (0.740, 0.570, 0.059, 0.185), (40, 55, 50, 45)),
}
FURNITURE_OPTIMA = {1: 37.838, 10: 301.015, 30: 477.452, 87: 740.0}
"""By the number of shifts. All the work takes 86.38."""
GREEDY_TRAP_OPTIMUM = 7.0
"""Always running at the greatest rate earns 6.5."""


def furniture(days, line="Furniture"):
    """Five workers, and a machine for each step but the last."""
    operations, flows, usage = [], [], []
    for product, (margin, times, queues) in FURNITURE.items():
        names = [f"{step} {product}" for step in STEPS]
        for step, name, time, queue in zip(STEPS, names, times, queues, strict=True):
            earns = None if step in MACHINES else margin
            operations.append({"operation": name, "queue": queue, "margin": earns})
            for resource in ("worker", step) if step in MACHINES else ("worker",):
                usage.append({"resource": resource, "operation": name, "time_per_unit": time})
        flows += [{"source": names[i], "target": names[i + 1]} for i in range(3)]
    counts = {"worker": 5, **MACHINES}
    return on_line(
        line,
        lines=[{"days": days, "same_day_transfer": True}],
        line_operations=operations,
        line_flows=flows,
        line_resources=[{"resource": name, "count": count} for name, count in counts.items()],
        line_usage=usage,
    )


def greedy_trap(line="Trap"):
    """Two resources of capacity 1, and three products over 8 days."""
    products = {"first": (4, (1, 1)), "second": (1, (2, 4)), "third": (2, (1, 0))}
    return on_line(
        line,
        lines=[{"days": 8, "same_day_transfer": True}],
        line_operations=[{"operation": name, "queue": q} for name, (q, _) in products.items()],
        line_resources=[{"resource": name, "count": 1} for name in "AB"],
        line_usage=[
            {"resource": resource, "operation": name, "time_per_unit": time}
            for name, (_, times) in products.items()
            for resource, time in zip("AB", times, strict=True)
            if time
        ],
    )


def on_line(line, **tables):
    return {name: [{"line": line, **row} for row in rows] for name, rows in tables.items()}
