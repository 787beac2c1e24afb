"""Processes for reading runs and drawing figures, since h5py and Matplotlib keep to one thread.

loky starts fresh interpreters, so a caller's script is neither forked nor run a second time.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import Any, TypeVar

import loky

from evofor.errors import EvoforError, InputError
from evofor.machine import worker_count

T = TypeVar("T")
Progress = Callable[[str, int, int], None]
MAX_PROCESSES = 16  # each holds Matplotlib and pandas, and a report has only dozens of figures


class Pool(ExitStack):
    """A context manager. With one worker or one task, the work is done in this process."""

    def __init__(self, workers: int | None, progress: Progress | None = None) -> None:
        super().__init__()
        self.count, self._progress = min(worker_count(workers), MAX_PROCESSES), progress

    def run(self, stage: str, tasks: Sequence[Callable[[], T]]) -> Iterator[T]:
        """Yield each task's result, in order."""
        try:
            if min(self.count, len(tasks)) > 1:
                tasks = [self._executor.submit(task).result for task in tasks]
            for done, task in enumerate(tasks, 1):
                result = task()
                if self._progress:
                    self._progress(stage, done, len(tasks))
                yield result
        except loky.BrokenProcessPool:
            raise EvoforError("a worker process died; if memory ran out, lower --workers") from None

    @cached_property
    def _executor(self) -> Any:
        settings = {"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"}
        executor = loky.ProcessPoolExecutor(
            self.count, initializer=_follow_parent, initargs=(os.getpid(),), env=settings
        )
        self.callback(executor.shutdown, kill_workers=True)
        return executor


def attempt(work: Callable[[], T]) -> T | str:
    """The result, or else what is wrong with the input, so that one bad file stops no other."""
    try:
        return work()
    except InputError as error:
        return str(error)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, which ends its workers; and end if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
