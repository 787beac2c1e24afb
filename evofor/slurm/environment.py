"""Which environment variables reach Slurm's commands, and through sbatch the jobs.

Each command takes options from variables of its own, and sbatch lets them overrule the script.
Inside a job, many more describe that job. So whole families are hidden, those of future versions
included, and the few that are wanted are let through by name.
"""

import os
from collections.abc import Collection

from evofor.errors import InputError

_HIDDEN = (
    *("SBATCH_", "SQUEUE_", "SCANCEL_", "SCONTROL_", "SRUN_", "SLURM_", "SLURMD_", "SUBMITIT_"),
    *("PMI_", "PMIX_", "OMPI_COMM_WORLD_", "MV2_COMM_WORLD_", "MPI_LOCAL", "PALS_", "ALPS_APP_"),
    "EVOFOR_MPI",
)
# These say where the cluster is and how to speak to it.
_KEPT = (
    *("SLURM_CONF", "SLURM_JWT", "SLURM_SACK_SOCKET", "SLURM_UMASK", "SLURM_MPI_TYPE"),
    *("PMI_FANOUT", "PMI_TIME", "PMIX_MCA_"),
)
# The options for which SBATCH_OPTION is a default: where a job runs, on what, and who pays.
_DEFAULTS = (
    *("account", "partition", "qos", "reservation", "wckey", "constraint", "exclusive", "network"),
    *("gres", "gres_flags", "gpus", "gpus_per_node", "hint", "threads_per_core", "acctg_freq"),
)
_MEMORY_OPTIONS = ("mem", "mem_per_cpu", "mem_per_gpu")


def for_commands(given: Collection[str] = ()) -> dict[str, str]:
    """The environment of a command. A default stays unless its option is among those `given`."""
    defaults = [f"SBATCH_{option.upper()}" for option in _DEFAULTS if option not in given]
    if not any(option in given for option in _MEMORY_OPTIONS):
        defaults += ["SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU"]
    return {
        name: value
        for name, value in os.environ.items()
        if name in defaults or name.startswith(_KEPT) or not name.startswith(_HIDDEN)
    }


def chosen_cluster() -> str | None:
    """The cluster that the user's jobs go to, at a site that has several."""
    for variable in ("SLURM_CLUSTERS", "SBATCH_CLUSTERS"):
        if name := os.environ.get(variable, "").strip():
            if "," in name or name.lower() == "all" or not name.isprintable():
                raise InputError(
                    f"{variable} is {name!r:.80}, but evofor follows its jobs on one cluster; "
                    "set it to one name, or unset it"
                )
            return name
    return None


def granted_memory() -> int | None:
    """The bytes that the job around this process may take on this node, if Slurm limits them."""

    def number(variable: str) -> int:
        return int(value) if (value := os.environ.get(variable, "")).isdecimal() else 0

    by_cores = number("SLURM_MEM_PER_CPU") * number("SLURM_CPUS_ON_NODE")
    return 2**20 * (number("SLURM_MEM_PER_NODE") or by_cores) or None
