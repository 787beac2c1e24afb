"""A file's points, all tracks together, on their way from rows to tracks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor.tracks.notes import Notes, counted

ROW_ORDER = "the order of the rows"


@dataclass
class Times:
    """When each row was recorded. NaN marks a missing time."""

    values: NDArray[np.float64]
    unit: str
    label: str  # of the column, for messages
    counts_frames: bool = False
    dated: bool = False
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
    unit: str = ""  # of x, as the file states it

    def take(self, rows: NDArray[Any]) -> None:
        """Keep these rows, given by a mask or in a new order."""
        if rows.dtype == bool:
            if rows.all():
                return
            rows = np.flatnonzero(rows)
        self.track, self.lines = self.track[rows], self.lines[rows]
        self.xy = self.xy.take(rows, axis=0)
        self.times.take(rows)

    def sort(self) -> None:
        """Order the rows by track and time. Equal times keep their order."""
        self.take(np.argsort(self.track + 1j * self.times.values, kind="stable"))

    def lost(self) -> NDArray[np.bool_]:
        return np.asarray(np.isnan(self.xy[:, 0] + self.xy[:, 1]))

    def drop(self, unwanted: NDArray[np.bool_], why: str, notes: Notes) -> None:
        if unwanted.any():
            first = f"{self.row_word} {self.lines[unwanted].min()}"
            notes.append(f"dropped {counted(unwanted.sum(), 'row')} {why} (first: {first})")
            self.take(~unwanted)

    def bounds(self) -> NDArray[np.int64]:
        """Where each track starts, and the last one ends. The rows must be sorted by track."""
        return np.searchsorted(self.track, np.arange(len(self.names) + 1))

    def follows(self) -> NDArray[np.bool_]:
        """For each row, whether the row before it is of the same track."""
        follows = np.zeros(len(self.track), dtype=bool)
        np.equal(self.track[1:], self.track[:-1], out=follows[1:])
        return follows

    def intervals(self) -> NDArray[np.float64]:
        """The time from the row before, for the rows that follow one of their track."""
        return np.diff(self.times.values)[self.follows()[1:]]

    def since_start(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each row's value less that of its track's first row."""
        return values - values[self.bounds()[self.track]]
