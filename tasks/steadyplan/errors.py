"""Failures that have a cause a user can act on. They are shown without a traceback."""

from collections.abc import Sequence


class SteadyplanError(Exception):
    """The message names the cause and, where there is one, the remedy."""


class UsageError(SteadyplanError):
    """A command's arguments or the settings are wrong."""


class InfeasibleError(SteadyplanError):
    """The inputs admit no plan, or no best one. The message names the limits at fault.

    ``size`` says by how much, in a unit that stays the same from night to night.
    """

    def __init__(self, *message: object, size: float = 0.0) -> None:
        super().__init__(*message)
        self.size = size


class SolverError(SteadyplanError):
    """The solver failed, or stopped with no plan. Another try may succeed."""


class DatabaseError(SteadyplanError):
    """A database could not be reached or refused a statement. The message holds no password."""


class RefusedInputError(SteadyplanError):
    """Files that cannot be read as they are. Nothing of them was stored."""

    def __init__(self, faults: Sequence[str]) -> None:
        super().__init__("\n".join(faults))
        self.faults = tuple(faults)
