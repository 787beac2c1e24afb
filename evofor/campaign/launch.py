"""What `run` and `submit` share: choosing the runs to start, and making the folder ready."""

import fcntl
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from evofor.campaign.cost import work
from evofor.campaign.folder.manifest import read_manifest, run_path, write_manifest
from evofor.campaign.runs import Campaign, CampaignRun
from evofor.campaign.status import Survey
from evofor.errors import InputError
from evofor.store.files import storage_errors, write_atomically

CANCEL_POLL_SECONDS = 0.2
_CANCEL = ".cancel"


@dataclass(frozen=True)
class Task:
    """A run to start, with the same run at fewer generations if the folder has that."""

    run: CampaignRun
    continues: str | None = None  # the shorter run to begin from
    replaces: tuple[str, ...] = ()  # shorter runs that the campaign no longer lists

    def to_dict(self) -> dict[str, Any]:
        return {"run": self.run.to_dict(), "continues": self.continues, "replaces": self.replaces}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        run = CampaignRun.from_dict(stored["run"])
        return cls(run, stored["continues"], tuple(stored["replaces"]))


def tasks_left(survey: Survey) -> list[Task]:
    """The runs that are neither finished nor queued nor running, longest first."""
    if survey.slurm_error:
        raise survey.slurm_error
    tasks = []
    for status in survey.statuses:
        if status.state != "finished" and not status.under_way:
            shorter = list(survey.shorter(status.run))
            unlisted = tuple(name for name in shorter if name not in survey.listed)
            tasks.append(Task(status.run, shorter[-1] if shorter else None, unlisted))
    return sorted(tasks, key=lambda task: -work(task.run.config))


@contextmanager
def launching(folder: Path, campaign: Campaign) -> Iterator[tuple[Survey, list[Task]]]:
    """Make `folder` the campaign's, and keep other launches out until the block ends."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: not a folder")
    read_manifest(folder)  # refuses a stranger's file before anything is written beside it
    with storage_errors(folder):
        (folder / "runs").mkdir(parents=True, exist_ok=True)
    with exclusively(folder):
        survey = Survey(folder, campaign, renew=True)
        tasks = tasks_left(survey)
        write_manifest(folder, campaign)
        for run in survey.damaged:
            _set_aside(folder, run)
        yield survey, tasks


@contextmanager
def exclusively(folder: Path) -> Iterator[None]:
    with storage_errors(folder):
        lock = (folder / ".lock").open("ab")
    with lock:
        with suppress(OSError):  # some cluster file systems have no locks
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def request_cancel(folder: Path) -> None:
    """Ask every `evofor campaign run` that is now working in `folder` to stop."""
    write_atomically(folder / _CANCEL, os.urandom(8).hex().encode())


@contextmanager
def stop_on_cancel(folder: Path, stop: threading.Event) -> Iterator[None]:
    """Set `stop` if `request_cancel` is called, by any process, before the block ends."""
    before, over = _last_request(folder), threading.Event()

    def watch() -> None:
        while not over.wait(CANCEL_POLL_SECONDS):
            if _last_request(folder) not in (before, b""):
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


def _set_aside(folder: Path, run: CampaignRun) -> None:
    path, aside = run_path(folder, run.name), folder / "damaged" / f"{run.name}.h5.damaged"
    with storage_errors(aside):
        aside.parent.mkdir(exist_ok=True)
        path.replace(aside)
    warnings.warn(f"{path} is damaged: moved to {aside.parent}, and run again", stacklevel=1)
