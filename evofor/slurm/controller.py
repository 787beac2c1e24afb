"""What evofor asks of Slurm's controller. A site needs no accounting database for it.

The queue is the truth. Jobs are known by names that are never used twice, so that neither a lost
answer of sbatch nor a reused id can mislead.
"""

import re
import time
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from evofor import notices
from evofor.errors import InputError
from evofor.slurm import commands
from evofor.slurm.commands import CommandMissing, SlurmError, call, persist

UNSEEN_SECONDS = 600  # for which a wait goes on while the queue cannot be seen
_ENDED = (
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL"),
    *("OUT_OF_MEMORY", "PREEMPTED", "REVOKED", "TIMEOUT"),
)
_PER_CALL = 500  # names or ids, to stay far below the limit on a command line
_USUAL_ARRAY_LIMIT = 1001
_ROW = re.compile(r"(?m)^evofor\|([^|\n]+)\|(\d[^|\n]*)\|(\w+)\|(.*)$")
_OTHER_ROW = re.compile(r"(?m)^(?!.*--name).*\d.*evofor-.*")  # as against an echo of the command
_OWN_ROW = re.compile(r"(?m)^([A-Z_]+) +(N/A|None|\d{4}-\S+) +(\S+)")
_ACCEPTED = re.compile(r"(?m)(?:Submitted batch job |^(?=\d+(?:;\S+)?$))(\d+)")
_IN_DOUBT = re.compile(r"(?i)timed out|socket|unable to contact|zero bytes|connection")


class Refused(SlurmError):
    """sbatch turned a job down, so it can never appear in the queue."""


class QueueUnseen(SlurmError):
    """Nothing is known of the jobs, which may well be running."""


class Job(NamedTuple):
    """A job, or one task of an array, as squeue shows it."""

    name: str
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

    @property
    def place(self) -> int:
        return int(self.id.partition("_")[2] or 0)

    @property
    def obstacle(self) -> str | None:
        """Why it does not run yet."""
        return self.reason if self.reason != "None" and self.state != "RUNNING" else None


@dataclass(frozen=True)
class Cluster:
    """One of a site's clusters by its name, or without one the cluster of this machine."""

    name: str | None = None

    def jobs(self, names: Sequence[str]) -> list[Job]:
        """The jobs with these names that Slurm still remembers."""
        flags = ["--noheader", "--all", "--array", "--states=all", "--format=evofor|%j|%i|%T|%r"]
        jobs = []
        for start in range(0, len(names), _PER_CALL):
            wanted = f"--name={','.join(names[start : start + _PER_CALL])}"
            try:
                answer = persist(partial(call, "squeue", *self._flag, *flags, wanted))
            except SlurmError as error:
                raise QueueUnseen(f"Slurm's queue cannot be seen: {error}") from None
            if other := _OTHER_ROW.search(_ROW.sub("", answer)):
                raise QueueUnseen(
                    "Slurm's queue cannot be seen: a wrapper of squeue overrules its --format, "
                    f"and gives {other[0].strip()!r:.120}"
                )
            for name, job, state, reason in _ROW.findall(answer):
                jobs += [Job(name, task, state, reason.strip()) for task in _tasks(job)]
        return jobs

    def submit(self, script: Path, name: str, given: Collection[str], *arguments: str) -> str:
        """Have a job queued exactly once, whatever sbatch says, and return its id.

        `given` names the options that the script sets. It is read at once, and the job may start
        before this returns.
        """
        command = "sbatch", *self._flag, f"--job-name={name}", *arguments, str(script)
        in_doubt = False
        for pause in (*commands.PAUSES, 0):
            try:
                answer = call(*command, patience=4, given=given)
                claimed, complaint = _ACCEPTED.findall(answer), f"sbatch named no job: {answer!r}"
            except CommandMissing:
                raise
            except SlurmError as error:
                claimed, complaint = [], str(error)
            if not claimed:
                in_doubt |= bool(_IN_DOUBT.search(complaint))
                time.sleep(pause)
            try:
                queued = sorted({job.array for job in self.jobs([name])}, key=int)
            except QueueUnseen as error:
                if not claimed:
                    raise QueueUnseen(f"{complaint}; it may have queued the job; {error}") from None
                queued = []
            else:
                if claimed and not queued:
                    # Slurm may have forgotten the job already, but a lone number may be anything.
                    sure = "Submitted batch job" in answer or len(answer.split()) == 1
                    self._refuse_if_renamed(claimed[-1], name)
                    claimed = claimed if sure else []
            if queued or claimed:
                self.cancel(queued[1:])  # an earlier try arrived after all
                return queued[0] if queued else claimed[-1]
        if in_doubt:
            raise SlurmError(f"{complaint}; the job may yet appear, so wait before you try again")
        raise Refused(f"sbatch refused the job: {complaint.removeprefix('sbatch failed: ')}")

    def _refuse_if_renamed(self, job: str, name: str) -> None:
        """Only a name that holds ours shows that the job is, and not another of that number."""
        flags = "--noheader", "--all", "--states=all", "--format=evofor|%j", f"--jobs={job}"
        try:
            names = re.findall(r"(?m)^evofor\|(.*)$", call("squeue", *self._flag, *flags))
        except SlurmError:
            return
        if names and names[0] != name and name in names[0]:
            self.cancel([job])
            raise Refused(
                f"sbatch renamed the job to {names[0]!r:.80}, but evofor follows its jobs by name, "
                "so it was cancelled; call evofor from a job script of your own"
            )

    def cancel(self, ids: Sequence[str], *options: str) -> str:
        """Call scancel, and return its last complaint.

        It fails for a job that has just ended, so look at the queue afterwards.
        """
        complaint = ""
        for start in range(0, len(ids), _PER_CALL):
            try:
                call("scancel", *self._flag, *options, *ids[start : start + _PER_CALL])
            except CommandMissing:
                raise
            except SlurmError as error:
                complaint = str(error)
        return complaint

    def cancel_named(self, names: Iterable[str]) -> None:
        """Cancel jobs without a look at the queue."""
        for name in names:
            persist(partial(call, "scancel", *self._flag, f"--name={name}"))

    def settings(self) -> str:
        """The site's configuration, or nothing if it is not to be had."""
        with suppress(SlurmError):
            return persist(partial(call, "scontrol", *self._flag, "show", "config"))
        return ""

    def array_limit(self) -> int:
        """The most tasks that the site allows in one array; 1 where arrays are switched off."""
        limits = re.findall(r"(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)", self.settings())
        return max(1, min(map(int, limits), default=_USUAL_ARRAY_LIMIT))

    @property
    def _flag(self) -> list[str]:
        return [f"--clusters={self.name}"] if self.name else []


class Vigil:
    """A long wait on the queue: how often to look, what to say, and when to give up."""

    def __init__(self) -> None:
        self._began = self._last_seen = time.monotonic()
        self._said: set[str] = set()

    @property
    def pause(self) -> float:
        """Seconds until the next look. They grow, to spare the controller."""
        return min(0.5 + (time.monotonic() - self._began) / 20, 30)

    def saw(self, obstacles: Iterable[str | None]) -> None:
        self._last_seen = time.monotonic()
        for obstacle in sorted(set(filter(None, obstacles))):
            self._mention(f"waiting for Slurm to start a job; its reason is {obstacle}")

    def missed(self, error: QueueUnseen) -> None:
        if time.monotonic() - self._last_seen > UNSEEN_SECONDS:
            raise QueueUnseen(f"no longer waiting, though the jobs may go on; {error}")
        self._mention(f"waiting for up to {UNSEEN_SECONDS // 60} minutes, since {error}")

    def _mention(self, text: str) -> None:
        if text not in self._said and time.monotonic() - self._began >= notices.QUIET_SECONDS:
            self._said.add(text)
            notices.say(text)


def check_folder(folder: Path) -> None:
    """Refuse a path that Slurm would not take as text."""
    for character in str(folder):
        if character in "%\\" or not character.isprintable():
            raise InputError(
                f"{str(folder)!r} contains {character!r}, which Slurm does not take literally in "
                "the path of a log; choose another folder"
            )


def ended_on_purpose(job: str) -> bool:
    """Whether a job that was signalled has been cancelled, or requeued already.

    Otherwise the signal is the time limit or a pre-emption, and the job should ask to come back.
    """

    def look() -> bool:
        flags = "--noheader", "--all", "--states=all", "--Format=State:40,PreemptTime:40,Reason:40"
        if not (row := _OWN_ROW.search(call("squeue", *flags, f"--jobs={job}", patience=1 / 3))):
            raise SlurmError(f"squeue does not list job {job}")
        state, preempted, reason = row.groups()
        return state != "RUNNING" and not preempted[0].isdigit() and reason != "TimeLimit"

    return persist(look)


def requeue(job: str) -> None:
    """Put the job of this process back. It tries for about as long as the warning lasts."""

    def ask() -> None:
        try:
            call("scontrol", "requeue", job, patience=1 / 2)
        except SlurmError as error:
            if "pending execution" not in str(error):  # a pre-emption, or the last try, did it
                raise

    persist(ask, (*commands.PAUSES, 5, 15, 30))


def mpi_plugins() -> list[str]:
    """The plugins that srun offers; none if it does not say."""
    with suppress(SlurmError):
        listed = call("srun", "--mpi=list", merged=True)
        return re.findall(r"\b(?:pmi2|pmix(?:_v\d+)?|cray_shasta|none)\b", listed)
    return []


def _tasks(job: str) -> list[str]:
    """Expand `7_[0-2,5%4]`, as squeue may print tasks that were cancelled before they started."""
    array, bracket, ranges = job.partition("_[")
    if not bracket:
        return [job]
    bounds = re.findall(r"(\d+)(?:-(\d+))?", ranges.partition("%")[0])
    return [f"{array}_{i}" for low, high in bounds for i in range(int(low), int(high or low) + 1)]
