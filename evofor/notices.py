"""What evofor says on standard error while it works, so that no wait goes unexplained."""

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

QUIET_SECONDS = 10.0  # a shorter wait is not worth a line


def say(text: str) -> None:
    with suppress(OSError):  # a log on a full disk must not stop the work
        sys.stderr.write(f"evofor: {text}\n")  # in one piece, since others write to the same log


def warn_in_one_line() -> None:
    """For evofor's own processes, whose users need no line of source with a warning."""
    warnings.formatwarning = lambda message, *_, **__: f"evofor: warning: {message}\n"


@contextmanager
def waiting_for(what: str) -> Iterator[None]:
    """Say what the block waits for, if it takes long."""
    timer = threading.Timer(QUIET_SECONDS, say, [f"waiting for {what}"])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
