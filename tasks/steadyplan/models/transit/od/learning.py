"""The point estimate."""

from steadyplan.arrays import Floats
from steadyplan.models.transit.od.matrices import maximum_entropy


def learned(on: Floats, off: Floats, weight: Floats) -> Floats:
    return maximum_entropy(on * weight[:, None], off * weight[:, None])
