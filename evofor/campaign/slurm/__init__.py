"""Campaigns on Slurm: the site's profile, the job script, Slurm's commands, and the job itself."""
