"""The plans in force and their margins in full, a sheet for each report table."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from steadyplan.reports import xlsx
from steadyplan.reports.morning import Morning, UnitMorning
from steadyplan.reports.wording import table_title
from steadyplan.warehouse.report_tables import HEADROOM, NOTICE, VALIDATION


def build(morning: Morning) -> bytes:
    parts = defaultdict(list)
    for unit in morning.units:
        for name, frame in _tables(unit):
            if len(frame):
                parts[name].append(frame)
    own = {table.name for unit in morning.units for table in unit.model.reports}
    sheets = {"Decisions": pd.DataFrame(map(_decision, morning.units), columns=_DECISION)}
    for name in sorted(parts, key=lambda name: name not in own):
        sheets[table_title(name)] = pd.concat(parts[name], ignore_index=True)
    return xlsx.workbook(sheets)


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


def _tables(unit: UnitMorning) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each starts with the columns that say whose rows they are."""
    if unit.plan:
        nightly = {table.name for table in unit.model.reports if table.per == "night"}
        for name, frame in unit.plan.tables.items():
            date = unit.plan.judged_on if name in nightly else unit.plan.row["plan_date"]
            owner = {"model": unit.unit.model, "unit": unit.unit.name, "plan_date": date}
            yield name, frame.assign(**owner)[[*owner, *frame.columns.drop(owner, errors="ignore")]]
    for table, rows in (HEADROOM, unit.causes), (VALIDATION, unit.findings), (NOTICE, unit.notices):
        names = ["model", "unit", "plan_date", *(column.name for column in table.columns)]
        yield table.name, pd.DataFrame(list(rows), columns=names)
