"""Divides a generation's groups among ranks. Results never depend on the division."""

import numpy as np
from numpy.typing import NDArray

REVIEW_EVERY = 16  # generations


def even_counts(items: int, ranks: int) -> NDArray[np.int64]:
    """Counts that differ by at most one. The master, which has other work, never gets the more."""
    return np.diff(np.arange(ranks + 1) * items // ranks)


def own_range(counts: NDArray[np.int64], rank: int) -> range:
    first = int(counts[:rank].sum())
    return range(first, first + int(counts[rank]))


class Shares:
    """Counts in proportion to each rank's measured pace, so a slow or shared core gets fewer.

    Every rank feeds in the same timings, and so arrives at the same counts without a message.
    """

    def __init__(self, groups: int, ranks: int) -> None:
        self.counts = even_counts(groups, ranks)
        self._spare = groups - ranks  # beyond the one group that keeps each rank measured
        self._seconds = np.zeros(ranks)
        self._seen = 0
        self.reviewed = False  # by the last observation

    def observe(self, seconds: NDArray[np.float64]) -> None:
        """Note how long each rank took over a generation, and now and then review the counts."""
        self._seconds += seconds
        self._seen += 1
        self.reviewed = self._seen >= REVIEW_EVERY and self._spare > 0
        if not self.reviewed:
            return
        pace = self.counts / np.maximum(self._seconds, 1e-9)
        ideal = pace / pace.cumsum()[-1] * (self._spare + len(pace))
        wanted = np.maximum((ideal + self.counts) / 2 - 1, 1e-9).cumsum()  # halfway, against noise
        ends = np.rint(wanted / wanted[-1] * self._spare).astype(np.int64)
        self.counts = np.diff(ends, prepend=0) + 1
        self._seconds[:], self._seen = 0, 0
