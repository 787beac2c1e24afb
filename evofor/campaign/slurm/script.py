"""Turns a batch into a job script, and submits it. The only module that knows submitit."""

import io
import os
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path
from typing import Any

from evofor.campaign.job import CRASH_MARK, CRASHED, Pack, run_job
from evofor.campaign.slurm import joblog
from evofor.campaign.slurm.batches import Batch
from evofor.campaign.slurm.commands import SlurmError
from evofor.campaign.slurm.profile import Profile
from evofor.errors import InputError

# Variables that say where the cluster is. Others of these families describe the job that
# `submit` itself may be running in, and would leak into the new ones.
_KEPT = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT", "SLURM_CLUSTERS", "SLURM_MPI_TYPE")
_INHERITED = ("SLURM_", "SLURMD_", "SRUN_", "SUBMITIT_", "PMI_", "PMIX_RANK", "PMIX_NAMESPACE")
# sbatch lets a variable SBATCH_X overrule the script. These would break every campaign.
_OVERRIDES = (
    *("ARRAY_INX", "JOB_NAME", "TIMELIMIT", "SIGNAL", "NO_REQUEUE"),
    *("OUTPUT", "ERROR", "OPEN_MODE", "WAIT"),
)


def check_folder(folder: Path) -> None:
    """Refuse a path that Slurm would not take as text."""
    for character in str(folder):
        if character in "%\\" or not character.isprintable():
            raise InputError(
                f"{str(folder)!r} contains {character!r}, which Slurm does not take literally in "
                "the path of a log; choose another folder"
            )


def job_script(batch: Batch, profile: Profile, after: list[str]) -> str:
    """The text that `submit_array` hands to sbatch."""
    from submitit.slurm.slurm import _make_sbatch_string

    command = f"{_launcher(profile)} -u -m submitit.core._submit {shlex.quote(str(batch.path))}"
    tasks = len(batch.packs) if len(batch.packs) > 1 else None
    parameters = _parameters(batch, profile, after)
    return _make_sbatch_string(command, batch.path, map_count=tasks, **parameters)


def submit_array(batch: Batch, packs: list[Pack], profile: Profile, after: list[str]) -> str:
    """Submit a batch, to start once the arrays `after` have ended. Return its job id."""
    import submitit
    from submitit.core.utils import FailedJobError

    executor = submitit.SlurmExecutor(batch.path, python=_launcher(profile))
    executor.update_parameters(**_parameters(batch, profile, after))
    try:
        with _own_environment(profile), redirect_stderr(io.StringIO()):  # it echoes a refusal
            jobs = executor.map_array(run_job, packs)
    except FailedJobError as error:
        lines = [line.removeprefix("sbatch: ") for line in str(error).splitlines()]
        complaint = "; ".join(line.removeprefix("error: ") for line in lines)
        raise SlurmError(f"sbatch refused the job: {complaint}") from None
    return jobs[0].job_id.partition("_")[0]


def _launcher(profile: Profile) -> str:
    """srun and Python. submitit's own srun line would scatter a job's log over a file a rank."""
    words = ["srun", "--unbuffered", "--kill-on-bad-exit=1"]
    words.append(f"--cpus-per-task={profile.cpus_per_task}")  # srun 22.05 does not inherit it
    if profile.mpi or profile.ranks > 1:
        words.append(f"--mpi={profile.mpi or 'pmi2'}")
    # Until Python has set its handlers, the warning of the time limit would kill it.
    words += [*profile.srun, "sh", "-c", 'trap "" USR2; exec "$@"', "sh"]
    # -P keeps the working directory, which may hold a folder called evofor, off the import path.
    return shlex.join([*words, profile.python or sys.executable, "-P"])


def _parameters(batch: Batch, profile: Profile, after: list[str]) -> dict[str, Any]:
    options = {"requeue": True} | profile.sbatch
    if after:
        conditions = [options.get("dependency"), f"afterany:{':'.join(after)}"]
        options["dependency"] = ",".join(str(part) for part in conditions if part)
    setup = [f'echo "{joblog.STARTED} on $(hostname), $(date)"']
    setup += ['export OPENBLAS_NUM_THREADS="${OPENBLAS_NUM_THREADS:-1}"']
    setup += [f"module load {shlex.quote(module)} || exit" for module in profile.modules]
    setup += profile.setup
    teardown = None
    if profile.ranks > 1:
        setup += ["", "# A crash ends the MPI world. A new one takes the runs that remain."]
        setup += [f"mark={shlex.quote(str(batch.path / CRASH_MARK))}$SLURM_JOB_ID"]
        setup += ['rm -f "$mark"', "set +e", "while true; do"]
        teardown = ["status=$?", f'mv "$mark" "$mark{CRASHED}" 2>/dev/null || exit $status', "done"]
    return {
        "job_name": batch.name,
        "partition": profile.partition,
        "account": profile.account,
        "qos": profile.qos,
        "time": profile.time_minutes,
        "signal_delay_s": profile.warning,
        "mem": profile.memory,
        "nodes": profile.nodes,
        "ntasks_per_node": profile.ranks_per_node,
        "cpus_per_task": profile.cpus_per_task,
        "array_parallelism": profile.max_jobs,
        "additional_parameters": options,
        "wckey": None,
        "stderr_to_stdout": True,
        "use_srun": False,
        "setup": setup,
        "teardown": teardown,
    }


@contextmanager
def _own_environment(profile: Profile) -> Iterator[None]:
    """Hide from sbatch what would overrule the profile. Other SBATCH_ defaults of a site stay."""
    given = {"partition": profile.partition, "account": profile.account, "qos": profile.qos}
    given |= {"mem_per_node": profile.memory}
    options = [option for option, value in (given | profile.sbatch).items() if value]
    overrides = {f"SBATCH_{option.upper()}" for option in (*options, *_OVERRIDES)}
    hidden = {
        key: os.environ.pop(key)
        for key in list(os.environ)
        if key in overrides or (key.startswith(_INHERITED) and key not in _KEPT)
    }
    try:
        yield
    finally:
        os.environ.update(hidden)
