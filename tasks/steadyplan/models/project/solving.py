"""The best order of a project, or the reason why it has none."""

from steadyplan import prose
from steadyplan.errors import InfeasibleError
from steadyplan.models.project.formulation import best_order
from steadyplan.models.project.orders import timed
from steadyplan.models.project.problem import Order, Project
from steadyplan.models.protocol import Solution, Status
from steadyplan.solvers.sequencing import PIN_NOISE
from steadyplan.solvers.serial_generation import most_urgent_first


def solve(project: Project, seconds: float = 60, start: Order | None = None) -> Solution[Order]:
    """The best order for ``project`` found in ``seconds``, and no worse than the feasible order
    ``start``.

    Raises InfeasibleError if the fixed starts or the calendar leave none.
    """
    arcs = None if start is None else project.arcs_of(start.arcs)
    try:
        found = best_order(project.network, seconds, arcs)
    except InfeasibleError:
        raise _missed_starts(project) from None
    if days := project.days:
        finishes = timed(project.network, found.arcs).finishes
        if late := [
            job for job, at in zip(project.names, finishes, strict=True) if at > days.horizon
        ]:
            rows = prose.listed(sorted(e.name for e in days.calendar.entries if e.share < 1))
            raise InfeasibleError(
                f"The calendar leaves too few open days to finish {prose.listed(late)} by "
                f"{project.clock.spoken(days.horizon)}. See project_calendar: {rows}."
            )
    status = Status.OPTIMAL if found.optimal else Status.FEASIBLE
    return Solution(project.order_of(found.arcs), status, found.objective, found.bound)


def _missed_starts(project: Project) -> InfeasibleError:
    """Those that a quick schedule misses."""
    network, spoken = project.network, project.clock.spoken
    starts = most_urgent_first(network).starts
    missed = [
        f"job {project.names[job]} ({spoken(network.releases[job])})"
        for job in network.pinned
        if starts[job] > network.releases[job] + PIN_NOISE
    ]
    return InfeasibleError(
        f"The fixed_start of {prose.listed(missed)} cannot be met: the resources cannot do in time "
        "all that must come first. Move it or clear it in project_jobs."
    )
