"""The tables that report a closure's plan."""

import math

from steadyplan.models.closure.problem import Closure, Loans
from steadyplan.models.closure.simulation import simulate
from steadyplan.models.transit.reports import frame_of
from steadyplan.tables import Column, Kind, ReportTable, Tables

LOANS = ReportTable(
    "report_closure",
    "The buses that each route keeps, and those it sends to the bridge.",
    (
        Column("route", Kind.TEXT, "The route."),
        Column("buses_kept", Kind.INTEGER, "That stay on it."),
        Column("buses_released", Kind.INTEGER, "That go to the bridge."),
        Column("buses_spare", Kind.INTEGER, "The most that it could release."),
        Column("headway_minutes", Kind.NUMBER, "While they are away.", blank="no bus"),
        Column("waiting_caused", Kind.NUMBER, "Minutes that its riders wait longer, in all."),
        Column("back_at", Kind.TEXT, "When its buses are back.", blank="it releases none"),
    ),
)

SUMMARY = ReportTable(
    "report_closure_summary",
    "What a closure's plan achieves. Waiting is in minutes of all riders, and times are HH:MM.",
    (
        Column("bridge_buses", Kind.INTEGER, "Released by all routes."),
        Column("riders", Kind.NUMBER, "Who wait for the bridge, after retention."),
        Column("riders_carried", Kind.NUMBER, "By the bridge."),
        Column("riders_to_metro", Kind.NUMBER, "Still waiting when it reopens."),
        Column("waiting_without_bridge", Kind.NUMBER, "If all waited for the metro to reopen."),
        Column("waiting_saved", Kind.NUMBER, "By the bridge, of that."),
        Column("waiting_caused", Kind.NUMBER, "On the routes that lend buses."),
        Column("waiting_added", Kind.NUMBER, "The objective: without bridge − saved + caused."),
        Column(
            "bridge_clears_at",
            Kind.TEXT,
            "From this departure on, the bridge leaves nobody behind; or else the reopening.",
        ),
        Column("queues_clear_at", Kind.TEXT, "The same for the bridge and all lending routes."),
    ),
)


def clock(minutes: float) -> str:
    """``08:05``, rounded up."""
    hours, rest = divmod(math.ceil(minutes - 1e-6), 60)
    return f"{hours:02}:{rest:02}"


def rows(closure: Closure, plan: Loans) -> Tables:
    outcome = simulate(closure, plan)
    routes: list[tuple[object, ...]] = []
    for donor, run in zip(closure.donors, outcome.donors, strict=True):
        kept, released = plan.kept[donor.name], plan.released[donor.name]
        headway = donor.route.cycle_minutes / kept if kept else None
        back = clock(closure.reopening + donor.transfer_minutes) if released else None
        routes.append((donor.name, kept, released, donor.spare, headway, run.caused, back))
    bridge = outcome.bridge
    summary = (
        plan.bridge_buses,
        *(closure.riders_by(closure.minutes), bridge.carried, bridge.to_metro),
        *(outcome.unbridged, outcome.saved, outcome.caused, outcome.waiting),
        *(clock(bridge.clears_at), clock(outcome.clears_at)),
    )
    return {LOANS.name: frame_of(LOANS, routes), SUMMARY.name: frame_of(SUMMARY, [summary])}
