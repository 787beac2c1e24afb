"""`evofor campaign run`: a campaign on this machine's cores, or on the ranks of an mpirun."""

import signal
import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from evofor.campaign.attempt import Ending, Observer, attempt_in_turn
from evofor.campaign.cost import work
from evofor.campaign.folder.failures import Failure, record_failure
from evofor.campaign.grid import load_campaign
from evofor.campaign.launch import Task, launching, stop_on_cancel
from evofor.campaign.pool import attempt_in_parallel
from evofor.campaign.runs import Campaign
from evofor.campaign.status import RunStatus, State, Tally, campaign_status, count_states
from evofor.engine.launcher import current_world
from evofor.engine.signals import stop_on
from evofor.errors import Stopped
from evofor.machine import worker_count
from evofor.store.files import StrPath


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
    path, cores, world = Path(folder), worker_count(workers), current_world()
    with ExitStack() as stack:
        if stop is None:
            stop = stack.enter_context(stop_on(signal.SIGINT, signal.SIGTERM))
        stack.enter_context(stop_on_cancel(path, stop))
        stack.enter_context(world.guard())
        ledger = _Ledger(path, campaign, progress)
        tasks = world.on_master(ledger.begin)
        if world.size > 1:
            attempt_in_turn(path, tasks, workers, stop, ledger)
        else:
            attempt_in_parallel(path, tasks, cores, stop, ledger)
        return world.on_master(lambda: ledger.conclude(stop))


class _Ledger(Observer):
    """Records failures, and adds up the progress of the whole campaign."""

    def __init__(
        self, folder: Path, campaign: Campaign, progress: Callable[[Tally], None] | None
    ) -> None:
        self._folder, self._campaign, self._progress = folder, campaign, progress
        self._causes: dict[str, str | None] = {}

    def begin(self) -> list[Task]:
        with launching(self._folder, self._campaign) as (survey, tasks):
            self._had_history = survey.recorded | survey.places.keys()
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
        if ending.kind == "failed":
            self._causes[task.run.name] = ending.cause
            record_failure(self._folder, task.run.name, Failure(ending.cause), ending.details)
        if ending.kind != "stopped":
            self._reach(task, task.run.config.generations)
        self._move("running", "running" if ending.kind == "taken" else ending.kind)

    def conclude(self, stop: threading.Event) -> list[RunStatus]:
        statuses = campaign_status(self._folder, self._campaign)
        finished = count_states(statuses)["finished"]
        if stop.is_set() and finished < len(statuses):
            error = Stopped(
                f"stopped and checkpointed, with {finished} of {len(statuses)} runs finished; "
                "repeat the command to resume"
            )
            error.exit_status = 128 + (getattr(stop, "signal_number", None) or signal.SIGINT)
            raise error
        return [  # a full disk takes no record of a failure
            replace(status, state="failed", cause=self._causes[status.run.name])
            if status.run.name in self._causes and status.state in ("stopped", "not started")
            else status
            for status in statuses
        ]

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
