"""The processes that work on one run: this one alone, or the ranks of an MPI job."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Counts = NDArray[np.int64]  # one for each rank


class World:
    """A single process. `mpi.MpiWorld` does the same across ranks; each call is collective."""

    rank = 0
    size = 1
    neighbours = 1  # ranks that share this one's memory, itself included

    def on_master(self, work: Callable[[], T]) -> T:
        """Do `work` on the master. Every rank gets its result, or raises its EvoforError."""
        return work()

    def exchange(self, rows: NDArray[Any], counts: Counts) -> NDArray[Any]:
        """Give every rank all ranks' rows, in rank order. Rank `r` has `counts[r]` of them."""
        return rows

    def fetch(self, rows: NDArray[Any], counts: Counts, wanted: NDArray[np.int64]) -> NDArray[Any]:
        """Of what `exchange` would give, only the rows `wanted`, which are in ascending order."""
        return rows[wanted]

    def collect(self, rows: NDArray[Any]) -> NDArray[Any]:
        """Give the master all ranks' values, flat and in rank order. The others get none."""
        return rows.ravel()

    def add_up(self, values: NDArray[np.float64]) -> None:
        """Replace every rank's values by the sum of all ranks'."""

    def total(self, values: NDArray[np.int64]) -> NDArray[np.int64]:
        """Give the master the sum of all ranks' values."""
        return values

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Make sure that an error on one rank cannot leave the others waiting."""
        yield
