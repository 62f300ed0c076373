"""The tables that describe a fleet and its riders, and those that report on them."""

from steadyplan.tables import Column, InputTable, Kind, Reference, ReportTable

_FLEET = Column(
    "fleet", Kind.TEXT, "One pool of buses in one period: one unit of planning.", required=True
)
_ROUTE = Column("route", Kind.TEXT, "A bus route, in both directions.", required=True)
_DATE = Column("service_date", Kind.DATE, "The service day, which may pass 24:00.", required=True)
_DIRECTION = Column("direction", Kind.TEXT, "Any name for the direction of travel.", default="0")
_TRIP = Column("trip", Kind.TEXT, "Any name, of its own in its day and direction.", required=True)
_DEPARTURE = Column("departure_time", Kind.TIME, "When it leaves its first stop.", required=True)
_DERIVED = Column("derived", Kind.BOOLEAN, "A feed's load made the row.", default=False)

DAY_TYPES = ("weekday", "saturday", "sunday")
SPECIAL = "special"

FLEETS = InputTable(
    "fleets",
    "Each pool of buses and the period of the day that it serves.",
    (
        _FLEET,
        Column("buses", Kind.INTEGER, "Buses to share out.", required=True, at_least=0),
        Column("start_time", Kind.TIME, "Start of the period.", required=True),
        Column("end_time", Kind.TIME, "End of the period. It may pass 24:00.", required=True),
        Column(
            "day_type",
            Kind.TEXT,
            "The one type of day that it serves. Every night judges it on that type's counts.",
            blank="it has a plan for each type",
            choices=DAY_TYPES,
        ),
        Column(
            "headways",
            Kind.TEXT,
            "The minutes between buses that its routes may have, such as 5 7.5 10 15 20 30 60.",
            blank="any",
        ),
        Column(
            "bus_cost",
            Kind.NUMBER,
            "Minutes of waiting that a bus must save to be used.",
            default=0,
            at_least=0,
        ),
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
            "The part of its trips that have rows in passenger_counts. Counts are divided by it, "
            "unless timetable or trips_run lists its trips.",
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
        Column(
            "max_headway_minutes",
            Kind.NUMBER,
            "The longest gap between its buses.",
            blank="none",
            above=0,
        ),
        Column(
            "max_load",
            Kind.NUMBER,
            "The most riders for one bus at its busiest place and time, as a share of capacity.",
            blank="none",
            above=0,
            at_most=3,
        ),
        Column("vehicle_type", Kind.TEXT, "The only type of bus that it may have.", blank="any"),
    ),
    key=("fleet", "route"),
    required=True,
    references=(Reference("vehicle_type", "fleet_vehicles"),),
    ordered=(("min_buses", "max_buses"),),
)

VEHICLES = InputTable(
    "fleet_vehicles",
    "A fleet's buses by type. The fleet's own buses still limit all types together.",
    (
        _FLEET,
        Column("vehicle_type", Kind.TEXT, "Any name, such as articulated.", required=True),
        Column("buses", Kind.INTEGER, "Of that type.", required=True, at_least=0),
    ),
    key=("fleet", "vehicle_type"),
    aliases=(("vehicles", "buses"),),
)

SERVICE_DAYS = InputTable(
    "service_days",
    "Dates that are not of the type of their weekday, such as holidays. They hold for all fleets.",
    (
        Column("date", Kind.DATE, "The service day.", required=True),
        Column(
            "day_type",
            Kind.TEXT,
            "The type whose plan and counts it shares. A special day's counts are never used.",
            required=True,
            choices=(*DAY_TYPES, SPECIAL),
        ),
        _DERIVED,
    ),
    key=("date",),
)

TIMETABLE = InputTable(
    "timetable",
    "The trips that run, counted or not. Each day's counts are expanded to them.",
    (
        _ROUTE,
        Column("day_type", Kind.TEXT, "On which it runs.", required=True, choices=DAY_TYPES),
        _DIRECTION,
        _TRIP,
        _DEPARTURE,
        _DERIVED,
    ),
    key=("route", "day_type", "direction", "trip"),
    historic=True,
)

TRIPS_RUN = InputTable(
    "trips_run",
    "The trips that ran on each counted date, as a feed lists them. For that date they take the "
    "place of a derived timetable.",
    (_DATE, _ROUTE, _DIRECTION, _TRIP, _DEPARTURE),
    key=("route", "service_date", "direction", "trip"),
    observed_on="service_date",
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
        _DATE,
        _ROUTE,
        _DIRECTION,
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
        Column(
            "stayed_aboard",
            Kind.NUMBER,
            "Riders who rode through the stop. At a terminal they ride on two trips.",
            blank="unknown",
        ),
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
        Column(
            "likely_lower", Kind.NUMBER, "The low end of a range that holds about 9 cells in 10."
        ),
        Column("likely_upper", Kind.NUMBER, "Its high end. That range is no guarantee."),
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
        Column(
            "headway_minutes",
            Kind.NUMBER,
            "From one bus to the next.",
            blank="no bus, or its riders come for particular trips",
        ),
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


ALTERNATIVE = ReportTable(
    "report_bus_alternative",
    "The allocations that are best under other matrices that fit the counts. It is a sample of "
    "matrices, and no proof.",
    (
        Column("alternative", Kind.INTEGER, "From 1, the one against which the plan loses most."),
        Column("matrices", Kind.TEXT, "Those under which it is best."),
        Column("regret", Kind.NUMBER, "The most minutes that the plan loses under one of them."),
        Column("route", Kind.TEXT, "The route."),
        Column("buses", Kind.INTEGER, "Its buses in that allocation."),
    ),
)

OWNED = (FLEETS, ROUTES, PINS, VEHICLES)
"""Their rows name a fleet."""
INPUTS = (*OWNED, COUNTS, SERVICE_DAYS, TIMETABLE, TRIPS_RUN)
