"""How commands in one folder keep out of each other's way, and ask each other to stop."""

import fcntl
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from evofor.notices import waiting_for
from evofor.store.files import storage_errors

CANCEL_POLL_SECONDS = 0.2
_CANCEL = ".cancel"


@contextmanager
def exclusively(folder: Path) -> Iterator[None]:
    with storage_errors(folder):
        lock = (folder / ".lock").open("ab")
    with lock:
        # Some cluster file systems have no locks.
        with suppress(OSError), waiting_for(f"another evofor command, which holds {lock.name}"):
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def request_cancel(folder: Path) -> None:
    """Ask every `evofor campaign run` that is now working in `folder` to stop.

    The file is written in place, which a full disk still allows.
    """
    with storage_errors(folder / _CANCEL):
        descriptor = os.open(folder / _CANCEL, os.O_WRONLY | os.O_CREAT, 0o666)
        with os.fdopen(descriptor, "wb") as file:
            file.write(os.urandom(8).hex().encode())


def allow_cancel(folder: Path) -> bytes:
    """Take the room that `request_cancel` needs. Return the mark for `stop_on_cancel`."""
    if not _last_request(folder):
        request_cancel(folder)
    return _last_request(folder)


@contextmanager
def stop_on_cancel(folder: Path, mark: bytes, stop: threading.Event) -> Iterator[None]:
    """Set `stop` on any process's `request_cancel`, from `allow_cancel` to the block's end."""
    over = threading.Event()

    def watch() -> None:
        while not over.wait(CANCEL_POLL_SECONDS):
            if _last_request(folder) not in (mark, b""):
                stop.set()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        over.set()
        watcher.join()


def _last_request(folder: Path) -> bytes:
    try:
        return (folder / _CANCEL).read_bytes()
    except OSError:
        return b""
