"""Grids of runs: what they hold, how far they are, and running them here or on Slurm.

A *task* is a run that is still to be done. A *worker* is a process that performs one task at a
time, and the *pool* is one machine's workers. A *job* is always Slurm's: it performs a *pack* of
tasks, and a *batch* is the jobs of one call of sbatch. A *launcher* is mpirun or srun.
"""
