"""Keeps this machine's cores busy with runs. Each is in a process, so a crash costs only that."""

import json
import os
import selectors
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from evofor.campaign.attempt import Ending, Observer
from evofor.campaign.launch import Task
from evofor.machine import allowed_memory

# Not multiprocessing: its fork is unsafe beside threads, and its spawn reruns the user's script.
_SERVE = (
    "import json, pathlib, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from evofor.campaign.worker import Worker; Worker(pathlib.Path(sys.argv[2])).serve()"
)
# These reach a whole process group or job step. The parent alone decides what they mean.
_PARENTS_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR2)
_WORKER_BYTES = 200 * 2**20  # the interpreter, its libraries and a checkpoint in the making


class _Process:
    def __init__(self, folder: Path) -> None:
        self.task: Task | None = None
        self._threads, self._unread = 0, b""
        environment = os.environ | {"EVOFOR_MPI": "off", "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-P", "-c", _SERVE, json.dumps(list(map(str, sys.path)))]
        command.append(str(folder))
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _PARENTS_SIGNALS)  # which a child inherits
        try:
            pipe = subprocess.PIPE
            self._child = subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        assert self._child.stdin and self._child.stdout
        self._input, self.output = self._child.stdin, self._child.stdout

    def give(self, task: Task, threads: int) -> None:
        self.task, self._threads = task, threads
        self._order(task=task.to_dict(), threads=threads)

    def offer(self, threads: int) -> None:
        if threads > self._threads:
            self._threads = threads
            self._order(threads=threads)

    def news(self) -> list[dict[str, Any]] | None:
        """What it has said since last time, or None once it has gone."""
        if not (data := os.read(self.output.fileno(), 2**16)):
            return None
        *lines, self._unread = (self._unread + data).split(b"\n")
        return [json.loads(line) for line in lines]

    def dismiss(self) -> None:
        with suppress(BrokenPipeError):
            self._input.close()

    def close(self) -> str:
        """Wait for it to exit, and say how it did."""
        self.dismiss()
        self.output.close()
        if (status := self._child.wait()) >= 0:
            return f"its process ended with status {status}"
        hint = ", perhaps for want of memory" * (status == -signal.SIGKILL)
        return f"its process was ended by signal {-status} ({signal.strsignal(-status)}){hint}"

    def _order(self, **order: object) -> None:
        with suppress(BrokenPipeError):  # it has died, which `news` is about to show
            self._input.write(f"{json.dumps(order)}\n".encode())
            self._input.flush()


def attempt_in_parallel(
    folder: Path, tasks: Sequence[Task], cores: int, stop: threading.Event, observer: Observer
) -> None:
    """Do the runs, one a core. The last ones share out the cores that the others have left."""
    waiting, places = deque(tasks), min(cores, _room_for(tasks))
    workers: list[_Process] = []
    with selectors.DefaultSelector() as selector:
        try:
            while True:
                busy = [worker for worker in workers if worker.task]
                if stop.is_set():
                    waiting.clear()
                    for worker in workers:
                        worker.dismiss()
                if not (count := min(len(busy) + len(waiting), places)):
                    return
                shares = [cores // count + (place < cores % count) for place in range(count)]
                for worker, threads in zip(busy, [] if stop.is_set() else shares, strict=False):
                    worker.offer(threads)
                idle = [worker for worker in workers if not worker.task]
                for threads in shares[len(busy) :]:
                    if not idle:
                        workers.append(new := _Process(folder))
                        selector.register(new.output, selectors.EVENT_READ, new)
                        idle.append(new)
                    idle.pop().give(task := waiting.popleft(), threads)
                    observer.started(task)
                for key, _ in selector.select(0.1):
                    if (news := key.data.news()) is None:
                        selector.unregister(key.fileobj)
                        workers.remove(key.data)
                        news = [{"ending": Ending("failed", key.data.close())}]
                    _relay(key.data, news, observer)
        finally:
            for worker in workers:
                worker.dismiss()
            for worker in workers:
                worker.close()


def _relay(worker: _Process, news: list[dict[str, Any]], observer: Observer) -> None:
    for item in news:
        if (task := worker.task) and "ending" in item:
            worker.task = None
            observer.ended(task, Ending(*item["ending"]))
        elif task:
            observer.advanced(task, item["generation"])


def _room_for(tasks: Sequence[Task]) -> int:
    """How many of the largest runs fit in memory at once. A run checks for itself that one does."""
    from evofor.engine.memory import run_memory

    largest = max((run_memory(task.run.config, 1) for task in tasks), default=0)
    return max(1, allowed_memory() // (largest + _WORKER_BYTES))
