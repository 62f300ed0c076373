"""Who rides from where to where, from counts of riders on and off."""

from steadyplan.models.transit.od.library import Counts, Intervals
from steadyplan.models.transit.od.memory import estimate
from steadyplan.models.transit.od.window import split

__all__ = ["Counts", "Intervals", "estimate", "split"]
