"""The production programme: how much of each product a plant should make."""

from steadyplan.models.production.model import ProductionModel

__all__ = ["ProductionModel"]
