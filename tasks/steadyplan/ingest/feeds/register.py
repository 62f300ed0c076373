"""The published formats that a load knows. A new one is a module and a line here."""

from collections.abc import Callable, Sequence

from steadyplan.ingest.batch import Batch
from steadyplan.ingest.feeds import gtfs_ride, jobshop, psplib, tides
from steadyplan.ingest.files import File

Reader = Callable[[Sequence[File], Batch], Sequence[File]]
"""Is shown a load's unread files. It returns those of its format, having added their rows, or
their faults, to the batch."""

READERS: tuple[Reader, ...] = (
    gtfs_ride.read,
    tides.read,
    psplib.read,
    jobshop.read,
)
