"""Turns a batch into a job script, and submits it. The only module that knows submitit.

submitit writes the script, and carries each pack to its job. Left to itself it would call sbatch
without a limit, believe the answer, and only then put the packs where the jobs look. So that one
step is replaced, through hooks with private names, which is why its version is pinned.
"""

import os
import shlex
import sys
from typing import Any

from evofor.campaign.folder.batches import RECORD, Batch
from evofor.campaign.slurm import joblog
from evofor.campaign.slurm.job import CRASH_MARK, CRASHED, Pack, run_job
from evofor.slurm.controller import Cluster
from evofor.slurm.profile import Profile
from evofor.store.files import storage_errors, write_atomically

_hidden = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("SUBMITIT_")}
try:  # it reads its variables as it loads, and fails on a value that it does not know
    import submitit
finally:
    os.environ.update(_hidden)

# A login script or a module can set these on the node. srun would then lose the log, end early
# or start elsewhere, and submitit would take another signal for its own.
_UNSET = (
    "unset SLURM_STD{IN,OUT,ERR}MODE SLURM_{LABELIO,WAIT,TIMELIMIT,SIGNAL,IMMEDIATE,DEPENDENCY} "
    'SLURM_{WORKING_DIR,REMOTE_CWD,CLUSTERS,BCAST} EVOFOR_MPI "${!SUBMITIT_@}"'
)


class BatchExecutor(submitit.SlurmExecutor):
    """Submits one batch, to start once the arrays `after` have ended."""

    def __init__(self, batch: Batch, profile: Profile, cluster: Cluster, after: list[str]) -> None:
        super().__init__(batch.path, python=_srun(profile))
        self._batch, self._cluster = batch, cluster
        self._options = profile.options() | {"requeue": True, "signal": f"USR2@{profile.warning}"}
        if cluster.name:
            self._options["clusters"] = cluster.name
        if after:
            conditions = [self._options.get("dependency"), f"afterany:{':'.join(after)}"]
            self._options["dependency"] = ",".join(str(part) for part in conditions if part)
        before, behind = _around_srun(batch, profile)
        self.update_parameters(
            job_name=batch.name,
            additional_parameters={k: v for k, v in self._options.items() if v is not False},
            array_parallelism=profile.max_jobs,
            wckey=None,
            stderr_to_stdout=True,
            use_srun=False,  # its own srun line would scatter a job's log over a file a rank
            setup=before,
            teardown=behind,
        )
        if len(batch.packs) > 1:
            self.parameters["map_count"] = len(batch.packs)

    @classmethod
    def affinity(cls) -> int:
        return 1  # a script can be written where there is no Slurm

    def script(self) -> str:
        return self._make_submission_file_text(self._submitit_command_str, "")

    def launch(self, packs: list[Pack]) -> str:
        """Submit, and return the array's id."""
        return self.map_array(run_job, packs)[0].job_id

    def _internal_process_submissions(self, delayed_submissions: list[Any]) -> list[Any]:
        script = self._batch.path / "job.sh"
        with storage_errors(self._batch.path):
            for place, call in enumerate(delayed_submissions):
                call.dump(self._batch.path / f"{place}.pkl")
        write_atomically(script, os.fsencode(self.script()))
        job_id = self._cluster.submit(script, self._batch.name, self._options)
        return [submitit.SlurmJob(self.folder, job_id)]


def _python(profile: Profile) -> str:
    # -P keeps the working directory, which may hold a folder called evofor, off the import path.
    return shlex.join([profile.python or sys.executable, "-P"])


def _srun(profile: Profile) -> str:
    # srun inherits --export=NONE from its job, but since 22.05 not --cpus-per-task.
    words = ["srun", "--unbuffered", "--kill-on-bad-exit=1", "--export=ALL"]
    words += [f"--cpus-per-task={profile.cpus_per_task}", '--mpi="$plugin"']
    # Until Python has set its handlers, the warning of the time limit would kill it.
    guard = 'trap "" USR2; [ "$SLURM_PROCID" != 0 ] || touch "$0"; exec "$@"'
    words += [shlex.join([*profile.srun, "/bin/sh", "-c", guard]), '"$mark.began"']
    return " ".join([*words, _python(profile)])


def _around_srun(batch: Batch, profile: Profile) -> tuple[list[str], list[str]]:
    before = [
        f'echo "{joblog.STARTED} on $HOSTNAME, $(date)"',
        'export OPENBLAS_NUM_THREADS="${OPENBLAS_NUM_THREADS:-1}"',
        *(f"module load {shlex.quote(module)} || exit" for module in profile.modules),
        *profile.setup,
        "",
        _UNSET,
        f"batch={shlex.quote(str(batch.path))}",
    ]
    if profile.mpi or profile.ranks == 1:
        before.append(f"plugin={shlex.quote(profile.mpi or 'none')}")
    else:
        before.append(f"plugin=$({_python(profile)} -m evofor doctor --mpi-plugin) || exit")
        before.append("plugin=${plugin##*[[:space:]]}  # without what a wrapper printed first")
    before += [
        "",
        "# srun is called again if it started nothing, or if a crash ended an MPI world.",
        f'mark="$batch/{CRASH_MARK}$SLURM_JOB_ID" refusals=0',
        f'rm -f "$mark" "$mark{CRASHED}" "$mark.began"',
        "set +e",
        "while true; do",
        f'[ -e "$batch/{RECORD}" ] || {{ echo "evofor: error: {joblog.MOVED}"; exit 1; }}',
        "# submitit looks for the pack under the job's id, which nobody knew when it was written.",
        "id=${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}",
        'ln -sf "${SLURM_ARRAY_TASK_ID:-0}.pkl" "$batch/${id}_submitted.pkl" || exit',
    ]
    behind = [
        "status=$?",
        'if ! rm "$mark.began" 2>/dev/null && ((status && ++refusals < 3)); then',
        "    sleep $((refusals ** 3))",
        "else",
        f'    mv "$mark" "$mark{CRASHED}" 2>/dev/null || exit $status',
        "fi",
        "done",
    ]
    return before, behind
