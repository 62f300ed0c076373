"""The exact partition where it can be had in time, and otherwise a cover."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from steadyplan.models.project.intervals.box import Box, TooManyFormsError
from steadyplan.models.project.intervals.candidates import candidates
from steadyplan.models.project.intervals.cover import Cover
from steadyplan.models.project.intervals.partition import Partition
from steadyplan.models.project.margins.rivals import SMALL
from steadyplan.models.project.problem import STUDIES_NEED, Budget, Project
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.policy import BasePolicy


def study_intervals(
    project: Project,
    budgets: Sequence[Budget] = (),
    seconds: float = 60,
    policy: BasePolicy | None = None,
) -> Partition | Cover:
    """Which order ``project`` should follow, for any durations in its jobs' intervals that the
    ``budgets`` admit. The study takes at most ``seconds``, and ``policy`` gives its tolerance.

    With a calendar, its objectives and regrets count working days.
    """
    if not project.network.relaxes_exactly:
        raise ValueError(STUDIES_NEED)
    box, deadline = Box(project.relaxed, budgets), Deadline(seconds)
    left = [
        high for job, high in zip(project.names, box.high, strict=False) if job not in project.over
    ]
    if np.count_nonzero(left) <= SMALL:
        with suppress(TooManyFormsError):
            if found := candidates(box, deadline.share(0.7)):
                return Partition(box, found)
    return Cover(box, policy or BasePolicy(), deadline)
