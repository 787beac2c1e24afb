"""Turns signals into a request to checkpoint and stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class StopRequest(threading.Event):
    """An event that remembers the signal that set it."""

    signal_number: int | None = None

    def handle(self, number: int, frame: object) -> None:
        if self.signal_number is None:  # a nested handler must not take the event's lock again
            self.signal_number = number
            self.set()


@contextmanager
def stop_on_signals() -> Iterator[StopRequest]:
    """Yield an event that SIGINT, SIGTERM and SIGHUP set. Outside the main thread, none does.

    Enter it after MPI has loaded: UCX takes SIGHUP for a debugging aid, whose handler can hang.
    """
    request = StopRequest()
    handlers: dict[int, Any] = dict.fromkeys((signal.SIGINT, signal.SIGTERM), request.handle)
    hang_up = signal.getsignal(signal.SIGHUP)  # nohup, or a program's own handler, has its way
    handlers[signal.SIGHUP] = request.handle if hang_up in (signal.SIG_DFL, None) else hang_up
    if threading.current_thread() is not threading.main_thread():
        handlers.clear()
    previous = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    try:
        yield request
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
