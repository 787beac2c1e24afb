"""The collective operations of a world of MPI ranks."""

import os
import pickle
import sys
import time
import traceback
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from evofor.engine.ranks import World
from evofor.errors import EvoforError

T = TypeVar("T")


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
