"""The phase-by-phase timeline in the morning report."""

from steadyplan import prose
from steadyplan.models.conveyor import check
from steadyplan.models.conveyor.problem import Problem
from steadyplan.models.conveyor.solving import optimum
from steadyplan.models.conveyor.timeline import MOST_LANES, MOST_STEPS, Phase, timeline
from steadyplan.models.exhibits import Chart, Place, Section, Series, Shape, Table

_TITLE = "Timeline at the greatest rate"


def timeline_section(line: Problem, seconds: float) -> Section:
    phases = timeline(line)
    if phases is None:
        summary = (
            f"Skipped: the line has over {MOST_LANES} ways to do work, over {MOST_STEPS} phases, "
            "or work that takes no time."
        )
        return Section(_TITLE, [], summary=summary)
    if not phases:
        return Section(_TITLE, [], summary="No work earns a margin in the rest of the period.")
    chart = Chart(
        "Margin earned per shift",
        [*(phase.start for phase in phases), phases[-1].finish],
        [Series("Margin", [*(phase.rate for phase in phases), phases[-1].rate])],
        x_name="Shifts from the period's start",
        y_name="Margin per shift",
        shape=Shape.STEPS,
    )
    table = Table(
        "Phases",
        ("From", "To", "Margin per shift", "Margin", "At work", "Ends when"),
        [(p.start, p.finish, p.rate, p.margin, ", ".join(p.output), p.ending) for p in phases],
    )
    summary = _totals(line, phases, seconds)
    return Section(_TITLE, [chart, table], summary=summary, place=Place.FOLDED)


def _totals(line: Problem, phases: list[Phase], seconds: float) -> str:
    total, found = sum(phase.margin for phase in phases), optimum(line, seconds)
    span = f"{prose.counted(len(phases), 'phase')}, up to shift {prose.number(phases[-1].finish)}"
    best = check.earnings(line, found.plans[0]) if found.proved else total
    if abs(best - total) <= 1e-6 * max(abs(best), abs(total)):
        return f"Always earning at the greatest rate gives {prose.number(total)} in {span}."
    greedy, optimal = prose.apart(total, best)
    why = "" if best > total else " The timeline ignores overnight transfers, minimums and ages."
    return (
        f"Always earning at the greatest rate gives {greedy} in {span}. "
        f"The best plan earns {optimal}.{why}"
    )
