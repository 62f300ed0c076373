"""How far the flow and the closure's length may move, and what takes over beyond."""

from steadyplan.models.closure.margins.search import analyse, holding

__all__ = ["analyse", "holding"]
