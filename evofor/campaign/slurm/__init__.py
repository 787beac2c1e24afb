"""Campaigns on Slurm: submitting, the job script, the job itself, its log, and cancelling."""
