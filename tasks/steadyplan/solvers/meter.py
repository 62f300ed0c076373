"""Counts solver calls and their processor time, for back-tests and benchmarks."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Meter:
    integer_solves: int = 0
    linear_solves: int = 0
    seconds: float = 0.0


_running: ContextVar[tuple[Meter, ...]] = ContextVar("meters", default=())


@contextmanager
def metered(meter: Meter | None = None) -> Iterator[Meter]:
    """Counts the solves made inside the block. Blocks may nest, and may go on with a meter."""
    meter = meter or Meter()
    token = _running.set((*_running.get(), meter))
    try:
        yield meter
    finally:
        _running.reset(token)


def record(seconds: float, *, integer: bool) -> None:
    for meter in _running.get():
        meter.integer_solves += integer
        meter.linear_solves += not integer
        meter.seconds += seconds


@contextmanager
def timed(*, integer: bool) -> Iterator[None]:
    """Records a block, or a decorated function, as one solve."""
    started = time.process_time()
    yield
    record(time.process_time() - started, integer=integer)
