"""From a unit's raw inputs to the tables that its problem is built from, all in memory."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace

from steadyplan.errors import SteadyplanError
from steadyplan.quality import feeds, suites
from steadyplan.quality.case import Case
from steadyplan.quality.validation import validate
from steadyplan.settings import Settings
from steadyplan.stability.inputs import ALL
from steadyplan.tables import Dataset, Finding, Kind, Severity
from steadyplan.warehouse.state import Unit

_log = logging.getLogger(__name__)


def validated(
    cases: Sequence[Case], settings: Settings, *, accept_drift: bool = False
) -> list[Case]:
    """``cases`` with their findings."""
    done, theirs = {case.unit: case for case in cases}, suites.read(settings.suites_dir)
    for model in dict.fromkeys(case.model for case in cases):
        # Where a query failed, every rule about the missing rows would fail too.
        own = [case for case in cases if case.model is model and case.sound]
        found = validate(model.inputs, own, accept_drift=accept_drift) if own else []
        for case, findings in zip(own, found, strict=True):
            findings += [*feeds.findings(case, settings.feeds), *suites.findings(case, theirs)]
            done[case.unit] = _inspected(case.found(findings))
    return list(done.values())


def users_rules(settings: Settings) -> list[tuple[str, str]]:
    """Each with its table, as text that changes when the rule does."""
    rules = [(name, feed.model_dump_json()) for name, feed in settings.feeds.items()]
    return sorted([*rules, *suites.texts(settings.suites_dir).items()])


def estimated(case: Case) -> Case:
    """With the tables that its model builds from, if it is sound."""
    if not case.sound:
        return case
    try:
        derived = case.model.variant_for(case.tables).estimate(case.tables, case.night)
    except Exception as error:
        derived = Dataset({}, findings=(_failure(case, error),))
    return replace(case, tables=derived.tables, rows=derived.rows).found(derived.findings)


def cause_of(error: Exception, unit: Unit) -> str:
    """Why a unit is blocked. Even a fault in a model must not stop the other units."""
    if isinstance(error, SteadyplanError):
        return str(error)
    _log.error("Planning %s failed.", unit, exc_info=error)
    return f"Steadyplan failed on this unit with {type(error).__name__}: {error}."


def _inspected(case: Case) -> Case:
    if not case.sound:
        return case
    try:
        model = case.model.variant_for(case.tables)
        return case.found([*model.inspect(case.tables, case.night), *_starred(case)])
    except Exception as error:
        return case.found([_failure(case, error)])


def _starred(case: Case) -> Iterator[Finding]:
    message = (
        f"The name {ALL} is planned like any other, but margins and what-if also use it for a "
        "whole group, so it will be called 'all together'. Another name would be clearer."
    )
    for table in (table for table in case.model.inputs if not table.observed_on):
        frame, referring = case.tables[table.name], {r.column for r in table.references}
        for name in (name for name in table.key[1:] if name not in referring):
            if len(frame) and table.column(name).kind is Kind.TEXT and ALL in frame[name].tolist():
                starred = frame[frame[name] == ALL]
                yield Finding.of_rows(table, name, Severity.WARNING, message, starred)


def _failure(case: Case, error: Exception) -> Finding:
    return Finding(case.model.inputs[0].name, None, Severity.ERROR, cause_of(error, case.unit))
