"""How far a fleet's inputs may move, and what takes over beyond."""

from steadyplan.models.transit.margins.search import analyse

__all__ = ["analyse"]
