"""Failures that have a cause a user can act on. They are shown without a traceback."""


class SteadyplanError(Exception):
    """The message names the cause and, where there is one, the remedy."""


class UsageError(SteadyplanError):
    """A command's arguments or the settings are wrong."""


class InfeasibleError(SteadyplanError):
    """The inputs admit no plan, or no best one. The message names the limits at fault."""


class SolverError(SteadyplanError):
    """The solver failed, or stopped with no plan. Another try may succeed."""
