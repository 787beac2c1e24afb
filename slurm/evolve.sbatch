#!/bin/bash
# One evolution on several nodes. The arguments are those of `evofor run`:
#
#   sbatch --nodes=4 --ntasks-per-node=32 evolve.sbatch big.toml -o big.h5
#
# Near the time limit the run checkpoints and the job requeues itself, until the run is finished.
#
#SBATCH --job-name=evofor
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=2
#SBATCH --time=60
#SBATCH --signal=TERM@90
#SBATCH --requeue
#SBATCH --open-mode=append

# Load your site's MPI module and evofor's environment here. That is needed where jobs do not get
# the environment of sbatch, as under SBATCH_EXPORT=NONE.
PATH=$PATH:$SLURM_SUBMIT_DIR/.venv/bin # where `make install` puts evofor
hash evofor 2>/dev/null || { echo "evofor is not on the job's PATH; load it in this script" >&2; exit 127; }

plugin=$(evofor doctor --mpi-plugin) || exit
srun --mpi="$plugin" --export=ALL --kill-on-bad-exit=1 --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" \
    evofor run --workers="${SLURM_CPUS_PER_TASK:-1}" "$@"
status=$?

# 143 means that SIGTERM stopped the run. After scancel the job is no longer RUNNING.
if ((status == 143)); then
    unset "${!SQUEUE_@}" SLURM_CLUSTERS # they could hide this job
    for pause in 1 5 15 30 0; do
        if states=$(squeue --noheader --all --states=all --jobs="$SLURM_JOB_ID" --format=%T); then
            grep -qx RUNNING <<<"$states" || break
            scontrol requeue "$SLURM_JOB_ID" && break
        fi
        sleep "$pause"
    done
fi
exit "$status"
