"""How far each run of a campaign is, from its folder and from squeue. It disturbs no writer."""

import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from evofor.campaign.folder import failures
from evofor.campaign.folder.batches import Batch, names_by_cluster, read_batches
from evofor.campaign.folder.manifest import MANIFEST, read_manifest, run_path
from evofor.campaign.folder.receipts import Receipts
from evofor.campaign.runs import Campaign, CampaignRun, lineage
from evofor.campaign.slurm import joblog
from evofor.campaign.spec.grid import load_campaign
from evofor.errors import DamagedFileError, InputError
from evofor.slurm.controller import Job, QueueUnseen
from evofor.store.files import StrPath
from evofor.store.state import run_state

State = Literal["finished", "running", "queued", "stopped", "failed", "not started", "unknown"]
STATES: tuple[State, ...] = get_args(State)


@dataclass(frozen=True)
class RunStatus:
    """A run's state.

    A "stopped" one has a checkpoint, and nothing is about to resume it. An "unknown" one was given
    to a job, and Slurm's queue cannot be seen.
    """

    run: CampaignRun
    state: State
    generation: int = 0  # on the disk so far; a running run is a few seconds further
    cause: str | None = None  # of a failure, or of waiting in the queue
    log: Path | None = None
    job: str | None = None  # Slurm's id, while Slurm remembers it
    path: Path | None = None  # of its file, once it is finished; None only without a folder

    @property
    def under_way(self) -> bool:
        """Whether the run is running or queued, or may be since the queue cannot be seen."""
        return self.state in ("running", "queued", "unknown")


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
        self.unseen: QueueUnseen | None = None
        try:
            for cluster, names in names_by_cluster(self.batches).items():
                jobs = sorted(cluster.jobs(names), key=lambda job: job.live)
                self.jobs |= {(job.name, job.place): job for job in jobs}
        except QueueUnseen as error:
            self.unseen = error
        self.suspects: set[str] = set()  # runs that were at work when a job ran out of memory
        self.damaged: list[CampaignRun] = []
        self.places = {
            name: (batch, place)
            for batch in self.batches
            for place, pack in enumerate(batch.packs)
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
        self._endings: dict[Path, tuple[str | None, set[str]]] = {}
        self.statuses = self._mark_working([self._status(run) for run in campaign.runs])

    def shorter(self, run: CampaignRun) -> dict[str, int]:
        """The same run at fewer generations, as far as the folder has it: names, longest last."""
        family, generations = lineage(run.name) or ("", 0)
        return {name: n for n, name in sorted(self._lengths[family].items()) if n < generations}

    def _status(self, run: CampaignRun) -> RunStatus:
        finished, generation, writing = f"{run.name}.h5" in self.entries, 0, False
        known = partial(RunStatus, run, path=(path := run_path(self.folder, run.name)))
        if not finished and f"{run.name}.h5.partial" in self.entries:
            try:
                _, generation, writing = run_state(path)
            except OSError as error:
                return known("failed", cause=f"{error.filename}: {error.strerror}")
            finished = os.path.lexists(path)  # last, since it may be finishing this instant
        if finished:
            if (fault := self._receipts.fault(run)) is None:
                return known("finished", run.config.generations)
            if isinstance(fault, DamagedFileError):
                self.damaged.append(run)
            return known("failed", cause=str(fault))

        ahead = [n for name, n in self.shorter(run).items() if f"{name}.h5" in self.entries]
        state: State = "stopped" if generation else "not started"
        idle = known(state, generation or max(ahead, default=0))
        failure = (
            failures.read_failure(self.folder, run.name) if run.name in self.recorded else None
        )
        if failure and failure.cause and not writing:
            log = self.folder / failure.log if failure.log else None
            return replace(idle, state="failed", cause=failure.cause, log=log)
        if not failure and run.name in self.places:
            idle = self._in_job(idle, *self.places[run.name])
        return replace(idle, state="running", cause=None) if writing else idle

    def _in_job(self, idle: RunStatus, batch: Batch, place: int) -> RunStatus:
        job, log = self.jobs.get((batch.name, place)), batch.logs.get(place)
        status = replace(idle, log=log, job=job.id if job else None)
        if job and job.live:
            doomed = f"its job will stop, since the folder was moved from {batch.home.parents[1]}"
            return replace(status, state="queued", cause=doomed if batch.moved else job.obstacle)
        if place in batch.cancelled:
            return status
        if self.unseen and not job:
            return replace(status, state="unknown", cause=str(self.unseen))
        if not log:
            if job and job.state != "CANCELLED":
                cause = "the job left no log: its node cannot write this folder"
                return _failed(status, joblog.MOVED if batch.moved else cause, job)
            gone = "its job left no log: it was cancelled, or its node cannot write this folder"
            return replace(status, cause="its job was cancelled" if job else gone)
        if log not in self._endings:
            ending = joblog.failure_in(log)
            begun = joblog.begun_in(log) if ending == joblog.OUT_OF_MEMORY else set()
            self._endings[log] = ending, begun
        ending, begun = self._endings[log]
        if begun and status.run.name not in begun:
            return replace(status, cause="another run took all of its job's memory")
        if begun:
            self.suspects.add(status.run.name)
        elif not ending or (job and job.state == "CANCELLED"):
            return status
        return _failed(status, str(ending), job)

    def _mark_working(self, statuses: list[RunStatus]) -> list[RunStatus]:
        """A running job works on its first waiting run, even where its lock cannot be seen."""
        working = {job.id for job in self.jobs.values() if job.state == "RUNNING"}
        working -= {status.job for status in statuses if status.state == "running"}
        waiting = {s.run.name: i for i, s in enumerate(statuses) if s.job in working}
        for name, position in waiting.items():
            batch, place = self.places[name]
            if name == next(other for other in batch.packs[place] if other in waiting):
                statuses[position] = replace(statuses[position], state="running")
        return statuses


def _failed(status: RunStatus, cause: str, job: Job | None) -> RunStatus:
    return replace(status, state="failed", cause=f"{cause} (Slurm: {job.state})" if job else cause)
