"""How far each run of a campaign is, from its folder and from squeue. It disturbs no writer."""

import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from evofor.campaign.folder import failures
from evofor.campaign.folder.manifest import MANIFEST, read_manifest, run_path
from evofor.campaign.folder.receipts import Receipts
from evofor.campaign.grid import load_campaign
from evofor.campaign.runs import Campaign, CampaignRun, lineage
from evofor.campaign.slurm import commands, joblog
from evofor.campaign.slurm.batches import Batch, jobs_of, read_batches
from evofor.campaign.slurm.commands import Job, SlurmError
from evofor.errors import InputError, RunFileError
from evofor.store.files import StrPath
from evofor.store.state import run_state

State = Literal["finished", "running", "queued", "stopped", "failed", "not started"]
STATES: tuple[State, ...] = get_args(State)


@dataclass(frozen=True)
class RunStatus:
    """A run's state. A "stopped" one has a checkpoint, and nothing is about to resume it."""

    run: CampaignRun
    state: State
    generation: int = 0  # on the disk so far; a running run is a few seconds further
    cause: str | None = None  # of a failure, or of waiting in the queue
    log: Path | None = None
    job: str | None = None  # Slurm's id, while Slurm remembers it

    @property
    def under_way(self) -> bool:
        return self.state in ("running", "queued")


class Tally(NamedTuple):
    """A campaign's progress as a whole."""

    share: float  # of the work that is behind it, from 0 to 1
    counts: dict[State, int]


def count_states(statuses: Sequence[RunStatus]) -> dict[State, int]:
    counts = Counter(status.state for status in statuses)
    return {state: counts[state] for state in STATES}


def campaign_status(folder: StrPath, campaign: Campaign | StrPath | None = None) -> list[RunStatus]:
    """The state of each run of `campaign`; by default, of the one last started in `folder`."""
    campaign = require_manifest(folder) if campaign is None else load_campaign(campaign)
    return Survey(Path(folder), campaign, renew=True).statuses


def require_manifest(folder: StrPath) -> Campaign:
    if (campaign := read_manifest(folder)) is None:
        raise InputError(f"{folder}: no campaign was started here (there is no {MANIFEST})")
    return campaign


def other_files(folder: StrPath, campaign: Campaign) -> list[str]:
    """Run files in the folder that the campaign does not list, or no longer does."""
    listed = {f"{run.name}.h5" for run in campaign.runs}
    present = failures.entries(Path(folder, "runs"))
    return sorted(name for name in present if name.endswith(".h5") and name not in listed)


class Survey:
    """One look at a folder. Slurm is asked first, so a job that has ended has left its files."""

    def __init__(self, folder: Path, campaign: Campaign, renew: bool = False) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: not a folder")
        self.folder, self.batches = folder, read_batches(folder)
        self.jobs: dict[tuple[str, int], Job] = {}
        self.slurm_error: SlurmError | None = None
        self._has_slurm = commands.installed()
        try:
            self.jobs = jobs_of(self.batches) if self._has_slurm else {}
        except SlurmError as error:
            self.slurm_error = error
        self.damaged: list[CampaignRun] = []
        self.places = {
            name: (batch, index)
            for batch in self.batches
            for index, pack in enumerate(batch.packs)
            for name in pack
        }
        self.entries = set(failures.entries(folder / "runs"))
        self.recorded = failures.names_with_record(folder)
        self.listed = {run.name for run in campaign.runs}
        self._lengths: dict[str, dict[int, str]] = defaultdict(dict)
        for entry in self.entries:
            name = entry.removesuffix(".partial").removesuffix(".h5")
            # A listed run's checkpoint is its own, but its finished file may start a longer one.
            if (known := lineage(name)) and (entry.endswith(".h5") or name not in self.listed):
                self._lengths[known[0]][known[1]] = name
        self._receipts = Receipts(folder, renew)
        self._endings: dict[tuple[str, int], str | None] = {}
        self.statuses = self._mark_working([self._status(run) for run in campaign.runs])

    def shorter(self, run: CampaignRun) -> dict[str, int]:
        """The same run at fewer generations, as far as the folder has it: names, longest last."""
        family, generations = lineage(run.name) or ("", 0)
        return {name: n for n, name in sorted(self._lengths[family].items()) if n < generations}

    def _status(self, run: CampaignRun) -> RunStatus:
        finished, generation, writing = f"{run.name}.h5" in self.entries, 0, False
        if not finished and f"{run.name}.h5.partial" in self.entries:
            try:
                _, generation, writing = run_state(path := run_path(self.folder, run.name))
            except OSError as error:
                return RunStatus(run, "failed", cause=f"{error.filename}: {error.strerror}")
            finished = os.path.lexists(path)  # last, since it may be finishing this instant
        if finished:
            if (fault := self._receipts.fault(run)) is None:
                return RunStatus(run, "finished", run.config.generations)
            if isinstance(fault, RunFileError):
                self.damaged.append(run)
            return RunStatus(run, "failed", cause=str(fault))

        ahead = [n for name, n in self.shorter(run).items() if f"{name}.h5" in self.entries]
        state: State = "stopped" if generation else "not started"
        idle = RunStatus(run, state, generation or max(ahead, default=0))
        failure = (
            failures.read_failure(self.folder, run.name) if run.name in self.recorded else None
        )
        if failure and failure.cause and not writing:
            log = self.folder / failure.log if failure.log else None
            return replace(idle, state="failed", cause=failure.cause, log=log)
        if not failure and run.name in self.places:
            idle = self._in_job(idle, *self.places[run.name])
        return replace(idle, state="running", cause=None) if writing else idle

    def _in_job(self, idle: RunStatus, batch: Batch, index: int) -> RunStatus:
        job, log = self.jobs.get((batch.name, index)), batch.logs.get(index)
        status = replace(idle, log=log, job=job.id if job else None)
        if self.slurm_error:
            return replace(status, state="queued", cause=f"as far as is known; {self.slurm_error}")
        if job and job.live:
            reason = job.reason if job.reason != "None" and job.state != "RUNNING" else None
            return replace(status, state="queued", cause=reason)
        if (batch.name, index) not in self._endings:
            self._endings[batch.name, index] = self._ending(batch, index, job)
        cause = self._endings[batch.name, index]
        return replace(status, state="failed", cause=cause) if cause else status

    def _ending(self, batch: Batch, index: int, job: Job | None) -> str | None:
        """Why a job that is over left runs undone, unless that was on purpose."""
        if not self._has_slurm or index in batch.cancelled or (job and job.state == "CANCELLED"):
            return None
        if log := batch.logs.get(index):
            cause = joblog.failure_in(log)
        elif job or batch.was_submitted:
            cause = "the job left no log: it never started, or its node cannot write this folder"
        else:
            return None
        return f"{cause} (Slurm: {job.state})" if cause and job else cause

    def _mark_working(self, statuses: list[RunStatus]) -> list[RunStatus]:
        """A running job works on its first waiting run, even where its lock cannot be seen."""
        working = {job.id for job in self.jobs.values() if job.state == "RUNNING"}
        working -= {status.job for status in statuses if status.state == "running"}
        waiting = {s.run.name: i for i, s in enumerate(statuses) if s.job in working}
        for name, position in waiting.items():
            batch, index = self.places[name]
            if name == next(other for other in batch.packs[index] if other in waiting):
                statuses[position] = replace(statuses[position], state="running")
        return statuses
