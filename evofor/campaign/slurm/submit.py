"""`evofor campaign submit` and `cancel`: a campaign as Slurm job arrays."""

import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from evofor.campaign.cost import work
from evofor.campaign.folder.failures import forget_failure
from evofor.campaign.grid import load_campaign
from evofor.campaign.job import Pack
from evofor.campaign.launch import (
    CANCEL_POLL_SECONDS,
    Task,
    exclusively,
    launching,
    request_cancel,
    tasks_left,
)
from evofor.campaign.runs import Campaign
from evofor.campaign.slurm import commands, script
from evofor.campaign.slurm.batches import Batch, jobs_of, new_batch, read_batches
from evofor.campaign.slurm.commands import SlurmError
from evofor.campaign.slurm.profile import Profile, load_profile
from evofor.campaign.status import (
    RunStatus,
    Survey,
    Tally,
    campaign_status,
    count_states,
    require_manifest,
)
from evofor.store.files import StrPath, storage_errors

CANCEL_SECONDS = 60  # for jobs to checkpoint, before they are cancelled outright
LONGEST_PAUSE = 30  # seconds between two looks at the queue


@dataclass(frozen=True)
class Submission:
    """One job array that Slurm accepted."""

    job_id: str
    jobs: int
    runs: int
    logs: Path  # the folder of its script and its logs


def submit_campaign(
    campaign: Campaign | StrPath, folder: StrPath, profile: Profile | StrPath | None = None
) -> list[Submission]:
    """Submit every run that is neither finished nor queued nor running."""
    campaign, profile = load_campaign(campaign), load_profile(profile)
    script.check_folder(path := Path(folder).resolve())
    if missing := [name for name in ("sbatch", "srun", "squeue") if not shutil.which(name)]:
        raise SlurmError(f"{missing[0]} was not found; without Slurm, use `evofor campaign run`")
    submitted: list[Submission] = []
    with launching(path, campaign) as (survey, tasks):
        planned = _plan(survey, tasks, profile)
        after = _arrays_to_await(survey, planned, profile)
        for batch, packs in planned:
            for name in survey.recorded.intersection(name for pack in batch.packs for name in pack):
                forget_failure(path, name)
            with storage_errors(batch.path):
                batch.save()
            try:
                job_id = script.submit_array(batch, packs, profile, after)
            except SlurmError as error:
                _withdraw(batch)
                if done := sum(submission.runs for submission in submitted):
                    rest = f"{done} of {len(tasks)} runs are queued; submit again for the rest"
                    raise SlurmError(f"{error}; {rest}") from None
                raise
            submitted.append(Submission(job_id, len(packs), sum(map(len, batch.packs)), batch.path))
            after = [job_id] if _over_cap(survey, planned, profile) else []
    return submitted


def job_scripts(campaign: Campaign, folder: StrPath, profile: Profile) -> list[tuple[int, str]]:
    """For each array that `submit_campaign` would submit, its jobs and its script."""
    script.check_folder(path := Path(folder).resolve())
    survey = Survey(path, campaign)
    planned = _plan(survey, tasks_left(survey), profile)
    scripts, after = [], _arrays_to_await(survey, planned, profile)
    for batch, packs in planned:
        scripts.append((len(packs), script.job_script(batch, profile, after)))
        after = ["PREVIOUS_ARRAY"] if _over_cap(survey, planned, profile) else []
    return scripts


def wait_for_campaign(
    campaign: Campaign | StrPath,
    folder: StrPath,
    *,
    progress: Callable[[Tally], None] | None = None,
) -> list[RunStatus]:
    """Wait until no run is queued or running, and return all states."""
    campaign = load_campaign(campaign)
    began, weights = time.monotonic(), [work(run.config) for run in campaign.runs]
    while True:
        statuses = campaign_status(folder, campaign)
        left = sum(
            weight * (1 - status.generation / status.run.config.generations)
            for weight, status in zip(weights, statuses, strict=True)
            if status.under_way
        )
        if progress:
            progress(Tally(1 - left / sum(weights), count_states(statuses)))
        if not any(status.under_way for status in statuses):
            return statuses
        time.sleep(min(0.5 + (time.monotonic() - began) / 20, LONGEST_PAUSE))


def cancel_campaign(folder: StrPath) -> list[RunStatus]:
    """Checkpoint and stop all work in `folder`, on Slurm or local, and return all states."""
    if not (path := Path(folder)).joinpath("jobs").is_dir():
        require_manifest(path)  # jobs are stopped even if the manifest is damaged
    with exclusively(path):
        request_cancel(path)
        deadline = time.monotonic() + CANCEL_SECONDS
        if commands.installed():
            _cancel_jobs(read_batches(path), deadline)
        while True:
            time.sleep(2 * CANCEL_POLL_SECONDS)
            statuses = campaign_status(path)
            if time.monotonic() > deadline or not any(status.under_way for status in statuses):
                return statuses


def _cancel_jobs(batches: list[Batch], deadline: float) -> None:
    """Signal running jobs and let them leave, since plain scancel allows only KillWait."""
    jobs = {key: job for key, job in jobs_of(batches).items() if job.live}
    batches = [batch for batch in batches if any(name == batch.name for name, _ in jobs)]
    for batch in batches:
        batch.mark_cancelled({index for name, index in jobs if name == batch.name})
    pause = 0.2
    while jobs:
        running = [job.id for job in jobs.values() if job.state == "RUNNING"]
        commands.cancel([job.id for job in jobs.values() if job.state != "RUNNING"])
        if time.monotonic() > deadline:
            commands.cancel(running)
            return
        commands.cancel(running, "--signal=USR2")
        time.sleep(pause := min(1.5 * pause, 5))
        jobs = {key: job for key, job in jobs_of(batches).items() if job.live}


_Planned = list[tuple[Batch, list[Pack]]]


def _plan(survey: Survey, tasks: list[Task], profile: Profile) -> _Planned:
    """Deal the runs, longest first, into packs of like cost, and split those into arrays."""
    if not tasks:
        return []
    jobs = -(-len(tasks) // profile.runs_per_job)
    hands = [tasks[job::jobs] for job in range(jobs)]
    limit = profile.max_array_size or commands.array_limit()
    first = max((batch.number for batch in survey.batches), default=0) + 1
    planned = []
    for number, start in enumerate(range(0, jobs, limit), first):
        part = hands[start : start + limit]
        batch = new_batch(survey.folder, number, [[task.run.name for task in h] for h in part])
        orders = [[task.to_dict() for task in hand] for hand in part]
        planned.append((batch, [Pack(str(batch.path), profile.cpus_per_task, o) for o in orders]))
    return planned


def _over_cap(survey: Survey, planned: _Planned, profile: Profile) -> bool:
    """Slurm caps each array on its own. To keep one cap for all, they must go one at a time."""
    live = sum(job.live for job in survey.jobs.values())
    return live + sum(len(packs) for _, packs in planned) > profile.max_jobs


def _arrays_to_await(survey: Survey, planned: _Planned, profile: Profile) -> list[str]:
    live = {job.array for job in survey.jobs.values() if job.live}
    return sorted(live) if _over_cap(survey, planned, profile) else []


def _withdraw(batch: Batch) -> None:
    """Forget a refused batch. sbatch can time out on a job that Slurm took, so Slurm is asked."""
    with suppress(SlurmError):
        if not jobs_of([batch]):
            shutil.rmtree(batch.path)
