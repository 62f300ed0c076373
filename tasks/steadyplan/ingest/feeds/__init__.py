"""Published formats, whose files are not laid out as Steadyplan's tables."""

from collections.abc import Callable, Sequence

from steadyplan.ingest.batch import Batch
from steadyplan.ingest.files import File

Reader = Callable[[Sequence[File], Batch], Sequence[File]]
"""Is shown a load's unread files. It adds what its own hold to the batch, and returns them."""

READERS: tuple[Reader, ...] = ()
