"""The plans in force and their margins in full, a sheet for each report table."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from steadyplan.reports.morning import Morning, UnitMorning
from steadyplan.reports.wording import table_title
from steadyplan.warehouse.report_tables import HEADROOM, NOTICE, VALIDATION


def sheets_of(morning: Morning) -> dict[str, pd.DataFrame]:
    parts = defaultdict(list)
    for unit in morning.units:
        for name, date, frame in _tables(unit):
            if len(frame):
                parts[name].append(((*unit.unit, date), frame))
    own = {table.name for unit in morning.units for table in unit.model.reports}
    sheets = {"Decisions": pd.DataFrame(map(_decision, morning.units), columns=_DECISION)}
    for name in sorted(parts, key=lambda name: name not in own):
        owners, frames = zip(*parts[name], strict=True)
        whose = pd.DataFrame(list(owners), columns=_OWNER)
        whose = whose.loc[whose.index.repeat([len(frame) for frame in frames])]
        rows = pd.concat(frames, ignore_index=True).drop(columns=_OWNER, errors="ignore")
        sheets[table_title(name)] = pd.concat([whose.reset_index(drop=True), rows], axis="columns")
    return sheets


_OWNER = ["model", "unit", "plan_date"]
_DECISION = (
    *("model", "unit", "status", "plan_date", "decision", "objective", "regret_bound"),
    *("tolerance", "headroom", "plan_id", "planned_on", "reason", "instability"),
    *("adjusted", "band_used"),
)


def _decision(unit: UnitMorning) -> dict[str, object]:
    return {
        **(vars(unit.latest) if unit.latest else {}),
        "model": unit.unit.model,
        "unit": unit.unit.name,
        "status": unit.status.value,
        "headroom": unit.headroom,
        "planned_on": unit.plan.row["plan_date"] if unit.plan else None,
        "reason": unit.reason,
    }


def _tables(unit: UnitMorning) -> Iterator[tuple[str, dt.date, pd.DataFrame]]:
    """Each with the date that its rows are of."""
    if unit.plan:
        nightly = {table.name for table in unit.model.reports if table.per == "night"}
        for name, frame in unit.plan.tables.items():
            yield (
                name,
                unit.plan.judged_on if name in nightly else unit.plan.row["plan_date"],
                frame,
            )
    for table, rows in (HEADROOM, unit.causes), (VALIDATION, unit.findings), (NOTICE, unit.notices):
        if rows:
            names = [column.name for column in table.columns]
            yield table.name, rows[0]["plan_date"], pd.DataFrame(list(rows), columns=names)
