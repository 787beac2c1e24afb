"""Finds out whether a launcher started this process, and only then loads MPI and joins it."""

import os
import re
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

from evofor import notices
from evofor.engine.ranks import World
from evofor.errors import InputError

# What launchers export, innermost first: mpirun inside a Slurm job starts its own daemons as a
# step of another size. A variable holds the number of tasks, or where that is false only a rank.
_SIGNS = {
    "OMPI_COMM_WORLD_SIZE": True,
    "MV2_COMM_WORLD_SIZE": True,
    "PMI_ID": False,  # mpiexec -pmi-port
    "PMI_SIZE": True,
    "PALS_RANKID": False,
    "ALPS_APP_PE": False,
    "SLURM_STEP_NUM_TASKS": True,
    "PMI_RANK": False,
    "PMIX_RANK": False,
}
_OPEN_MPIRUN, _HYDRA = "OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS"
_SWITCH = dict.fromkeys(("on", "1", "true", "yes"), True) | {"": None, "auto": None}
_SWITCH |= dict.fromkeys(("off", "0", "false", "no"), False)
# Starting MPI holds the GIL, so only another process can speak up meanwhile.
_SENTINEL = "import select, sys; select.select([0], [], [], {})[0] or sys.exit({!r})"


class Library(NamedTuple):
    """An MPI library. `plugins` are those of srun that can start it, the best first."""

    name: str
    plugins: tuple[str, ...]

    @property
    def is_open_mpi(self) -> bool:
        return "pmi2" not in self.plugins

    def suits(self, plugin: str) -> bool:
        return plugin.startswith(self.plugins)  # pmix_v4 is a pmix

    def clash_with_mpirun(self, of_open_mpi: bool) -> str | None:
        if self.suits("pmix") if of_open_mpi else not self.is_open_mpi:
            return None
        return (
            f"{'Open MPI' if of_open_mpi else 'MPICH'}'s mpirun cannot start the library that is "
            f"loaded, {self.name}; use that library's mpirun, or load the matching one: "
            "uninstall the `mpich` package, or set MPI4PY_LIBMPI to the path of libmpi.so"
        )

    def clash_with_plugin(self, plugin: str) -> str | None:
        if self.suits(plugin):
            return None
        best = self.plugins[0]
        return (
            f"srun's plugin {plugin} does not suit the library that is loaded, {self.name}; "
            f'use `srun --mpi={best}`, or mpi = "{best}" in a profile'
        )


def launched_tasks() -> int | None:
    """How many tasks the launcher started: 1 without one, and None if only MPI can tell."""
    if (forced := _forced()) is False or (not forced and _typed_in_a_task()):
        return 1
    for name, is_count in _SIGNS.items():
        if (value := os.environ.get(name, "")).isdecimal():
            return int(value) if is_count and not (forced and int(value) == 1) else None
    return None if forced else 1


def current_world() -> World:
    return World() if (tasks := launched_tasks()) in (0, 1) else join_world(tasks)


def library() -> Library:
    """The MPI library that this process would use. Does not start MPI."""
    text = _load().Get_library_version().partition("\0")[0]
    name = " ".join(text.strip().partition("\n")[0].split(", ")[0].split())
    if re.search("Open MPI|Spectrum MPI", text):
        return Library(name, ("pmix",))
    if "CRAY MPICH" in text:
        return Library(name, ("cray_shasta", "pmi2"))
    with_pmix = re.search(r"--with-pmix\b(?!=no)|--with-pmi=pmix", text)
    return Library(name, ("pmix", "pmi2") if with_pmix else ("pmi2",))


def clash_with_launcher(loaded: Library) -> str | None:
    """What stands between the library and the launcher that started this process, if anything."""
    if _under_mpirun():
        return loaded.clash_with_mpirun(_OPEN_MPIRUN in os.environ)
    if "SLURM_STEP_ID" not in os.environ:
        return None
    if "PMIX_RANK" in os.environ or "PMI_FD" in os.environ:
        return loaded.clash_with_plugin("pmix" if "PMIX_RANK" in os.environ else "pmi2")
    return None if loaded.suits("cray_shasta") else loaded.clash_with_plugin("none")


@cache
def join_world(tasks: int | None) -> World:
    """Start MPI, and refuse a world that is not the `tasks` that the launcher started."""
    if "SLURM_STEP_ID" in os.environ:
        _choose_network()
    mpi = _load()
    if not mpi.Is_initialized():
        if not _forced() and (clash := clash_with_launcher(library())):
            if _under_mpirun():
                raise InputError(clash)
            # Sites build their libraries for other plugins too. If not, MPI aborts this process.
            notices.say(f"warning: MPI may fail to start, because {clash}")
        with _explaining_the_wait():
            mpi.Init_thread(mpi.THREAD_SERIALIZED)
    size = mpi.COMM_WORLD.size
    if tasks not in (size, None) or (tasks is None and _rank() >= size):
        raise InputError(
            f"the launcher started {tasks or 'several'} tasks, but MPI sees a world of size "
            f"{size}, so each would run alone; use the mpirun of the library that `evofor doctor` "
            "names, or srun's matching --mpi plugin (pmi2 for MPICH, pmix for Open MPI)"
        )
    from evofor.engine.mpi import MpiWorld

    return MpiWorld(mpi) if size > 1 else World()


def _forced() -> bool | None:
    if (word := os.environ.get("EVOFOR_MPI", "").strip().lower()) not in _SWITCH:
        raise InputError(f'EVOFOR_MPI must be "on" or "off", not {word!r:.80}')
    return _SWITCH[word]


def _under_mpirun() -> bool:
    return _OPEN_MPIRUN in os.environ or _HYDRA in os.environ


def _rank() -> int:
    names = ("OMPI_COMM_WORLD_RANK", *(name for name in _SIGNS if not _SIGNS[name]), "SLURM_PROCID")
    return next((int(os.environ[n]) for n in names if os.environ.get(n, "").isdecimal()), 0)


def _typed_in_a_task() -> bool:
    """Whether the shell of an `srun --pty` started this process, and so no other task did.

    A shell that takes commands from a terminal gives each a process group of its own.
    """
    task = os.environ.get("SLURM_TASK_PID", "")
    if not task.isdecimal() or "SLURM_PTY_PORT" not in os.environ or _under_mpirun():
        return False
    import psutil

    try:
        return bool(psutil.Process(int(task)).terminal()) and os.getpgid(int(task)) != os.getpgrp()
    except (psutil.Error, OSError):  # the shell has gone, and left this behind in tmux or nohup
        return True


def _load() -> Any:
    import mpi4py

    if "mpi4py.MPI" not in sys.modules:
        mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # of a clash, which is told here too
            from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError(
            "no MPI library was found; load your site's MPI module, or install the `mpich` extra"
        ) from None
    return MPI


@contextmanager
def _explaining_the_wait() -> Iterator[None]:
    if _rank():
        yield
        return
    text = (
        "evofor: waiting for the other tasks to join MPI; if this process is meant to run alone, "
        "set EVOFOR_MPI=off"
    )
    command = [sys.executable, "-ISc", _SENTINEL.format(2 * notices.QUIET_SECONDS, text)]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as sentinel:
        yield
        sentinel.kill()  # a daemon that MPI forked may hold the pipe open


def _choose_network() -> None:
    """Over UCX, the MPICH of the `mpich` extra can send Slurm's pmi2 too long a line, and hang."""
    import socket
    from importlib import metadata

    if "MPI4PY_LIBMPI" not in os.environ and any(metadata.distributions(name="mpich")):
        os.environ.setdefault("MPIR_CVAR_CH4_NETMOD", "ofi")
        if (interface := os.environ.get("UCX_NET_DEVICES")) in dict(socket.if_nameindex()).values():
            for name in ("FI_TCP_IFACE", "FI_SOCKETS_IFACE"):  # stay on the chosen network
                os.environ.setdefault(name, str(interface))
