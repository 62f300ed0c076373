"""Finds the unit that a user means by a name."""

import datetime as dt
from collections.abc import Iterable

from steadyplan import prose
from steadyplan.errors import UsageError
from steadyplan.models.registry import MODELS, model_named
from steadyplan.warehouse.mending import no_such_unit
from steadyplan.warehouse.state import Unit


def units_named(
    known: Iterable[Unit], name: str, model: str | None, until: dt.date | None = None
) -> list[Unit]:
    """At least one, in the registry's order: a line is a unit of more than one model.

    The ``known`` ones may be only those that were planned ``until`` a date.
    """
    if model is not None:
        model_named(model)
    units = sorted(known, key=lambda unit: list(MODELS).index(unit.model))
    if found := [unit for unit in units if unit.is_among(model, name)]:
        return found
    if not units:
        if until is not None:
            raise UsageError(f"No night was planned on or before {until}. Give a later --date.")
        raise UsageError(f"There is no unit {name!r}. Nothing is planned yet.")
    if others := [str(unit) for unit in units if unit.name == name]:
        raise UsageError(f"There is no {model} unit {name!r}, only {prose.listed(others)}.")
    raise UsageError(no_such_unit(name, list(dict.fromkeys(unit.name for unit in units))))
