"""`evofor campaign run`: a campaign on this machine's cores, or on the ranks of an mpirun."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from evofor.campaign.folder.failures import Failure, record_failure
from evofor.campaign.folder.locks import allow_cancel, stop_on_cancel
from evofor.campaign.local.perform import Ending, Observer, perform_in_turn
from evofor.campaign.local.pool import perform_side_by_side
from evofor.campaign.runs import Campaign
from evofor.campaign.spec.cost import work
from evofor.campaign.spec.grid import load_campaign
from evofor.campaign.status import RunStatus, State, Tally, campaign_status, count_states
from evofor.campaign.tasks import Task, taking_over
from evofor.engine.launcher import current_world
from evofor.engine.signals import stop_on_signals
from evofor.errors import Stopped, StorageError
from evofor.machine import allowed_memory, worker_count
from evofor.slurm.environment import granted_memory
from evofor.store.files import StrPath

_PROCESS_BYTES = 200 * 2**20  # the interpreter, its libraries and a checkpoint in the making


def run_campaign(
    campaign: Campaign | StrPath,
    folder: StrPath,
    workers: int | None = None,
    *,
    progress: Callable[[Tally], None] | None = None,
    stop: threading.Event | None = None,
) -> list[RunStatus]:
    """Do every run that is neither finished nor under way elsewhere, and return all states.

    A run that fails does not stop the rest, and raises nothing: look at the states. `workers` is
    the number of cores, by default all that are allowed. Once `stop` is set, or without one on
    SIGINT or SIGTERM, the runs checkpoint and `Stopped` is raised.
    """
    campaign = load_campaign(campaign)
    worker_count(workers)  # refused before the folder is touched
    ledger, world = _Ledger(Path(folder), campaign, progress), current_world()
    with world.guard(), ExitStack() as stack:
        tasks = world.on_master(ledger.begin)
        if stop is None:
            stop = stack.enter_context(stop_on_signals())
        ledger.stop = stop
        if world.rank == 0:
            stack.enter_context(stop_on_cancel(Path(folder), ledger.cancel_mark, stop))
        perform_all(Path(folder), tasks, workers, stop, ledger)
        return world.on_master(ledger.conclude)


def perform_all(
    folder: Path, tasks: list[Task], workers: int | None, stop: threading.Event, observer: Observer
) -> None:
    """Do the tasks in a pool, or under MPI in turn, where every rank must make the same call.

    Those that may not fit in memory go last, so that they take no other down with them.
    """
    world = current_world()
    shares = world.on_master(lambda: _shares_of_memory(tasks, world.neighbours))
    tasks = sorted(tasks, key=lambda task: max(shares[task.run.name], 1))
    if world.size > 1:
        perform_in_turn(folder, tasks, workers, stop, observer)
    else:
        perform_side_by_side(folder, tasks, worker_count(workers), shares, stop, observer)


def _shares_of_memory(tasks: list[Task], processes: int) -> dict[str, float]:
    from evofor.engine.memory import run_memory

    each = min(filter(None, [allowed_memory(), granted_memory()])) / processes
    return {t.run.name: (run_memory(t.run.config, 1) + _PROCESS_BYTES) / each for t in tasks}


class _Ledger(Observer):
    """Records failures, and adds up the progress of the whole campaign."""

    stop: threading.Event

    def __init__(
        self, folder: Path, campaign: Campaign, progress: Callable[[Tally], None] | None
    ) -> None:
        self._folder, self._campaign, self._progress = folder, campaign, progress
        self._causes: dict[str, str | None] = {}

    def begin(self) -> list[Task]:
        with taking_over(self._folder, self._campaign) as (survey, tasks):
            self._had_history = survey.recorded | survey.places.keys()
            self.cancel_mark = allow_cancel(self._folder) if tasks else b""
        ours = {task.run.name for task in tasks}
        statuses = [status for status in survey.statuses if status.run.name in ours]
        others = [status for status in survey.statuses if status.run.name not in ours]
        self._counts = count_states(others)
        self._counts["not started"] = len(ours)
        self._generations = {status.run.name: status.generation for status in statuses}
        self._done = 0.0
        self._total = sum(
            work(status.run.config) * (1 - status.generation / status.run.config.generations)
            for status in statuses
        )
        return tasks

    def started(self, task: Task) -> None:
        if task.run.name in self._had_history:
            record_failure(self._folder, task.run.name, Failure(None))
        self._move("not started", "running")

    def advanced(self, task: Task, generation: int) -> None:
        self._reach(task, generation)
        self._report()

    def ended(self, task: Task, ending: Ending) -> None:
        if self._folder_is_gone():
            self.stop.set()
        elif ending.kind == "failed":
            self._causes[task.run.name] = ending.cause
            record_failure(self._folder, task.run.name, Failure(ending.cause), ending.details)
        if ending.kind != "stopped":
            self._reach(task, task.run.config.generations)
        self._move("running", "running" if ending.kind == "taken" else ending.kind)

    def conclude(self) -> list[RunStatus]:
        if self._folder_is_gone():
            raise StorageError(
                f"{self._folder} was moved or removed while its runs were being written; "
                "repeat the command with the folder where it is now"
            )
        statuses = campaign_status(self._folder, self._campaign)
        finished = count_states(statuses)["finished"]
        if self.stop.is_set() and finished < len(statuses):
            raise Stopped.by(
                self.stop,
                f"stopped and checkpointed, with {finished} of {len(statuses)} runs finished; "
                "repeat the command to resume",
            )
        return [  # a full disk takes no record of a failure
            replace(status, state="failed", cause=self._causes[status.run.name])
            if status.run.name in self._causes and status.state in ("stopped", "not started")
            else status
            for status in statuses
        ]

    def _folder_is_gone(self) -> bool:
        return not (self._folder / "runs").is_dir()

    def _reach(self, task: Task, generation: int) -> None:
        name, config = task.run.name, task.run.config
        self._done += work(config) * (generation - self._generations[name]) / config.generations
        self._generations[name] = generation

    def _move(self, before: State, after: State) -> None:
        self._counts[before] -= 1
        self._counts[after] += 1
        self._report()

    def _report(self) -> None:
        if self._progress:
            share = min(max(self._done / self._total, 0.0), 1.0) if self._total else 1.0
            self._progress(Tally(share, dict(self._counts)))
