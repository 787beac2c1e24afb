"""The collective operations of a world of MPI ranks."""

import math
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

from evofor.engine.ranks import Counts, World
from evofor.errors import EvoforError

T = TypeVar("T")


class MpiWorld(World):
    def __init__(self, mpi: Any) -> None:
        self._byte, (self._comm, duplicating) = mpi.BYTE, mpi.COMM_WORLD.Idup()
        _wait(duplicating)
        self._in_place = mpi.IN_PLACE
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

    def exchange(self, rows: NDArray[Any], counts: Counts) -> NDArray[Any]:
        whole = np.empty((counts.sum(), *rows.shape[1:]), rows.dtype)
        _wait(self._comm.Iallgatherv([rows, self._byte], self._cut(whole, counts)))
        return whole

    def fetch(self, rows: NDArray[Any], counts: Counts, wanted: NDArray[np.int64]) -> NDArray[Any]:
        ends = counts.cumsum()
        asking = np.bincount(ends.searchsorted(wanted, "right"), minlength=self.size)
        asked = np.empty_like(asking)
        _wait(self._comm.Ialltoall(asking, asked))
        requests = self._trade(wanted, asking, asked)
        return self._trade(rows[requests - (ends[self.rank] - len(rows))], asked, asking)

    def collect(self, rows: NDArray[Any]) -> NDArray[Any]:
        flat, counts = np.ravel(rows), np.zeros(self.size, np.int64)
        _wait(self._comm.Igather(np.array([len(flat)]), counts))
        whole = np.empty(counts.sum(), flat.dtype)
        _wait(self._comm.Igatherv([flat, self._byte], self._cut(whole, counts)))
        return whole

    def add_up(self, values: NDArray[np.float64]) -> None:
        _wait(self._comm.Iallreduce(self._in_place, values))

    def total(self, values: NDArray[np.int64]) -> NDArray[np.int64]:
        sums = np.zeros_like(values)
        _wait(self._comm.Ireduce(values, sums))
        return sums

    def _trade(self, rows: NDArray[Any], giving: Counts, getting: Counts) -> NDArray[Any]:
        got = np.empty((getting.sum(), *rows.shape[1:]), rows.dtype)
        _wait(self._comm.Ialltoallv(self._cut(rows, giving), self._cut(got, getting)))
        return got

    def _cut(self, rows: NDArray[Any], counts: Counts) -> list[Any]:
        """A buffer of `counts[r]` rows for each rank, as mpi4py wants it."""
        return [rows, (counts * (math.prod(rows.shape[1:]) * rows.itemsize)).tolist(), self._byte]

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
