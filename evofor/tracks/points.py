"""A file's points, all tracks together, on their way from rows to tracks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass
class Times:
    """When each row was recorded. NaN marks a missing time."""

    values: NDArray[np.float64]
    unit: str
    label: str  # of the column, for messages
    counts_frames: bool = False
    cycle: int | None = None  # for times of day: the value at which they start again
    beside: "Times | None" = None  # the times that stand beside a column of frames

    def take(self, rows: NDArray[Any]) -> None:
        self.values = self.values[rows]
        if self.beside:
            self.beside.take(rows)


@dataclass
class Points:
    names: list[str]
    track: NDArray[np.int64]  # index into `names`, or -1 for a row that belongs to none
    times: Times
    xy: NDArray[np.float64]
    lines: NDArray[np.int64]
    coordinates: str  # "positions", "increments" or "degrees"
    row_word: str = "line"

    def take(self, rows: NDArray[Any]) -> None:
        """Keep these rows, given by a mask or in a new order."""
        self.track, self.xy, self.lines = self.track[rows], self.xy[rows], self.lines[rows]
        self.times.take(rows)

    def drop(self, unwanted: NDArray[np.bool_], why: str, notes: list[str]) -> None:
        if unwanted.any():
            first = f"{self.row_word} {self.lines[unwanted].min()}"
            notes.append(f"dropped {counted(int(unwanted.sum()), 'row')} {why} (first: {first})")
            self.take(~unwanted)

    def bounds(self) -> NDArray[np.int64]:
        """Where each track starts, and the last one ends. The rows must be sorted by track."""
        return np.searchsorted(self.track, np.arange(len(self.names) + 1))

    def follows(self) -> NDArray[np.bool_]:
        """For each row, whether the row before it is of the same track."""
        return np.diff(self.track, prepend=-1) == 0

    def since_start(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each row's value less that of its track's first row."""
        return values - values[self.bounds()[self.track]]


def counted(count: int | np.integer, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
