"""Who rides from where to where, from counts of riders on and off."""

from steadyplan.models.transit.od.library import Counts, Intervals

__all__ = ["Counts", "Intervals"]
