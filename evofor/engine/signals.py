"""Turns signals into a request to checkpoint and stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class StopRequest(threading.Event):
    """An event that remembers the signal that set it."""

    signal_number: int | None = None

    def handle(self, number: int, frame: object) -> None:
        if self.signal_number is None:  # a nested handler must not take the event's lock again
            self.signal_number = number
            self.set()


@contextmanager
def stop_on(*signals: int) -> Iterator[StopRequest]:
    """Yield an event that any of `signals` sets. Outside the main thread, none does."""
    request = StopRequest()
    in_main = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, request.handle) for number in signals if in_main}
    try:
        yield request
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
