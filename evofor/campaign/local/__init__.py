"""Doing runs where this process is: on a laptop, under mpirun, or inside a Slurm job."""


def __getattr__(name: str) -> object:
    if name != "run_campaign":
        raise AttributeError(name)
    from evofor.campaign.local.run import run_campaign

    return run_campaign
