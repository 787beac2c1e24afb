"""Doing runs where this process is: on a laptop, under mpirun, or inside a Slurm job."""
