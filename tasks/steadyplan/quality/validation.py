"""Validates many units at once, and gives each the findings about its own rows."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from steadyplan.arrays import Ints
from steadyplan.quality import drift, expectations
from steadyplan.quality.case import Case
from steadyplan.quality.rules import OWNER, Rule, declared_rules
from steadyplan.tables import Finding, InputTable, Severity, Tables
from steadyplan.tables.finding import MOST_EXAMPLES, name_rows


def validate(
    tables: Sequence[InputTable],
    cases: Sequence[Case],
    engine: Callable[[Sequence[Rule]], list[Ints]] = expectations.offenders,
    *,
    accept_drift: bool = False,
) -> list[list[Finding]]:
    """``cases`` are units of one model, whose tables are ``tables``."""
    found = [list(_whole_table_findings(tables, case)) for case in cases]
    frames = {t.name: _stacked(t, [case.tables for case in cases]) for t in tables}
    checks = [
        (table, rule)
        for table in tables
        if not frames[table.name].empty
        for rule in _rules(table, frames, cases, accept_drift)
        if _can_fail(rule)
    ]
    offenders = engine([rule for _, rule in checks])
    for (table, rule), positions in zip(checks, offenders, strict=True):
        if len(positions):
            for owner, rows in frames[table.name].iloc[positions].groupby(OWNER):
                found[int(str(owner))].append(_finding(table, rule, rows))
    # A misspelt reference comes before the empty table that follows from it.
    order = [table.name for table in tables]
    return [sorted(own, key=lambda finding: order.index(finding.table)) for own in found]


def _rules(
    table: InputTable, frames: Tables, cases: Sequence[Case], accept_drift: bool
) -> Iterator[Rule]:
    yield from declared_rules(table, frames)
    if any(column.watched for column in table.columns):
        frame, earlier = frames[table.name], _stacked(table, [c.earlier for c in cases])
        factors = [math.inf if accept_drift else c.night.policy.drift_factor for c in cases]
        yield from drift.jump_rules(
            table, frame, earlier, frame[OWNER].map(dict(enumerate(factors)))
        )


def _whole_table_findings(tables: Sequence[InputTable], case: Case) -> Iterator[Finding]:
    for table in tables:
        frame = case.tables[table.name]
        if table.required and frame.empty:
            message = f"The table needs rows for {case.night.unit} on this date, and has none."
            yield Finding(table.name, None, Severity.ERROR, message)
        else:
            earlier = case.earlier.get(table.name)
            yield from drift.feed_findings(table, frame, earlier, case.night)


def _stacked(table: InputTable, units: Sequence[Tables]) -> pd.DataFrame:
    frames = {n: unit[table.name] for n, unit in enumerate(units) if table.name in unit}
    if not frames:
        return pd.DataFrame()
    filled = [frame for frame in frames.values() if len(frame)] or list(frames.values())[:1]
    owners = np.repeat(list(frames), [len(frame) for frame in frames.values()])
    return pd.concat(filled, ignore_index=True).assign(**{OWNER: owners})


def _can_fail(rule: Rule) -> bool:
    """Every other kind of expectation passes over blanks."""
    return rule.expectation == "ExpectColumnValuesToNotBeNull" or bool(rule.values.notna().any())


def _finding(table: InputTable, rule: Rule, rows: pd.DataFrame) -> Finding:
    finding = Finding.of_rows(table, rule.column, rule.severity, rule.message, rows)
    if rule.shown is None:
        return finding
    first = rows.head(MOST_EXAMPLES)
    keys = name_rows(table, first, [name for name in table.key if name != rule.column])
    examples = (f"{key}, {text}" for key, text in zip(keys, rule.shown[first.index], strict=True))
    return replace(finding, examples=tuple(examples))
