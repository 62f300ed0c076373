"""The tables that describe a metro and its closures, and those that report a plan."""

from steadyplan.models.transit import core as transit
from steadyplan.tables import Column, InputTable, Kind, Reference, ReportTable

_LINE = Column("metro_line", Kind.TEXT, "A metro line, in both directions.", required=True)

STATIONS = InputTable(
    "metro_stations",
    "The stations of each metro line, in order.",
    (
        _LINE,
        Column("stop_sequence", Kind.INTEGER, "Rises along the line.", required=True),
        Column("station", Kind.TEXT, "Its name or code.", required=True),
        Column(
            "bus_minutes",
            Kind.NUMBER,
            "By road from the previous station. Every station but the first needs it.",
            blank="the line's first station",
            at_least=0,
        ),
    ),
    key=("metro_line", "stop_sequence"),
)

FLOWS = InputTable(
    "metro_flows",
    "The riders from station to station. Rows whose times overlap add up.",
    (
        _LINE,
        Column("origin", Kind.TEXT, "The station where they join the line.", required=True),
        Column("destination", Kind.TEXT, "The station where they leave it.", required=True),
        Column("riders_per_hour", Kind.NUMBER, "They arrive evenly.", required=True, at_least=0),
        Column("start_time", Kind.TIME, "When this flow starts.", blank="the start of the day"),
        Column("end_time", Kind.TIME, "When it ends. It may pass 24:00.", blank="never"),
    ),
    key=("metro_line", "origin", "destination", "start_time"),
    ordered=(("start_time", "end_time"),),
)

CLOSURES = InputTable(
    "closures",
    "Standing playbooks: each is a stretch of metro that may close, and the fleet to bridge it.",
    (
        Column("closure", Kind.TEXT, "The playbook: one unit of planning.", required=True),
        _LINE,
        Column("from_station", Kind.TEXT, "One end of the stretch without trains.", required=True),
        Column("to_station", Kind.TEXT, "Its other end.", required=True),
        Column("start_time", Kind.TIME, "When the trains stop.", required=True),
        Column("minutes", Kind.NUMBER, "Until they run again.", required=True, above=0),
        Column("fleet", Kind.TEXT, "The fleet whose routes may lend buses.", required=True),
        Column(
            "retention",
            Kind.NUMBER,
            "The part of the stranded riders who wait for the bridge. The rest find another way.",
            default=0.65,
            at_least=0,
            at_most=1,
        ),
    ),
    key=("closure",),
    required=True,
    references=(Reference("fleet", "fleets"),),
)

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


METRO = (CLOSURES, STATIONS, FLOWS)
INPUTS = (*METRO, *transit.INPUTS)
