"""A metro closure that is happening now, answered from the riders stored by the last night."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import pandas as pd

from steadyplan import prose
from steadyplan.errors import RefusedInputError, SteadyplanError, UsageError
from steadyplan.inquiry.what_if import records
from steadyplan.models import closure
from steadyplan.models.closure import building, inspection, reports
from steadyplan.models.closure.explanation import effects
from steadyplan.models.closure.readings import FLOW
from steadyplan.models.closure.tables import CLOSURES, FLOWS, LOANS, METRO, STATIONS, SUMMARY
from steadyplan.models.protocol import Night
from steadyplan.models.transit import TransitModel
from steadyplan.models.transit.check import buses
from steadyplan.models.transit.od.window import DayTypes, spoken
from steadyplan.models.transit.tables import SERVICE_DAYS
from steadyplan.pipeline import recall
from steadyplan.quality import direct
from steadyplan.quality.case import Case
from steadyplan.quality.validation import validate
from steadyplan.stability.margin import Keeps, Margin
from steadyplan.tables import Finding, Severity, Tables, conform
from steadyplan.tables.parsing import drop_unused_unreadable, spell, unreadable
from steadyplan.warehouse import ledger
from steadyplan.warehouse.extract import extract
from steadyplan.warehouse.state import Standing, Unit
from steadyplan.warehouse.warehouse import Warehouse

MOST_MARGIN_SECONDS = 5.0
"""Whatever the night's budget is. A range that runs out of it is narrower, and still true."""
_UNNAMED = "the incident"


@dataclass(frozen=True)
class Incident:
    """The cells of a row of ``closures``. Those left out come from the playbook, if any."""

    closure: str | None = None
    metro_line: str | None = None
    from_station: str | None = None
    to_station: str | None = None
    start_time: str | None = None
    minutes: float | None = None
    fleet: str | None = None
    retention: float | None = None


@dataclass(frozen=True)
class Range:
    """As a row of ``report_margin``. None is unbounded."""

    parameter: str
    keeps: str
    base: float
    lower: float
    upper: float | None
    exact: bool
    below: str | None
    above: str | None


@dataclass(frozen=True)
class Answer:
    incident: Incident
    """With every cell as it was taken."""
    stations: Sequence[str]
    od_date: dt.date
    """The night whose routes and riders were used."""
    summary: dict[str, object]
    """As a row of ``report_closure_summary``."""
    routes: list[dict[str, object]]
    """As rows of ``report_closure``."""
    margins: list[Range]
    warnings: list[str]
    text: list[str]
    """All of it, in sentences."""


def answer(warehouse: Warehouse, incident: Incident, date: dt.date | None = None) -> Answer:
    """Publishes nothing. The metro's tables are read as of ``date``, by default today."""
    fleets = _planned_fleets(warehouse, date or dt.date.max)
    date = date or max(dt.date.today(), *(standing.judged_on for standing in fleets.values()))
    name = incident.closure or _UNNAMED
    night = Night(date, name, warehouse.settings.policy(closure.ClosureModel.name, name))
    metro, findings = _metro(warehouse, incident, night, list(fleets))
    taken = _as_taken(metro, incident)
    if taken.fleet not in fleets:
        known = prose.listed(list(fleets), most=10)
        raise UsageError(f"No night has planned a fleet {taken.fleet!r}. The fleets are {known}.")
    service_days = extract(warehouse, [SERVICE_DAYS], date).tables[SERVICE_DAYS.name]
    day_type = DayTypes(service_days).planned(pd.Timestamp(date))
    with warehouse.reports.reading() as connection:
        unit = Unit(TransitModel.name, taken.fleet)
        alike = ledger.standing_on(connection, unit, date, day_type)
        standing = alike or fleets[taken.fleet]
        estimate = inspection.with_fleet(
            metro, recall.tables_of(connection, unit, standing.problem)
        )
    findings += _accepted(estimate.findings)
    warnings = [_described(finding) for finding in findings]
    if alike is None:
        warnings.append(
            f"No night has planned a {spoken(day_type)}, so the riders are of another type."
        )
    if (age := (date - standing.judged_on).days) > night.policy.stale_days:
        warnings.append(f"The fleet's routes and riders were stored {age:,} days before {date}.")
    return _solved(building.build(estimate.tables), night, taken, standing.judged_on, warnings)


def _planned_fleets(warehouse: Warehouse, until: dt.date) -> dict[str, Standing]:
    with warehouse.reports.reading() as connection:
        fleets = {
            decided.unit: standing
            for decided in ledger.latest_decisions(connection, until)
            if decided.model == TransitModel.name
            and (standing := ledger.standing_on(connection, decided.key, until))
        }
    if not fleets:
        when = "yet" if until == dt.date.max else f"by {until}"
        raise SteadyplanError(
            f"No fleet has been planned {when}, so no riders are stored. "
            "Load a fleet's tables and use `steadyplan run` first."
        )
    return fleets


def _metro(
    warehouse: Warehouse, incident: Incident, night: Night, fleets: Sequence[str]
) -> tuple[Tables, list[Finding]]:
    """The incident's row and its line, held to the night's rules, with their warnings."""
    extracted = extract(
        warehouse, METRO if incident.closure else (STATIONS, FLOWS), night.plan_date
    )
    findings = _accepted(extracted.findings)
    row = _row(incident, extracted.tables, fleets)
    tables = {CLOSURES.name: row}
    for table in STATIONS, FLOWS:
        rows = extracted.tables[table.name]
        tables[table.name] = drop_unused_unreadable(
            rows[rows["metro_line"].isin(row["metro_line"])]
        )
    findings += _accepted(
        validate(METRO, [Case(closure.ClosureModel(), night, tables)], direct.offenders)[0]
    )
    return tables, findings + _accepted(inspection.metro_faults(tables))


def _row(incident: Incident, tables: Tables, fleets: Sequence[str]) -> pd.DataFrame:
    given = {name: str(cell) for name, cell in asdict(incident).items() if cell is not None}
    cells = {"closure": _UNNAMED, **_playbook(incident.closure, tables), **given}
    needed = ("from_station", "to_station", "start_time", "minutes")
    if missing := [name for name in needed if name not in cells]:
        raise UsageError(f"Name a playbook, or give the closure's {prose.listed(missing)}.")
    if "metro_line" not in cells:
        lines = tables[STATIONS.name].groupby("metro_line")["station"].agg(frozenset)
        ends = {cells["from_station"], cells["to_station"]}
        through = [line for line, stations in lines.items() if ends <= stations]
        cells["metro_line"] = _only("metro line", [str(line) for line in through or lines.index])
    if "fleet" not in cells:
        cells["fleet"] = _only("fleet", fleets)
    return conform(CLOSURES, pd.DataFrame([cells]))


def _playbook(name: str | None, tables: Tables) -> dict[str, object]:
    """Its cells, as a user would write them."""
    if name is None:
        return {}
    playbooks = tables[CLOSURES.name]
    rows = playbooks[playbooks["closure"] == name]
    if rows.empty:
        known = prose.listed(sorted(set(playbooks["closure"].dropna())), most=10)
        hint = f"The playbooks are {known}." if known else "The table closures has none."
        raise UsageError(f"There is no playbook {name!r}. {hint}")
    if len(rows) > 1:
        raise RefusedInputError([f"The table closures has several rows for {name}. Keep one."])
    row, cells = rows.iloc[0], dict[str, object]()
    for column in CLOSURES.columns:
        if pd.notna(refused := row.get(unreadable(column.name))):
            cells[column.name] = refused
        elif pd.notna(row[column.name]):
            cells[column.name] = spell(column.kind, row[column.name])
    return cells


def _only(noun: str, names: Sequence[str]) -> str:
    if not names:
        raise SteadyplanError(f"The warehouse has no {noun} on this date.")
    if len(names) > 1:
        raise UsageError(f"Say which {noun} is meant: there are {prose.listed(names, most=10)}.")
    return names[0]


def _as_taken(metro: Tables, incident: Incident) -> Incident:
    row = metro[CLOSURES.name].iloc[0]
    cells = {name: row[name] for name in asdict(incident)}
    start = spell(CLOSURES.column("start_time").kind, row["start_time"])
    return replace(Incident(**cells), closure=incident.closure, start_time=start)


def _accepted(findings: Sequence[Finding]) -> list[Finding]:
    """Raises RefusedInputError if any is an error."""
    if errors := [_described(f) for f in findings if f.severity is Severity.ERROR]:
        raise RefusedInputError(errors)
    return list(findings)


def _described(finding: Finding) -> str:
    place = f"{finding.table}.{finding.column}" if finding.column else finding.table
    example = f" See {'; '.join(finding.examples[:3])}." if finding.examples else ""
    return f"{place}: {finding.message}{example}"


def _solved(
    problem: closure.Closure, night: Night, taken: Incident, od_date: dt.date, warnings: list[str]
) -> Answer:
    from steadyplan.models.closure.margins import holding  # it imports numba

    best = closure.solve(problem)
    seconds = min(night.policy.margin_seconds, MOST_MARGIN_SECONDS)
    margins = holding(problem, best, night.policy.model_copy(update={"margin_seconds": seconds}))
    rows = reports.rows(problem, best.plan)
    text = [
        _order(best.plan),
        *effects(problem, best.plan, closure.simulate(problem, best.plan)),
        *(_holds(margin) for margin in margins),
        f"The routes and their riders are those of {taken.fleet} on the night of {od_date}.",
    ]
    (summary,), routes = records(rows[SUMMARY.name]), records(rows[LOANS.name])
    ranges = [_range(margin) for margin in margins]
    return Answer(taken, problem.stations, od_date, summary, routes, ranges, warnings, text)


def _order(plan: closure.Loans) -> str:
    loans = [f"{count:,} from route {route}" for route, count in plan.released.items() if count]
    if not loans:
        return "Send no bus."
    return f"Send {buses(plan.bridge_buses)}: {prose.listed(loans, most=len(loans))}."


def _range(margin: Margin) -> Range:
    lower, upper = margin.lower, margin.upper
    most = upper.value if math.isfinite(upper.value) else None
    name, keeps = margin.input.parameter, margin.keeps.value
    return Range(
        name, keeps, margin.base, lower.value, most, margin.exact, lower.beyond, upper.beyond
    )


def _holds(margin: Margin) -> str:
    """The ends are rounded inwards, so that the sentence is true as it stands."""
    flow = margin.input == FLOW
    scale, unit = (100, "% of the expected") if flow else (1, " minutes")
    low = min(margin.base * scale, math.ceil(margin.lower.value * scale * 10) / 10)
    span = "of any size"
    if math.isfinite(margin.upper.value):
        high = max(margin.base * scale, math.floor(margin.upper.value * scale * 10) / 10)
        span = f"from {low:,g} to {high:,g}{unit}{'' if margin.exact else ', at least'}"
    quality = "the best" if margin.keeps is Keeps.PLAN else "within tolerance of the best"
    return f"This answer is {quality} for {'flows' if flow else 'closures'} {span}."
