"""Where an unfinished run keeps its checkpoint, and a look at it that disturbs no writer."""

import errno
import fcntl
import os
import re
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from evofor.errors import StorageError

LOCK = "lock"
# 524 is the kernel's own ENOTSUPP, which Cray's DVS lets through.
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL, 524)
_SEGMENT = re.compile(r"(\d{8})-(\d{8})\.npz")


class RunState(NamedTuple):
    finished: bool  # the run file exists
    generation: int  # generations in the checkpoint; 0 if there is none
    writing: bool  # a live process holds the checkpoint


def checkpoint_folder(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.realpath(path) + ".partial")


def segment_name(generations: range) -> str:
    return f"{generations.start:08}-{generations.stop:08}.npz"


def stored_segments(folder: Path) -> list[range]:
    """The generations of each segment file in a checkpoint, in order."""
    try:
        names = sorted(entry.name for entry in folder.iterdir())
    except (FileNotFoundError, NotADirectoryError):
        return []
    return [range(int(m[1]), int(m[2])) for m in map(_SEGMENT.fullmatch, names) if m]


def run_state(path: str | os.PathLike[str]) -> RunState:
    folder, writing = checkpoint_folder(path), False
    with suppress(OSError), (folder / LOCK).open("rb") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            writing = True
    generation = max((segment.stop for segment in stored_segments(folder)), default=0)
    return RunState(Path(path).is_file(), generation, writing)


def lock_for_writing(path: str | os.PathLike[str]) -> int:
    """Create the checkpoint folder and lock it, until the returned descriptor is closed.

    The system drops the lock when its process dies, so a killed run leaves nothing to clear.
    """
    folder = checkpoint_folder(path)
    for _ in range(20):  # `run_state` holds the lock for an instant, and must not fail a writer
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = None
        with suppress(FileNotFoundError, BlockingIOError):
            descriptor = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
            _lock(descriptor, folder)
            # A writer that has just finished may have removed the file that is now locked.
            if os.path.samestat(os.fstat(descriptor), (folder / LOCK).stat()):
                return descriptor
        if descriptor is not None:
            os.close(descriptor)
        time.sleep(0.025)
    raise StorageError(f"{path}: another process is writing this run; stop it, or wait for it")


def _lock(descriptor: int, folder: Path) -> None:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        message = f"{folder}: this file system has no locks, so a second writer goes unnoticed"
        warnings.warn(message, stacklevel=1)
