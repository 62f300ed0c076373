"""A closure's playbook in the morning report."""

from steadyplan.models import exhibits
from steadyplan.models.closure.explanation import effects
from steadyplan.models.closure.problem import Closure, Loans
from steadyplan.models.closure.reports import clock
from steadyplan.models.closure.simulation import Outcome, simulate
from steadyplan.models.exhibits import Bar, Bars, Chart, Figure, Figures, Note, Section, Series
from steadyplan.tables import Tables


def page(problem: Closure, plan: Loans, nightly: Tables) -> list[Section]:
    outcome = simulate(problem, plan)
    figures = [
        Figure("Bridge buses", plan.bridge_buses, f"of {problem.spare:,} that can be spared"),
        Figure("Waiting saved", round(outcome.saved), "minutes, against no bridge"),
        Figure("Waiting caused", round(outcome.caused), "minutes, on the lending routes"),
        Figure(
            "Queues clear", clock(outcome.clears_at), f"metro back at {clock(problem.reopening)}"
        ),
    ]
    note = Note(" ".join(effects(problem, plan, outcome)))
    queues = [_queues(problem, outcome)] if outcome.bridge.departures else []
    shown: list[exhibits.Exhibit] = [
        Figures(figures),
        note,
        _loans(problem, plan, outcome),
        *queues,
    ]
    return [Section(f"The bridge from {problem.stations[0]} to {problem.stations[-1]}", shown)]


def _loans(closure: Closure, plan: Loans, outcome: Outcome) -> Bars:
    bars = [
        Bar(
            donor.name,
            plan.released[donor.name],
            limit=donor.spare,
            details=(plan.kept[donor.name], donor.transfer_minutes, round(run.caused)),
        )
        for donor, run in zip(closure.donors, outcome.donors, strict=True)
    ]
    return Bars(
        "Buses from each route",
        sorted(bars, key=lambda bar: -bar.value),
        label_name="route",
        value_name="released",
        limit_name="can spare",
        detail_names=("kept", "minutes to the bridge", "waiting caused"),
    )


def _queues(closure: Closure, outcome: Outcome) -> Chart:
    elapsed = [time - closure.start for time, _ in outcome.bridge.departures]
    return Chart(
        "Riders left waiting after each departure of the bridge",
        elapsed,
        [
            Series("with the bridge", [left for _, left in outcome.bridge.departures]),
            Series("with no bridge", [closure.riders_by(minutes) for minutes in elapsed]),
        ],
        y_name="riders",
        x_name=f"minutes after {clock(closure.start)}",
        shape=exhibits.Shape.LINES,
    )
