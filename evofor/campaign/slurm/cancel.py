"""`evofor campaign cancel`: stop all work in a folder, even one that cannot be written."""

import time
from contextlib import ExitStack, suppress
from pathlib import Path

from evofor.campaign.folder.batches import Batch, names_by_cluster, read_batches
from evofor.campaign.folder.locks import CANCEL_POLL_SECONDS, exclusively, request_cancel
from evofor.campaign.status import RunStatus, campaign_status, require_manifest
from evofor.errors import StorageError
from evofor.notices import waiting_for
from evofor.slurm.commands import SlurmError
from evofor.slurm.controller import Cluster, Job, QueueUnseen
from evofor.store.files import StrPath

CANCEL_SECONDS = 60  # for jobs to checkpoint, before they are cancelled outright


def cancel_campaign(folder: StrPath) -> list[RunStatus]:
    """Checkpoint and stop all work in `folder`, on Slurm or local, and return all states."""
    if not (path := Path(folder)).joinpath("jobs").is_dir():
        require_manifest(path)  # jobs are stopped even if the manifest is damaged
    with ExitStack() as stack:
        with suppress(StorageError):
            stack.enter_context(exclusively(path))
            request_cancel(path)
        stack.enter_context(waiting_for(f"the runs to checkpoint, for up to {CANCEL_SECONDS} s"))
        deadline, batches = time.monotonic() + CANCEL_SECONDS, read_batches(path)
        for cluster, names in names_by_cluster(batches).items():
            try:
                _cancel_jobs(cluster, [batch for batch in batches if batch.name in names], deadline)
            except QueueUnseen as error:
                with suppress(SlurmError):
                    cluster.cancel_named(names)
                raise QueueUnseen(f"{error}; the jobs may still be queued or running") from None
        while True:
            time.sleep(2 * CANCEL_POLL_SECONDS)
            statuses = campaign_status(path)
            if time.monotonic() > deadline or not any(status.under_way for status in statuses):
                return statuses


def _cancel_jobs(cluster: Cluster, batches: list[Batch], deadline: float) -> None:
    """Signal running jobs and let them leave, since plain scancel allows only KillWait."""

    def live() -> list[Job]:
        return [job for job in cluster.jobs([batch.name for batch in batches]) if job.live]

    jobs, pause, marked = live(), 0.2, True
    try:
        for batch in batches:
            if places := {job.place for job in jobs if job.name == batch.name}:
                batch.mark_cancelled(places)
    except StorageError:
        marked = False  # a job would take the signal for its time limit, and come back
    while jobs:
        late = time.monotonic() > deadline
        gently = {job.id for job in jobs if job.state == "RUNNING" and marked and not late}
        complaint = cluster.cancel([job.id for job in jobs if job.id not in gently])
        complaint = cluster.cancel(sorted(gently), "--signal=USR2") or complaint
        time.sleep(pause := min(1.5 * pause, 5))
        jobs = live()
        left = [job.id for job in jobs if job.state != "COMPLETING"]
        if left and (late or "denied" in complaint):
            found = f"scancel left {len(left)} jobs in the queue, among them {left[0]}"
            raise SlurmError(f"{found}; {complaint}" if complaint else found)
        if late:
            return
