"""The only module that knows MPI. It is imported only under a launcher, or by `doctor`."""

import os
import pickle
import sys
import time
import traceback
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from evofor.engine.ranks import World
from evofor.errors import EvoforError, InputError

T = TypeVar("T")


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
def join_world(tasks: int) -> "MpiWorld":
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


class MpiWorld(World):
    def __init__(self, mpi: Any) -> None:
        self._byte, (self._comm, duplicating) = mpi.BYTE, mpi.COMM_WORLD.Idup()
        _wait(duplicating)
        self.rank, self.size = self._comm.rank, self._comm.size
        host = np.array([zlib.crc32(mpi.Get_processor_name().encode())])
        self.neighbours = int((self.exchange(host, np.ones(self.size, np.int64)) == host).sum())
        self._abort = mpi.COMM_WORLD.Abort
        self._shared: EvoforError | None = None  # the last error that every rank raised

    def on_master(self, work: Callable[[], T]) -> T:
        outcome: Any = None
        message = np.empty(0, np.uint8)
        if self.rank == 0:
            try:
                outcome = work()
            except EvoforError as error:
                outcome = error
            message = np.frombuffer(pickle.dumps(outcome), np.uint8)
        length = np.array([len(message)])
        _wait(self._comm.Ibcast(length))
        message = np.resize(message, length[0])
        _wait(self._comm.Ibcast(message))
        if self.rank:
            outcome = pickle.loads(message.data)
        if isinstance(outcome, EvoforError):
            outcome.echo, self._shared = self.rank > 0, outcome
            raise outcome
        return outcome

    def exchange(self, rows: NDArray[Any], counts: NDArray[np.int64]) -> NDArray[Any]:
        whole = np.empty((counts.sum(), *rows.shape[1:]), rows.dtype)
        sizes = (counts * whole.strides[0]).tolist()
        _wait(self._comm.Iallgatherv([rows, self._byte], [whole, sizes, self._byte]))
        return whole

    def collect(self, values: NDArray[Any]) -> NDArray[Any]:
        own, sizes = np.array([values.nbytes]), np.zeros(self.size, np.int64)
        _wait(self._comm.Igather(own, sizes))
        whole = np.empty(sizes.sum() // values.itemsize, values.dtype)
        _wait(self._comm.Igatherv([values, self._byte], [whole, sizes.tolist(), self._byte]))
        return whole

    @contextmanager
    def guard(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            if error is self._shared:
                raise
            if not isinstance(error, EvoforError | MemoryError):
                traceback.print_exc()
            cause = str(error) or type(error).__name__
            print(f"evofor: rank {self.rank} failed: {cause}", file=sys.stderr, flush=True)
            time.sleep(0.2)  # the launcher drops output that it has not forwarded at the abort
            self._abort(getattr(error, "exit_status", 1))


def _wait(request: Any) -> None:
    """MPI's own wait spins, which starves the working ranks where ranks outnumber cores."""
    polls = 0
    while not request.Test():
        polls += 1
        if polls < 20_000:
            os.sched_yield()
        else:
            time.sleep(0.0002)
