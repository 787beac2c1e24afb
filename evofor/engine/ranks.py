"""The processes that work on one run: this one alone, or the ranks of an MPI job."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
# Most specific first: mpirun inside a Slurm job starts its own daemons as a step of other size.
_TASK_COUNTS = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")


class World:
    """A single process. `mpi.MpiWorld` does the same across ranks; each call is collective."""

    rank = 0
    size = 1
    neighbours = 1  # ranks that share this one's memory, itself included

    def on_master(self, work: Callable[[], T]) -> T:
        """Do `work` on the master. Every rank gets its result, or raises its EvoforError."""
        return work()

    def exchange(self, rows: NDArray[Any], counts: NDArray[np.int64]) -> NDArray[Any]:
        """Give every rank all ranks' rows, in rank order. Rank `r` has `counts[r]` of them."""
        return rows

    def collect(self, values: NDArray[Any]) -> NDArray[Any]:
        """Give the master all ranks' values, flat and in rank order. The others get none."""
        return values.ravel()

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Make sure that an error on one rank cannot leave the others waiting."""
        yield


def launched_tasks() -> int:
    """How many tasks the launcher says it started; 1 without one, or with EVOFOR_MPI=off."""
    if os.environ.get("EVOFOR_MPI", "").strip().lower() in ("off", "0", "false", "no"):
        return 1
    counts = (os.environ.get(name, "") for name in _TASK_COUNTS)
    return next((int(count) for count in counts if count.isdecimal()), 1)


def current_world() -> World:
    if (tasks := launched_tasks()) <= 1:
        return World()
    from evofor.engine.mpi import join_world

    return join_world(tasks)
