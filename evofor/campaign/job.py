"""The names in the pickles of jobs that release 1 queued, which may wait through an upgrade."""

from evofor.campaign.slurm.job import Pack, run_job

__all__ = ["Pack", "run_job"]
