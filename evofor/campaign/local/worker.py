"""A worker process of `pool`. It reads orders and writes news, one JSON object a line.

The end of its input means "checkpoint and exit", so it cannot outlive its parent.
"""

import json
import os
import queue
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path

from evofor.campaign.local.perform import Ending, perform
from evofor.campaign.tasks import Task
from evofor.notices import warn_in_one_line

NEWS_SECONDS = 0.1
WORTH_REGROUPING = 0.4  # seconds of work left, below which more threads would not pay


class Worker:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._news = os.dup(sys.stdout.fileno())
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nothing else may write to the parent
        self._tasks: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        self._offered = 1  # threads
        self._dismissed = False
        self._interrupt = threading.Event()

    def serve(self) -> None:
        warn_in_one_line()
        threading.Thread(target=self._listen, daemon=True).start()
        while task := self._tasks.get():
            try:
                ending = self._complete(task)
            except Exception as error:
                cause = traceback.format_exception_only(error)[-1].strip()
                ending = Ending("failed", cause, traceback.format_exc())
            self._tell(ending=ending)

    def _listen(self) -> None:
        try:
            for line in sys.stdin:
                order = json.loads(line)
                self._offered = order["threads"]
                if "task" in order:
                    self._tasks.put(Task.from_dict(order["task"]))
        finally:
            self._dismissed = True
            self._interrupt.set()
            self._tasks.put(None)

    def _complete(self, task: Task) -> Ending:
        """To take up idle cores, a run checkpoints and resumes with more threads."""
        while True:
            self._interrupt.clear()
            if self._dismissed:
                return Ending("stopped")
            if (ending := self._perform(task, self._offered)).kind != "stopped":
                return ending

    def _perform(self, task: Task, threads: int) -> Ending:
        config = task.run.config
        then, before = 0.0, 0

        def advanced(generation: int) -> None:
            nonlocal then, before
            if (now := time.monotonic()) - then >= NEWS_SECONDS:
                self._tell(generation=generation)
                left = (now - then) / (generation - before) * (config.generations - generation)
                more = min(self._offered, config.population) >= 1.5 * threads
                if more and before and left > WORTH_REGROUPING:
                    self._interrupt.set()
                then, before = now, generation

        return perform(self._folder, task, threads, self._interrupt, advanced)

    def _tell(self, **news: object) -> None:
        data = f"{json.dumps(news)}\n".encode()
        with suppress(BrokenPipeError):
            while data:
                data = data[os.write(self._news, data) :]
