"""The parts of a unit's page that are the same for every model, as exhibits."""

import datetime as dt
import math
from collections import defaultdict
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
from steadyplan.reports.wording import heading, input_name, percent, table_title
from steadyplan.stability.inputs import ALL, Input, Move
from steadyplan.warehouse.report_tables import BREAKPOINT, CHANGE, MARGIN, WORTH

_MOST_CURVES = 6
_WORTH_LISTING = 0.01


def key_figures(unit: UnitMorning, plan: PlanInForce) -> Figures:
    latest, name = unit.latest, heading(unit.objective_name)
    name += f", in {plan.objective_unit}" if plan.objective_unit else ""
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
    table, changed = _changed(rows), len(rows) > 0
    share = plan.row["changed_share"]
    extent = f"{percent(share)} of the plan changed." if share else "No decision changed."
    if unit.latest and unit.latest.adjusted:
        band = f"{percent(unit.band_used)} of the band around the announced plan is used."
        yield Section("What was adjusted", [table] if changed else [], summary=f"{extent} {band}")
        return
    if unit.latest and unit.latest.replanned:
        exhibits = [*([table] if changed else []), *_causes(unit, "The inputs behind it")]
        yield Section("What changed and why", exhibits, summary=extent)
        return
    if causes := _causes(unit, ""):
        summary = (
            f"The inputs that weigh most on the plan, against their values on {prose.day(made)}."
        )
        yield Section("What has moved", causes, summary=summary)
    if changed:
        yield Section(
            f"The last change, on {prose.day(made)}", [table], summary=extent, place=Place.FOLDED
        )


def _changed(rows: pd.DataFrame) -> Table:
    columns = {"Change": "change"}
    # A decision that is only there or not, such as who waits for whom, has no figures.
    if not rows[["old_value", "new_value"]].isin([0, 1]).all(axis=None):
        columns |= {"Before": "old_value", "Now": "new_value"}
    if rows["cause"].notna().any():
        columns["Because"] = "cause"
    cells = zip(*(rows[name].tolist() for name in columns.values()), strict=True)
    return Table("", list(columns), list(cells) if "Before" in columns else [*dict.fromkeys(cells)])


def _causes(unit: UnitMorning, title: str) -> list[Table]:
    weights = defaultdict[str, float](float)
    for cause in unit.causes:
        name = Input(cause["parameter"], cause["item"])
        move = cause["move"] or Move(name, cause["old_value"], cause["new_value"])
        weights[str(move)] += cause["share"] or 0
    ranked = enumerate(sorted(weights.items(), key=lambda each: -each[1]))
    rows = [(move, percent(w)) for rank, (move, w) in ranked if not rank or w >= _WORTH_LISTING]
    return [Table(title, ("Input", "Weight"), rows)] if rows else []


def worths(unit: UnitMorning, plan: PlanInForce) -> Iterator[Section]:
    rows = plan.tables[WORTH.name]
    if rows.empty:
        return
    # An adjustment spends no time on worths, so it may know only what each gains at most.
    known = "gain" if (rows["gain"] > 0).any() else "gain_bound"
    gaining = rows[rows[known] > 0].sort_values(known, ascending=False, kind="stable")
    columns = ["parameter", "item", "step", "gain", "gain_bound"]
    cells = [
        (input_name(Input(parameter, item)), None if parameter == "pin" else step, gain, most)
        for parameter, item, step, gain, most in gaining[columns].itertuples(index=False)
    ]
    summary = (
        f"How much the {unit.objective_name} would improve with more of one limit, or "
        f"without one pin, on the data of {prose.day(plan.row['plan_date'])}."
    )
    table = Table("", ("Limit", "More by", "Gains at least", "At most"), cells)
    none = Note("A step more of any one limit is not proved to gain anything.")
    yield Section("What easing a bottleneck is worth", [table if cells else none], summary=summary)


def regret(unit: UnitMorning) -> Iterator[Section]:
    nights = unit.history
    judged = [night for night in nights if night.regret_bound is not None]
    if len(judged) < 2 or not any(night.regret_bound or night.tolerance for night in judged):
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
    summary = f"The report tables, on the data of {prose.day(plan.row['plan_date'])}."
    place = Place.OWN_PAGE if plan.sections else Place.OPEN
    if shown := [table for table in tables if table.rows]:
        yield Section("The plan as published", shown, summary=summary, place=place)


def _table(title: str, frame: pd.DataFrame) -> Table:
    rows = list(zip(*(cells.tolist() for _, cells in frame.items()), strict=True))
    return Table(title, [heading(str(name)) for name in frame.columns], rows)
