"""Reads from a job's log why the job ended. Slurm forgets that after a few minutes."""

import os
import re
from pathlib import Path

STARTED = "evofor: job started"
DONE = "evofor: job done"
OUT_OF_MEMORY = "the job ran out of memory"
MOVED = "the campaign's folder was moved or removed under its job; submit again where it is now"
_TAIL = 2**16  # bytes
_CANCELLED = re.compile(r"\*\*\* JOB \S+ ON \S+ CANCELLED AT \S+ (DUE to SIGNAL \w+ )?\*\*\*")
# The most telling first. Of several lines that match, the last is taken.
_CAUSES = (
    (r"DUE TO TIME LIMIT", "the job reached its time limit, and did not start again"),
    (r"DUE TO PREEMPTION", "the job was pre-empted, and did not start again"),
    (r"DUE TO JOB REQUEUE", "the job was requeued, but left the queue without starting again"),
    (r"DUE TO NODE FAILURE", "a node of the job failed"),
    (r"(?i)oom[-_ ]kill|out.of.memory|exceeded .*memory", OUT_OF_MEMORY),
    (r"(?m)^evofor: (?:error: |(?=rank \d+ failed))(.+)", None),
    (r"(?ms)^evofor: warning: MPI may fail to start, because ([^\n]+)$(?!.*: starting )", None),
    (r"task 0: Alarm clock", "MPI hung as it started; check the mpi plugin and the network"),
    (r"(?m)^([\w.]+(?:Error|Exception)\b.*)", None),
    (r"(?m)^srun: error: (.*\btasks? [\d,-]+: (?:Segmentation|Bus|Illegal|Abort).*)", None),
    (r"(?m)^(.*(?:not found|No such file or directory|Fatal error in \w*Init).*)", None),
    (r"(?ms)\A.*?^srun: error: ([^\n]+: Killed)$", None),  # its peers' complaints only follow
    (r"(?m)^(.*Fatal error.*)", None),
    (r"(?ms)\A.*?^srun: error: ([^\n]+)", None),  # the first: the other tasks only follow it
)


def failure_in(log: Path) -> str | None:
    """Why the job's latest start failed, or None if it ended in order or was cancelled."""
    try:
        text = tail(log)
    except OSError as error:
        return f"the job ended, and its log cannot be read: {error.strerror}"
    if _CANCELLED.search(text) or (DONE in text and "DUE TO" not in text):
        return None
    return cause_in(text)


def begun_in(log: Path) -> set[str]:
    """The runs that the job's latest start began, as far as the end of its log shows."""
    return set(re.findall(r"(?m)^evofor: starting (\S+)$", tail(log)))


def tail(log: Path) -> str:
    """The end of what the job's latest start wrote."""
    with log.open("rb") as file:
        file.seek(max(0, os.fstat(file.fileno()).st_size - _TAIL))
        return file.read().decode(errors="replace").rpartition(STARTED)[2]


def cause_in(text: str) -> str:
    for pattern, cause in _CAUSES:
        if found := re.findall(pattern, text):
            return cause or found[-1].strip()[:300]
    last = text.partition("\n")[2].strip().rpartition("\n")[2][:300]
    return f"the job ended early, after: {last}" if last else "the job ended early, without a word"
