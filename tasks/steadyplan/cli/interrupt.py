"""Ctrl-C, also while a solver or a parser holds the main thread.

Ending the process is safe at any moment: whatever is stored is stored in one transaction.
"""

import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from steadyplan.cli.terminal import complain

STATUS = 130
_GRACE_SECONDS = 1.0
"""For the main thread to stop by itself."""
_said = threading.Lock()


def say_stopped() -> None:
    """Once, whichever thread comes first."""
    if _said.acquire(blocking=False):
        complain("Stopped. Nothing was half stored; run the command again to go on.")


@contextmanager
def enforced() -> Iterator[None]:
    # Python runs a signal's handler only between its own steps, but writes to this socket at once.
    listening, signalled = socket.socketpair()
    signalled.setblocking(False)
    earlier = signal.set_wakeup_fd(signalled.fileno())
    threading.Thread(target=_watch, args=(listening,), daemon=True).start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(earlier)
        signalled.close()


def _watch(listening: socket.socket) -> None:
    with listening:
        while number := listening.recv(1):
            if number[0] == signal.SIGINT:
                time.sleep(_GRACE_SECONDS)
                say_stopped()
                os._exit(STATUS)
