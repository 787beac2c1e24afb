"""Calls Slurm's commands, any of which may be missing, fail, hang, or hide behind a wrapper."""

import os
import re
import signal
import subprocess
import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import TypeVar

from evofor.errors import EvoforError
from evofor.notices import waiting_for
from evofor.slurm import environment

PATIENCE = 30.0  # seconds for an answer
PAUSES = (0.5, 2.0)  # seconds between tries
# A wrapper may lose the exit status, and merge the streams. A plain "error:" is no sign: an old
# slurm.conf draws those.
_FAILURE = re.compile(r"(?m)^(\w+: fatal|slurm_load_\w+ error|sbatch: error: Batch job sub)")

T = TypeVar("T")


class SlurmError(EvoforError):
    """Slurm is absent, does not answer, or refused."""


class CommandMissing(SlurmError):
    """Trying again cannot help."""


def call(
    *command: str, patience: float = 1, given: Collection[str] = (), merged: bool = False
) -> str:
    """Run a command once, for at most `patience` times the usual wait, and return its output.

    `given` names the options of sbatch that no variable may overrule. With `merged`, standard
    error counts as output.
    """
    name, seconds = command[0], patience * PATIENCE
    try:
        process = subprocess.Popen(
            command,
            env=environment.for_commands(given) | {"SLURM_BITSTR_LEN": "0"},  # whole lists of tasks
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            errors="replace",
            process_group=0,  # so that a wrapper's children can be ended with it
        )
    except OSError as error:
        cause = "was not found" if isinstance(error, FileNotFoundError) else "cannot be run"
        raise CommandMissing(f"{name} {cause}") from None
    with process, waiting_for(f"{name} to answer, for up to {seconds:g} s"):
        try:
            output, errors = process.communicate(timeout=seconds)
        except BaseException as error:
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
            if isinstance(error, subprocess.TimeoutExpired):
                raise SlurmError(f"{name} timed out after {seconds:g} s") from None
            raise
    if process.returncode or _FAILURE.search(f"{errors}\n{output}"):
        raise SlurmError(f"{name} failed: {_complaint(name, errors or output, process.returncode)}")
    return output + errors if merged else output


def persist(action: Callable[[], T], pauses: Sequence[float] | None = None) -> T:
    """Do `action`, and again after each pause for as long as Slurm fails."""
    for pause in PAUSES if pauses is None else pauses:
        try:
            return action()
        except CommandMissing:
            raise
        except SlurmError:
            time.sleep(pause)
    return action()


def _complaint(name: str, text: str, status: int) -> str:
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    own = [line for line in lines if line.startswith((f"{name}:", "slurm_"))] or lines
    said = [line.removeprefix(f"{name}: ").removeprefix("error: ") for line in own[-5:]]
    return "; ".join(said)[:500] or f"exit status {status}"
