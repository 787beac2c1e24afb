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

# Load your site's MPI module and evofor's environment here, unless they are active at sbatch.

# The plugin is pmi2 for MPICH and Intel MPI, and pmix for Open MPI.
srun --mpi="${SLURM_MPI_TYPE:-pmi2}" --kill-on-bad-exit=1 evofor run "$@"
status=$?

# 143 means that SIGTERM stopped the run. After scancel the job is no longer RUNNING.
if ((status == 143)) && [[ $(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%T) == RUNNING ]]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
