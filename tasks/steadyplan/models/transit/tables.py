"""The tables that describe a fleet and its riders, and those that report on them."""

from steadyplan.tables import Column, InputTable, Kind, Reference, ReportTable

_FLEET = Column(
    "fleet", Kind.TEXT, "One pool of buses in one period: one unit of planning.", required=True
)
_ROUTE = Column("route", Kind.TEXT, "A bus route, in both directions.", required=True)

FLEETS = InputTable(
    "fleets",
    "Each pool of buses and the period of the day that it serves.",
    (
        _FLEET,
        Column("buses", Kind.INTEGER, "Buses to share out.", required=True, at_least=0),
        Column("start_time", Kind.TIME, "Start of the period.", required=True),
        Column("end_time", Kind.TIME, "End of the period. It may pass 24:00.", required=True),
    ),
    key=("fleet",),
    required=True,
    ordered=(("start_time", "end_time"),),
    aliases=(("buses", "buses"),),
)

ROUTES = InputTable(
    "routes",
    "The routes that share a fleet's buses.",
    (
        _FLEET,
        _ROUTE,
        Column("cycle_minutes", Kind.NUMBER, "A round trip, with layover.", required=True, above=0),
        Column("capacity", Kind.NUMBER, "Riders that one bus holds.", required=True, above=0),
        Column("min_buses", Kind.INTEGER, "The fewest buses it may have.", default=1, at_least=0),
        Column("max_buses", Kind.INTEGER, "The most buses it may have.", blank="none", at_least=0),
        Column(
            "current_buses",
            Kind.INTEGER,
            "The buses that it has today. It keeps them if it has no usable counts.",
            blank="unknown",
            at_least=0,
        ),
        Column(
            "counted_share",
            Kind.NUMBER,
            "The part of its trips that have rows in passenger_counts. Counts are divided by it.",
            default=1,
            above=0,
            at_most=1,
        ),
        Column(
            "transfer_minutes",
            Kind.NUMBER,
            "The time that one of its buses takes to reach a metro closure.",
            default=0,
            at_least=0,
        ),
    ),
    key=("fleet", "route"),
    required=True,
    ordered=(("min_buses", "max_buses"),),
)

PINS = InputTable(
    "route_pins",
    "Routes whose number of buses the planner has fixed.",
    (
        _FLEET,
        _ROUTE,
        Column("buses", Kind.INTEGER, "The buses that it must have.", required=True, at_least=0),
    ),
    key=("fleet", "route"),
    references=(Reference("route", "routes"),),
)

# Real counts are dirty, so they declare no limits: the estimate mends them, with warnings.
COUNTS = InputTable(
    "passenger_counts",
    "Riders counted on and off at each stop, for one trip or summed over a slice of time. "
    "Counts on a route of no fleet are ignored.",
    (
        Column("service_date", Kind.DATE, "The service day, which may pass 24:00.", required=True),
        _ROUTE,
        Column("direction", Kind.TEXT, "Any name for the direction of travel.", default="0"),
        Column("trip", Kind.TEXT, "Any name for the trip or the slice.", required=True),
        Column(
            "departure_time",
            Kind.TIME,
            "When the trip leaves its first stop, or the slice starts.",
            required=True,
        ),
        Column(
            "end_time",
            Kind.TIME,
            "When the slice ends, for rows that sum all trips in a slice of time.",
            blank="the rows are of one trip",
        ),
        Column(
            "stop_sequence",
            Kind.INTEGER,
            "Rises along the trip. It may have gaps, and differ from trip to trip.",
            required=True,
        ),
        Column("stop", Kind.TEXT, "The stop, named alike on all trips.", required=True),
        Column("boardings", Kind.NUMBER, "Riders who got on.", required=True),
        Column("alightings", Kind.NUMBER, "Riders who got off.", required=True),
    ),
    key=("route", "service_date", "direction", "trip", "departure_time", "stop_sequence", "stop"),
    observed_on="service_date",
    aliases=(("demand", None),),
)

OD = ReportTable(
    "report_od",
    "Riders from stop to stop in the fleet's period of a mean day. "
    "Pairs of stops that can have no riders are left out.",
    (
        Column("route", Kind.TEXT, "The route."),
        Column("direction", Kind.TEXT, "Its direction."),
        Column(
            "origin_sequence",
            Kind.INTEGER,
            "The origin's stop_sequence or, where trips number the stops differently, its "
            "position among all stops of the direction, from 1.",
        ),
        Column("destination_sequence", Kind.INTEGER, "The same for the destination."),
        Column("origin", Kind.TEXT, "The stop where they board."),
        Column("destination", Kind.TEXT, "The stop where they alight."),
        Column("lower", Kind.NUMBER, "The fewest riders that the mended counts allow."),
        Column("estimate", Kind.NUMBER, "The likeliest number. These add up to the counts."),
        Column("upper", Kind.NUMBER, "The most riders that the mended counts allow."),
    ),
    per="night",
)

_CAPACITY = Column("capacity", Kind.NUMBER, "Riders that one bus holds.")

ALLOCATION = ReportTable(
    "report_bus_allocation",
    "Each route's buses, beside those it has today. A route without usable counts has unknown "
    "riders: they add nothing to the waiting, and its other figures about riders are blank.",
    (
        Column("route", Kind.TEXT, "The route."),
        Column("buses", Kind.INTEGER, "Its buses in the plan."),
        Column("headway_minutes", Kind.NUMBER, "From one bus to the next.", blank="no bus"),
        Column("waiting_minutes", Kind.NUMBER, "Of all its riders in the period."),
        Column("current_buses", Kind.INTEGER, "Its buses today.", blank="unknown"),
        Column(
            "current_waiting_minutes",
            Kind.NUMBER,
            "The waiting with today's buses.",
            blank="they are unknown, or the riders have no bus",
        ),
        Column("riders", Kind.NUMBER, "In the period, in all directions."),
        Column("peak_load", Kind.NUMBER, "The greatest peak_load of its report_bus_load rows."),
        _CAPACITY,
        Column(
            "first_off_waiting_minutes",
            Kind.NUMBER,
            "The waiting if the first riders on are the first off. A scenario, not a bound.",
        ),
        Column(
            "last_off_waiting_minutes",
            Kind.NUMBER,
            "The waiting if the last riders on are the first off. A scenario, not a bound.",
        ),
    ),
)

LOAD = ReportTable(
    "report_bus_load",
    "The riders from each stop to the next, against the room on the plan's buses.",
    (
        Column("route", Kind.TEXT, "The route."),
        Column("direction", Kind.TEXT, "Its direction."),
        Column("position", Kind.INTEGER, "The stop's place along that direction, from 1."),
        Column("stop", Kind.TEXT, "The stop.", blank="nobody gets on or off there"),
        Column("riders", Kind.NUMBER, "Aboard on leaving the stop, over the whole period."),
        Column("mean_load", Kind.NUMBER, "Those riders for each bus of the period."),
        Column(
            "peak_load",
            Kind.NUMBER,
            "Those who want the bus after the busiest headway. Any above capacity are left behind.",
        ),
        _CAPACITY,
    ),
)


INPUTS = (FLEETS, ROUTES, PINS, COUNTS)
