"""Grids of runs: what they hold, how far they are, and running them here or on Slurm."""
