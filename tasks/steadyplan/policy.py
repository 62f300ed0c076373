"""The settings that may differ from one unit to the next."""

from steadyplan.models.shortfall import ShortfallSettings
from steadyplan.models.transit.settings import TransitSettings
from steadyplan.stability.policy import BasePolicy


class Policy(TransitSettings, ShortfallSettings, BasePolicy):
    """How one unit is validated, judged and solved. Every plan records the policy it came from."""
