"""Whether a plan takes only buses that the routes can spare."""

from steadyplan.models.closure.problem import Closure, Donor, Loans
from steadyplan.models.transit.core import buses


def check(problem: Closure, plan: Loans) -> list[str]:
    """A clause for each limit that the plan breaks."""
    gone = plan.released.keys() - {donor.name for donor in problem.donors}
    broken = [f"it lists route {name}, which is gone" for name in sorted(gone)]
    for donor in problem.donors:
        kept, released = plan.kept.get(donor.name), plan.released.get(donor.name)
        if kept is None or released is None:
            broken.append(f"it leaves out route {donor.name}")
        elif kept + released != donor.buses or released < 0:
            counted = buses(kept + released)
            broken.append(
                f"it counts on {counted} on route {donor.name}, which has {donor.buses:,}"
            )
        elif released > donor.spare:
            broken.append(f"it takes {buses(released)} from route {donor.name}, {limit(donor)}")
    return broken


def limit(donor: Donor) -> str:
    """Why the route can spare no more, as a relative clause."""
    if donor.route.pin is not None:
        return "which is pinned"
    if donor.route.timed:
        return "whose riders come for particular trips"
    if not donor.route.flows:
        return "which has no usable counts"
    return f"which must keep {max(donor.route.min_buses, 1):,} of its {donor.buses:,}"
