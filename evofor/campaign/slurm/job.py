"""What a Slurm job does: its pack of runs, and then, if it was cut short, asking to come back."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evofor.campaign.folder.batches import RECORD, cancel_mark
from evofor.campaign.folder.failures import Failure, read_failure, record_failure
from evofor.campaign.folder.manifest import run_path
from evofor.campaign.local.perform import Ending, Observer
from evofor.campaign.local.run import perform_all
from evofor.campaign.slurm import joblog
from evofor.campaign.tasks import Task
from evofor.engine.launcher import current_world, launched_tasks
from evofor.engine.signals import StopRequest
from evofor.errors import EvoforError
from evofor.notices import say, warn_in_one_line
from evofor.slurm import controller
from evofor.slurm.commands import SlurmError

IDLE_RESTARTS = 10  # after so many restarts, a job that got nowhere gives up
WORLD_TRIES, WORLD_SECONDS = 4, 30  # to start MPI; each try may take four times the last
CRASH_MARK, CRASHED = "working-", ".crashed"
_WARNINGS = (signal.SIGUSR2, signal.SIGUSR1)  # a site may have given release 1's jobs the second
_STOP_SIGNALS = (*_WARNINGS, signal.SIGTERM, signal.SIGINT)


@dataclass(frozen=True)
class Pack:
    """One job's orders, in plain data, since they may wait in the queue through an upgrade."""

    batch: str
    threads: int
    tasks: list[dict[str, Any]]


def run_job(pack: Pack) -> None:
    """Every process that srun starts runs this."""
    # submitit's handlers would requeue with the run unsaved, and ignore a pre-emption's SIGTERM.
    stop = StopRequest()
    for number in _STOP_SIGNALS:
        signal.signal(number, stop.handle)
    signal.signal(signal.SIGCONT, signal.SIG_DFL)
    warn_in_one_line()
    job, first = _Job(pack, stop), os.environ.get("SLURM_PROCID") == "0"
    try:
        with job.forming_world() if first and launched_tasks() != 1 else nullcontext():
            world = current_world()
    except EvoforError as error:  # each process is on its own, and one speaks for all
        if first:
            say(f"error: {error}")
            sys.exit(error.exit_status)
        return
    with world.guard():
        tasks = world.on_master(job.tasks_left)
    perform_all(job.folder, tasks, pack.threads, stop, job)
    for number in _STOP_SIGNALS:  # Python drops its handlers as it exits, and more may come
        signal.signal(number, signal.SIG_IGN)
    if world.rank == 0 and not job.conclude():
        sys.exit(1)


class _Job(Observer):
    def __init__(self, pack: Pack, stop: StopRequest) -> None:
        self._batch, self._tasks = Path(pack.batch), [Task.from_dict(t) for t in pack.tasks]
        self.folder, self._stop = self._batch.parent.parent, stop
        self._id = os.environ["SLURM_JOB_ID"]
        # Counts the tries to form an MPI world, and names the run that the last one was on.
        # If it outlasts srun, the job script renames it and calls srun again.
        self._mark = self._batch / f"{CRASH_MARK}{self._id}"
        if array := os.environ.get("SLURM_ARRAY_JOB_ID"):
            # The last task of an array shares its plain id with the array as a whole.
            self._id = f"{array}_{os.environ['SLURM_ARRAY_TASK_ID']}"
        self._log = f"jobs/{self._batch.name}/{self._id}_0_log.out"
        self._advanced = False
        self._failed: set[str] = set()

    @contextmanager
    def forming_world(self) -> Iterator[None]:
        """MPI can hang as it starts. Then the alarm ends this task, and the script tries again."""
        tries, victim = self._after_crash()
        self._mark.unlink(missing_ok=True)
        if tries + 1 < WORLD_TRIES:
            self._leave_mark(f"{tries + 1} {victim}")
        signal.alarm(WORLD_SECONDS * 4**tries)
        try:
            yield
        finally:
            signal.alarm(0)
            self._mark.unlink(missing_ok=True)
        # Only now is the run to blame: had a node failed, no new world would have formed.
        if victim:
            text = joblog.tail(self.folder / self._log).rpartition(f"starting {victim}")[2]
            self._fail(victim, joblog.cause_in(text))

    def tasks_left(self) -> list[Task]:
        return [] if cancel_mark(self._batch).exists() or self._moved() else self._open_tasks()

    def started(self, task: Task) -> None:
        say(f"starting {task.run.name}")
        if launched_tasks() != 1:
            self._leave_mark(f"0 {task.run.name}")

    def advanced(self, task: Task, generation: int) -> None:
        self._advanced = True

    def ended(self, task: Task, ending: Ending) -> None:
        self._mark.unlink(missing_ok=True)
        if self._moved():
            self._stop.set()
        elif ending.kind == "failed":
            print(ending.details, end="", file=sys.stderr)
            self._fail(task.run.name, str(ending.cause))
        else:
            self._advanced |= ending.kind == "finished"
            say(f"{ending.kind} {task.run.name}")

    def conclude(self) -> bool:
        """Requeue if work remains that nobody cancelled. Return whether all went well."""
        if self._moved():
            say(f"error: {joblog.MOVED}")
            return False
        if self._stop.is_set() and self._open_tasks() and not cancel_mark(self._batch).exists():
            try:
                self._requeue()
            except EvoforError as error:
                say(f"error: checkpointed, but not requeued, so submit again: {error}")
                return False
        if all(self._has_failed(name) for name in self._failed):  # else the log must tell
            sys.stderr.write(f"{joblog.DONE}\n")
        return not any(self._has_failed(task.run.name) for task in self._tasks) and not self._failed

    def _requeue(self) -> None:
        try:
            if controller.ended_on_purpose(self._id):
                return
        except SlurmError:
            if self._stop.signal_number not in _WARNINGS:  # it may have been scancel
                raise
        if not self._advanced and int(os.environ.get("SLURM_RESTART_COUNT", 0)) >= IDLE_RESTARTS:
            raise EvoforError("this start ended before one generation did; raise time_minutes")
        say("checkpointed; requeueing")
        controller.requeue(self._id)

    def _open_tasks(self) -> list[Task]:
        return [
            task
            for task in self._tasks
            if (name := task.run.name) not in self._failed
            and not self._has_failed(name)
            and not run_path(self.folder, name).is_file()
        ]

    def _has_failed(self, name: str) -> bool:
        failure = read_failure(self.folder, name)
        return bool(failure and failure.cause)

    def _moved(self) -> bool:
        return not (self._batch / RECORD).exists()

    def _after_crash(self) -> tuple[int, str]:
        """How many worlds in a row never formed, and the run that the last whole one died on."""
        crashed = Path(f"{self._mark}{CRASHED}")
        if not crashed.exists():
            return 0, ""
        tries, _, victim = crashed.read_text().partition(" ")
        crashed.unlink()
        return int(tries) if tries.isdecimal() else WORLD_TRIES - 1, victim

    def _leave_mark(self, text: str) -> None:
        with suppress(OSError):  # a run is about to report what is wrong with the disk
            self._mark.write_text(text)

    def _fail(self, name: str, cause: str) -> None:
        self._failed.add(name)
        record_failure(self.folder, name, Failure(cause, self._log))
        say(f"failed {name}: {cause}" if self._has_failed(name) else f"error: {cause}")
