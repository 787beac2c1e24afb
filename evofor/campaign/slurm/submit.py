"""`evofor campaign submit`: a campaign as Slurm job arrays, and waiting for them."""

import shutil
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from evofor.campaign.folder.batches import Batch, new_batch
from evofor.campaign.folder.failures import forget_failure
from evofor.campaign.runs import Campaign
from evofor.campaign.slurm.job import Pack
from evofor.campaign.slurm.script import BatchExecutor
from evofor.campaign.spec.cost import work
from evofor.campaign.spec.grid import load_campaign
from evofor.campaign.status import RunStatus, Survey, Tally, count_states
from evofor.campaign.tasks import Task, taking_over, tasks_left
from evofor.errors import EvoforError, StorageError
from evofor.slurm.commands import CommandMissing
from evofor.slurm.controller import Cluster, Refused, Vigil, check_folder
from evofor.slurm.environment import chosen_cluster
from evofor.slurm.profile import Profile, load_profile
from evofor.store.files import StrPath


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
    check_folder(path := Path(folder).resolve())
    cluster = Cluster(chosen_cluster())
    if missing := [name for name in ("sbatch", "srun", "squeue") if not shutil.which(name)]:
        raise CommandMissing(f"{missing[0]} was not found; without Slurm, use `campaign run`")
    submitted: list[Submission] = []
    with taking_over(path, campaign) as (survey, tasks):
        moved = {batch.name for batch in survey.batches if batch.moved}
        if any(job.live and job.name in moved for job in survey.jobs.values()):
            warnings.warn(
                f"jobs from before {folder} was moved will stop; cancel them, and submit again",
                stacklevel=1,
            )
        plan = _Plan(survey, tasks, profile, cluster)
        for batch, packs in plan.batches:
            executor = plan.executor(batch, submitted[-1].job_id if submitted else None)
            try:
                job_id = _submit(survey, batch, packs, executor)
            except EvoforError as error:
                if done := sum(submission.runs for submission in submitted):
                    rest = f"{done} of {len(tasks)} runs are queued; submit again for the rest"
                    raise type(error)(f"{error}; {rest}") from None
                raise
            submitted.append(Submission(job_id, len(packs), sum(map(len, batch.packs)), batch.path))
    return submitted


def job_scripts(campaign: Campaign, folder: StrPath, profile: Profile) -> list[tuple[int, str]]:
    """For each array that `submit_campaign` would submit, its jobs and its script."""
    check_folder(path := Path(folder).resolve())
    survey = Survey(path, campaign)
    plan = _Plan(survey, tasks_left(survey), profile, Cluster(chosen_cluster()))
    return [
        (len(packs), plan.executor(batch, "PREVIOUS_ARRAY" if number else None).script())
        for number, (batch, packs) in enumerate(plan.batches)
    ]


def wait_for_campaign(
    campaign: Campaign | StrPath,
    folder: StrPath,
    *,
    progress: Callable[[Tally], None] | None = None,
) -> list[RunStatus]:
    """Wait until no run is queued or running, and return all states."""
    campaign, vigil = load_campaign(campaign), Vigil()
    weights = [work(run.config) for run in campaign.runs]
    while True:
        survey = Survey(Path(folder), campaign, renew=True)
        left = sum(
            weight * (1 - status.generation / status.run.config.generations)
            for weight, status in zip(weights, survey.statuses, strict=True)
            if status.under_way
        )
        if progress:
            progress(Tally(1 - left / sum(weights), count_states(survey.statuses)))
        if not any(status.under_way for status in survey.statuses):
            return survey.statuses
        if survey.unseen:
            vigil.missed(survey.unseen)
        else:
            vigil.saw(job.obstacle for job in survey.jobs.values() if job.live)
        time.sleep(vigil.pause)


class _Plan:
    """Deals the runs, longest first, into packs of like cost, and splits those into arrays."""

    def __init__(
        self, survey: Survey, tasks: list[Task], profile: Profile, cluster: Cluster
    ) -> None:
        self._profile, self._cluster = profile, cluster
        shared = [task for task in tasks if task.run.name not in survey.suspects]
        jobs = -(-len(shared) // profile.runs_per_job)
        hands = [shared[job::jobs] for job in range(jobs)]
        # One of these took its job down. Alone, it can do that to no other.
        hands += [[task] for task in tasks if task.run.name in survey.suspects]
        limit = profile.max_array_size or (cluster.array_limit() if len(hands) > 1 else 1)
        first = max((batch.number for batch in survey.batches), default=0) + 1
        self.batches: list[tuple[Batch, list[Pack]]] = []
        for number, start in enumerate(range(0, len(hands), limit), first):
            part = hands[start : start + limit]
            batch = new_batch(survey.folder, number, [[task.run.name for task in h] for h in part])
            orders = [[task.to_dict() for task in hand] for hand in part]
            packs = [Pack(str(batch.path), profile.cpus_per_task, order) for order in orders]
            self.batches.append((batch, packs))
        here = {batch.name for batch in survey.batches if batch.cluster == cluster}
        self._live = [job for job in survey.jobs.values() if job.live and job.name in here]
        # Slurm caps each array on its own. To keep one cap for all, they must go one at a time.
        self._in_turn = len(self._live) + len(hands) > profile.max_jobs

    def executor(self, batch: Batch, previous: str | None) -> BatchExecutor:
        after = [previous] if previous else sorted({job.array for job in self._live})
        return BatchExecutor(batch, self._profile, self._cluster, after if self._in_turn else [])


def _submit(survey: Survey, batch: Batch, packs: list[Pack], executor: BatchExecutor) -> str:
    """After any error but these, the job may yet appear in the queue, and needs its folder."""
    for name in survey.recorded.intersection(name for pack in batch.packs for name in pack):
        forget_failure(survey.folder, name)
    try:
        batch.save()
        return executor.launch(packs)
    except (Refused, CommandMissing, StorageError):
        shutil.rmtree(batch.path, ignore_errors=True)
        raise
