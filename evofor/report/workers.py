"""Processes for measuring and drawing, since Matplotlib and h5py each keep to one thread.

They are fresh interpreters, so a caller's script is neither forked nor run a second time.
"""

import json
import os
import pickle
import queue
import subprocess
import sys
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from typing import Any, Self, TypeVar

from evofor.errors import EvoforError
from evofor.machine import worker_count

T = TypeVar("T")
Progress = Callable[[str, int, int], None]
MAX_PROCESSES = 16  # each holds Matplotlib and pandas, and a report has only dozens of figures
_SERVE = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from evofor.report.workers import serve; serve()"
)


class Workers:
    """A context manager. With one worker, tasks run in this process."""

    def __init__(self, count: int | None, progress: Progress | None = None) -> None:
        self.count = min(worker_count(count), MAX_PROCESSES)
        self._progress = progress or (lambda stage, done, total: None)
        self._threads = ThreadPoolExecutor(self.count)
        self._started: list[subprocess.Popen[bytes]] = []
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()

    def run(self, stage: str, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """Return each task's result, in order. Tasks and results must pickle."""
        if self.count == 1:
            results = []
            for task in tasks:
                results.append(task())
                self._progress(stage, len(results), len(tasks))
            return results
        while len(self._started) < min(self.count, len(tasks)):
            self._start()
        futures = [self._threads.submit(self._ask, task) for task in tasks]
        for done, future in enumerate(as_completed(futures), 1):
            future.result()
            self._progress(stage, done, len(tasks))
        return [future.result() for future in futures]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in self._started:
            process.kill()
        self._threads.shutdown()
        for process in self._started:
            with suppress(BrokenPipeError), process:  # closes the pipes, and waits
                pass

    def _start(self) -> None:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE, json.dumps(list(map(str, sys.path)))],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            process_group=0,  # Ctrl-C is for the parent, which ends them
        )
        self._started.append(process)
        self._idle.put(process)

    def _ask(self, task: Callable[[], T]) -> T:
        process = self._idle.get()
        assert process.stdin and process.stdout
        try:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            result, error = pickle.load(process.stdout)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            raise EvoforError("a worker process died; if memory ran out, lower --workers") from None
        finally:
            self._idle.put(process)
        if error:
            raise error
        return result


def serve() -> None:
    """Answer tasks from standard input, until the parent closes it or dies."""
    answers = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)
    with suppress(EOFError, BrokenPipeError):
        while True:
            task = pickle.load(sys.stdin.buffer)
            answer: tuple[Any, Exception | None]
            try:
                answer = task(), None
            except Exception as error:
                error.add_note(traceback.format_exc())
                answer = None, error
            unsent = memoryview(pickle.dumps(answer))
            while unsent:
                unsent = unsent[answers.write(unsent) :]
