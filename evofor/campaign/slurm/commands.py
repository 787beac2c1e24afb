"""Slurm's own commands. They ask the controller alone, so a site needs no accounting database."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass

from evofor.errors import EvoforError

_ENDED = frozenset(
    (
        *("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL"),
        *("OUT_OF_MEMORY", "PREEMPTED", "REVOKED", "TIMEOUT"),
    )
)
_PER_CALL = 500  # names or ids, to stay far below the limit on a command line
_PATIENCE = 120  # seconds
_USUAL_ARRAY_LIMIT = 1001


class SlurmError(EvoforError):
    """Slurm is absent, does not answer, or refused."""


@dataclass(frozen=True)
class Job:
    """A job, or one task of an array, as squeue shows it."""

    id: str
    state: str
    reason: str

    @property
    def live(self) -> bool:
        """Whether it waits, runs or is being cleaned up. A state that is new to us counts."""
        return self.state not in _ENDED

    @property
    def array(self) -> str:
        return self.id.partition("_")[0]


def installed() -> bool:
    return shutil.which("squeue") is not None


def jobs_named(names: Sequence[str]) -> dict[tuple[str, int], Job]:
    """The jobs with these names that Slurm still remembers, by name and array index."""
    jobs = {}
    for start in range(0, len(names), _PER_CALL):
        wanted = ",".join(names[start : start + _PER_CALL])
        flags = ["--noheader", "--all", "--array", "--states=all", "--format=%j|%i|%T|%r"]
        for line in _call("squeue", *flags, f"--name={wanted}").splitlines():
            name, job, state, reason = line.split("|", 3)
            for task in _tasks(job):
                jobs[name, int(task.partition("_")[2] or 0)] = Job(task, state, reason)
    return jobs


def array_limit() -> int:
    """The most tasks that the site allows in one array. It is 1 where arrays are switched off."""
    try:
        settings = _call("scontrol", "show", "config")
    except SlurmError:
        return _USUAL_ARRAY_LIMIT
    limits = re.findall(r"(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)", settings)
    return max(1, min(map(int, limits), default=_USUAL_ARRAY_LIMIT))


def cancel(ids: Sequence[str], *options: str) -> None:
    """Call scancel. It fails for a job that has just ended, so the caller must look for itself."""
    for start in range(0, len(ids), _PER_CALL):
        _call("scancel", *options, *ids[start : start + _PER_CALL], check=False)


def ended_on_purpose(job: str) -> bool:
    """Whether a job that was signalled has been cancelled, or requeued already.

    Otherwise the signal is the time limit or a pre-emption, and the job should ask to come back.
    """
    fields = "--Format=State:40,PreemptTime:40,Reason:40"
    answer = _call("squeue", "--noheader", "--states=all", f"--jobs={job}", fields).split()
    if len(answer) < 3:
        return True
    state, preempted, reason = answer[:3]
    return state != "RUNNING" and not preempted[0].isdigit() and reason != "TimeLimit"


def requeue(job: str) -> None:
    try:
        _call("scontrol", "requeue", job)
    except SlurmError as error:
        if "pending execution" not in str(error):  # a pre-emption has requeued it already
            raise


def _tasks(job: str) -> list[str]:
    """Expand `7_[0-2,5%4]`, as squeue may print tasks that were cancelled before they started."""
    array, bracket, ranges = job.partition("_[")
    if not bracket:
        return [job]
    bounds = re.findall(r"(\d+)(?:-(\d+))?", ranges.partition("%")[0])
    return [f"{array}_{i}" for low, high in bounds for i in range(int(low), int(high or low) + 1)]


def _call(*command: str, check: bool = True) -> str:
    # A user's SQUEUE_PARTITION or SCANCEL_INTERACTIVE would hide jobs, or wait for an answer.
    defaults = ("SQUEUE_", "SCANCEL_", "SLURM_TIME_FORMAT")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(defaults)}
    try:
        done = subprocess.run(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=_PATIENCE,
        )
    except FileNotFoundError:
        raise SlurmError(f"{command[0]} was not found, so Slurm cannot be used here") from None
    except subprocess.TimeoutExpired:
        raise SlurmError(f"{command[0]} did not answer within {_PATIENCE} s") from None
    if check and done.returncode:
        complaint = done.stderr.strip().splitlines() or [f"exit status {done.returncode}"]
        raise SlurmError(f"{command[0]} failed: {complaint[-1]}")
    return done.stdout
