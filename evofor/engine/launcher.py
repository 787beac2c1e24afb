"""Finds out whether a launcher started this process, and only then loads MPI and joins it."""

import os
from functools import cache
from typing import Any

from evofor.engine.ranks import World
from evofor.errors import InputError

# Most specific first: mpirun inside a Slurm job starts its own daemons as a step of other size.
_TASK_COUNTS = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")


def launched_tasks() -> int:
    """How many tasks the launcher says it started; 1 without one, or with EVOFOR_MPI=off."""
    if os.environ.get("EVOFOR_MPI", "").strip().lower() in ("off", "0", "false", "no"):
        return 1
    counts = (os.environ.get(name, "") for name in _TASK_COUNTS)
    return next((int(count) for count in counts if count.isdecimal()), 1)


def current_world() -> World:
    if (tasks := launched_tasks()) <= 1:
        return World()
    return join_world(tasks)


def _load(initialize: bool) -> Any:
    import mpi4py

    mpi4py.rc.initialize = initialize
    mpi4py.rc.thread_level = "serialized"
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError(
            "no MPI library was found; load your site's MPI module, or install the `mpich` extra"
        ) from None
    return MPI


def library_version() -> str:
    """The MPI library's name and version. Does not start MPI."""
    return " ".join(_load(initialize=False).Get_library_version().splitlines()[0].split())


@cache
def join_world(tasks: int) -> World:
    """Start MPI, and refuse a world that is not the `tasks` that the launcher started."""
    if "SLURM_STEP_ID" in os.environ:
        _choose_network()
    mpi = _load(initialize=True)
    if (size := mpi.COMM_WORLD.size) != tasks:
        raise InputError(
            f"the launcher started {tasks} tasks, but MPI sees a world of size {size}, so each "
            "would run alone; use the mpirun of the library that `evofor doctor` names, or srun's "
            "matching --mpi plugin (pmi2 for MPICH, pmix for Open MPI)"
        )
    from evofor.engine.mpi import MpiWorld

    return MpiWorld(mpi)


def _choose_network() -> None:
    """Over UCX, the MPICH of the `mpich` extra can send Slurm's pmi2 too long a line, and hang."""
    import socket
    from importlib import metadata

    if "MPI4PY_LIBMPI" not in os.environ and any(metadata.distributions(name="mpich")):
        os.environ.setdefault("MPIR_CVAR_CH4_NETMOD", "ofi")
        if (interface := os.environ.get("UCX_NET_DEVICES")) in dict(socket.if_nameindex()).values():
            for name in ("FI_TCP_IFACE", "FI_SOCKETS_IFACE"):  # stay on the chosen network
                os.environ.setdefault(name, str(interface))
