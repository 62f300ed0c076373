"""Finds the unit that a user means by a name."""

from collections.abc import Iterable

from steadyplan import prose
from steadyplan.errors import UsageError
from steadyplan.models.registry import MODELS, model_named
from steadyplan.warehouse.state import Unit


def units_named(known: Iterable[Unit], name: str, model: str | None) -> list[Unit]:
    """At least one, in the registry's order: a line is a unit of more than one model."""
    if model is not None:
        model_named(model)
    units = sorted(known, key=lambda unit: list(MODELS).index(unit.model))
    if found := [unit for unit in units if unit.is_among(model, name)]:
        return found
    hint = f"The units are {prose.listed([str(unit) for unit in units], most=10)}."
    raise UsageError(f"There is no unit {name!r}. {hint if units else 'Nothing is planned yet.'}")
