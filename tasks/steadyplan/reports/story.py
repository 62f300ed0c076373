"""The parts of a unit's page that are the same for every model, as exhibits."""

import datetime as dt
import math
from collections.abc import Iterator

import pandas as pd

from steadyplan import prose
from steadyplan.models.exhibits import (
    Chart,
    Curve,
    Exhibit,
    Figure,
    Figures,
    Note,
    Place,
    Point,
    Section,
    Series,
    Table,
)
from steadyplan.reports.morning import NIGHTS_SHOWN, PlanInForce, UnitMorning
from steadyplan.reports.wording import heading, input_name, percent, spelt, table_title
from steadyplan.stability.inputs import ALL, Input
from steadyplan.warehouse.report_tables import BREAKPOINT, CHANGE, MARGIN, WORTH

_MOST_CURVES = 6
_WORTH_LISTING = 0.01


def key_figures(unit: UnitMorning, plan: PlanInForce) -> Figures:
    latest, name = unit.latest, heading(unit.objective_name)
    proved = ", proved optimal then" if plan.row["status"] == "optimal" else ""
    made = Figure("Plan made", plan.row["plan_date"], f"plan {plan.row['plan_id']}{proved}")
    if latest is None or unit.headroom is None:
        return Figures([Figure(name, plan.row["objective"], "when the plan was made"), made])
    regret = math.inf if latest.regret_bound is None else latest.regret_bound
    return Figures(
        [
            Figure(name, latest.objective, "on today's data"),
            Figure("Regret", regret, "the most that a new plan could gain"),
            Figure(
                "Tolerance",
                latest.tolerance,
                f"{percent(unit.headroom, guaranteed=True)} of it is left",
            ),
            made,
        ]
    )


def changes(unit: UnitMorning, plan: PlanInForce) -> Iterator[Section]:
    rows, made = plan.tables[CHANGE.name], plan.row["plan_date"]
    changed = [
        (item, old, new, ("+" if new > old else "−") * (new != old) + spelt(abs(new - old)))
        for item, old, new in rows[["item", "old_value", "new_value"]].itertuples(index=False)
    ]
    table = Table("", ("Decision", "Before", "Now", "Change"), changed)
    share = plan.row["changed_share"]
    extent = f"{percent(share)} of the plan changed." if share else "No decision changed."
    if rows["cause"].notna().any():
        prompted = [(*row, cause) for row, cause in zip(changed, rows["cause"], strict=True)]
        table = Table("", ("Decision", "Before", "Now", "Change", "Because"), prompted)
    if unit.latest and unit.latest.adjusted:
        band = f"{percent(unit.band_used)} of the band around the announced plan is used."
        yield Section("What was adjusted", [table] if changed else [], summary=f"{extent} {band}")
        return
    if unit.latest and unit.latest.replanned:
        exhibits = [*([table] if changed else []), *_causes(unit, "The inputs behind it")]
        yield Section("What changed and why", exhibits, summary=extent)
        return
    if causes := _causes(unit, ""):
        summary = f"The inputs that weigh most on the plan, against their values on {made}."
        yield Section("What has moved", causes, summary=summary)
    if changed:
        yield Section(f"The last change, on {made}", [table], summary=extent, place=Place.FOLDED)


def _causes(unit: UnitMorning, title: str) -> list[Table]:
    rows = []
    for rank, cause in enumerate(unit.causes):
        if rank and (cause["share"] or 0) < _WORTH_LISTING:
            break
        old, new = cause["old_value"], cause["new_value"]
        values = (spelt(old), spelt(new)) if None in (old, new) else prose.apart(old, new)
        move = percent((new - old) / abs(old), signed=True) if old and new is not None else ""
        name = input_name(Input(cause["parameter"], cause["item"]))
        name += ", against the plan" if cause["planned"] else ""
        rows.append((name, *values, move, percent(cause["share"] or 0)))
    return [Table(title, ("Input", "Then", "Now", "Move", "Weight"), rows)] if rows else []


def worths(unit: UnitMorning, plan: PlanInForce) -> Iterator[Section]:
    rows = plan.tables[WORTH.name]
    if rows.empty:
        return
    gaining = rows[rows["gain"] > 0].sort_values("gain", ascending=False, kind="stable")
    columns = ["parameter", "item", "step", "gain", "gain_bound"]
    cells = [
        (input_name(Input(parameter, item)), None if parameter == "pin" else step, gain, most)
        for parameter, item, step, gain, most in gaining[columns].itertuples(index=False)
    ]
    summary = (
        f"How much the {unit.objective_name} would improve with more of one limit, or "
        f"without one pin, on the data of {plan.row['plan_date']}."
    )
    table = Table("", ("Limit", "More by", "Gains at least", "At most"), cells)
    none = Note("A step more of any one limit is not proved to gain anything.")
    yield Section("What easing a bottleneck is worth", [table if cells else none], summary=summary)


def regret(unit: UnitMorning) -> Iterator[Section]:
    nights = unit.history
    if sum(night.regret_bound is not None for night in nights) < 2:
        return
    dates: list[dt.date] = [night.plan_date for night in nights]
    bounds = [math.nan if n.regret_bound is None else n.regret_bound for n in nights]
    tolerances = [math.nan if n.tolerance is None else n.tolerance for n in nights]
    chart = Chart(
        "",
        dates,
        [Series("Regret, at most", bounds)],
        y_name=heading(unit.objective_name),
        limit=Series("Tolerance", tolerances),
    )
    summary = (
        f"The most that the plan in force lost against the best plan, over the last {NIGHTS_SHOWN} "
        "nights. A replan brings it back down, and a blocked night leaves a gap."
    )
    yield Section("Regret against tolerance", [chart], summary=summary)


def breakpoints(unit: UnitMorning, plan: PlanInForce) -> Iterator[Section]:
    rows = plan.tables[BREAKPOINT.name].dropna(subset=["value", "objective"])
    inputs = list(dict.fromkeys(map(Input, rows["parameter"], rows["item"])))
    curves: list[Exhibit] = [_curve(unit, plan, name, rows) for name in inputs[:_MOST_CURVES]]
    if len(inputs) > _MOST_CURVES:
        curves.append(Note("The workbook has the breakpoints of the other inputs."))
    if curves:
        summary = "Where the best plan changes as one input, or one group, moves."
        yield Section("Breakpoints", curves, summary=summary, place=Place.OWN_PAGE)


def _curve(unit: UnitMorning, plan: PlanInForce, name: Input, rows: pd.DataFrame) -> Curve:
    own = _of_input(rows, name).sort_values("value")[["value", "objective", "change"]]
    bases = _of_input(plan.tables[MARGIN.name], name)["base"].tolist()
    common = "Added to each" if name.parameter.endswith("_shift") else "Times the values planned on"
    return Curve(
        input_name(name),
        [Point(x, y, change or "") for x, y, change in own.itertuples(index=False)],
        x_name=common if name.item == ALL else heading(name.parameter),
        y_name=f"Best {unit.objective_name}",
        chosen=Point(bases[0], plan.row["objective"], "The plan in force") if bases else None,
    )


def _of_input(rows: pd.DataFrame, name: Input) -> pd.DataFrame:
    return rows[(rows["parameter"] == name.parameter) & (rows["item"] == name.item)]


def published(unit: UnitMorning, plan: PlanInForce) -> Iterator[Section]:
    """The model's own report tables. They stand in for its page where it has none."""
    tables = [
        _table(table_title(table.name), plan.tables[table.name])
        for table in unit.model.reports
        if table.per == "plan" or not plan.sections
    ]
    summary = f"The report tables, on the data of {plan.row['plan_date']}."
    place = Place.OWN_PAGE if plan.sections else Place.OPEN
    if shown := [table for table in tables if table.rows]:
        yield Section("The plan as published", shown, summary=summary, place=place)


def _table(title: str, frame: pd.DataFrame) -> Table:
    rows = list(zip(*(cells.tolist() for _, cells in frame.items()), strict=True))
    return Table(title, [heading(str(name)) for name in frame.columns], rows)
