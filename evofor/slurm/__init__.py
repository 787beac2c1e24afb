"""The one way to Slurm, for campaigns and for Dask: its settings, its commands and its queue."""
