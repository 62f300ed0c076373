"""Compiling with numba. That takes long to import, so kernels are imported where they are run."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., object])


def compiled(function: Kernel) -> Kernel:
    """Machine code that releases the interpreter lock, so that threads run it side by side.

    It is cached beside the source or, where that folder is read-only, in the user's cache.
    """
    try:
        return cast("Kernel", numba.njit(function, cache=True, nogil=True))
    except RuntimeError:  # neither can be written, so each process compiles for itself
        return cast("Kernel", numba.njit(function, nogil=True))
