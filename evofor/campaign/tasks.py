"""What `run` and `submit` share: choosing the runs to start, and making the folder ready."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from evofor.campaign.folder.locks import exclusively
from evofor.campaign.folder.manifest import read_manifest, run_path, write_manifest
from evofor.campaign.runs import Campaign, CampaignRun
from evofor.campaign.spec.cost import work
from evofor.campaign.status import Survey
from evofor.errors import InputError
from evofor.slurm.controller import QueueUnseen
from evofor.store.files import storage_errors


@dataclass(frozen=True)
class Task:
    """A run to start, with the same run at fewer generations if the folder has that."""

    run: CampaignRun
    continues: str | None  # the shorter run to begin from
    replaces: tuple[str, ...]  # shorter runs that the campaign no longer lists
    command: tuple[str, ...]  # as the user typed it, for the run file

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"run": self.run.to_dict()}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        run = CampaignRun.from_dict(stored["run"])
        command = stored.get("command", ("evofor", "campaign", "submit"))  # release 1 kept none
        return cls(run, stored["continues"], tuple(stored["replaces"]), tuple(command))


def tasks_left(survey: Survey) -> list[Task]:
    """The runs that are neither finished nor queued nor running, longest first."""
    tasks = []
    for status in survey.statuses:
        if status.state == "unknown" and not survey.places[status.run.name][0].moved:
            raise QueueUnseen(
                f"{survey.unseen}; nothing is started, since jobs may have the runs. "
                f"If they are gone for good, remove {survey.folder / 'jobs'}"
            )
        if status.state not in ("finished", "running", "queued"):
            shorter = list(survey.shorter(status.run))
            unlisted = tuple(name for name in shorter if name not in survey.listed)
            continues = shorter[-1] if shorter else None
            tasks.append(Task(status.run, continues, unlisted, tuple(sys.argv)))
    return sorted(tasks, key=lambda task: -work(task.run.config))


@contextmanager
def taking_over(folder: Path, campaign: Campaign) -> Iterator[tuple[Survey, list[Task]]]:
    """Make `folder` the campaign's, and keep other commands out until the block ends."""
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


def _set_aside(folder: Path, run: CampaignRun) -> None:
    path, aside = run_path(folder, run.name), folder / "damaged" / f"{run.name}.h5.damaged"
    with storage_errors(aside):
        aside.parent.mkdir(exist_ok=True)
        path.replace(aside)
    warnings.warn(f"{path} is damaged: moved to {aside.parent}, and run again", stacklevel=1)
