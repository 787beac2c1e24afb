"""Keeps this machine's cores busy with runs. Each is in a process, so a crash costs only that."""

import json
import os
import selectors
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from itertools import accumulate, islice
from pathlib import Path
from typing import Any

from evofor.campaign.local.perform import Ending, Observer
from evofor.campaign.tasks import Task
from evofor.notices import waiting_for

# Not multiprocessing: its fork is unsafe beside threads, and its spawn reruns the user's script.
_SERVE = (
    "import json, pathlib, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from evofor.campaign.local.worker import Worker; Worker(pathlib.Path(sys.argv[2])).serve()"
)
# These reach a whole process group or job step. The parent alone decides what they mean.
_PARENTS_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2)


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

    @property
    def idle(self) -> bool:
        return not self.task and not self._input.closed

    def dismiss(self) -> None:
        with suppress(BrokenPipeError):
            self._input.close()

    def close(self) -> str:
        """Wait for it to exit, and say how it did."""
        self.dismiss()
        self.output.close()
        if (status := self._child.wait()) >= 0:
            return f"its process ended with status {status}"
        hint = ", perhaps for want of memory" if status == -signal.SIGKILL else ""
        return f"its process was ended by signal {-status} ({signal.strsignal(-status)}){hint}"

    def _order(self, **order: object) -> None:
        with suppress(BrokenPipeError):  # it has died, which `news` is about to show
            self._input.write(f"{json.dumps(order)}\n".encode())
            self._input.flush()


def perform_side_by_side(
    folder: Path,
    tasks: Sequence[Task],
    cores: int,
    shares_of_memory: Mapping[str, float],
    stop: threading.Event,
    observer: Observer,
) -> None:
    """Do the runs, one a core while they fit in memory. The last ones share out the idle cores."""

    def room(busy: list[Task]) -> int:
        """How many runs are at work, once those next in line have joined. One always may."""
        line = [*busy, *islice(waiting, cores - len(busy))]
        taken = accumulate(shares_of_memory[task.run.name] for task in line)
        return max(sum(share <= 1 for share in taken), len(busy), min(len(line), 1))

    waiting, stopping = deque(tasks), False
    workers: list[_Process] = []
    with selectors.DefaultSelector() as selector, ExitStack() as notices:
        try:
            while True:
                busy = [worker for worker in workers if worker.task]
                if not stopping and (stopping := stop.is_set()):
                    notices.enter_context(waiting_for("the runs to checkpoint"))
                    waiting.clear()
                    for worker in workers:
                        worker.dismiss()
                if not (count := room([worker.task for worker in workers if worker.task])):
                    return
                shares = [cores // count + (place < cores % count) for place in range(count)]
                for worker, threads in zip(busy, [] if stopping else shares, strict=False):
                    worker.offer(threads)
                idle = [worker for worker in workers if worker.idle]
                for threads in shares[len(busy) :]:
                    if not idle:
                        workers.append(new := _Process(folder))
                        selector.register(new.output, selectors.EVENT_READ, new)
                        idle.append(new)
                    idle.pop().give(task := waiting.popleft(), threads)
                    observer.started(task)
                for worker in idle:  # its memory may be needed
                    worker.dismiss()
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
