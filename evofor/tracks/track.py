"""What reading a tracking file gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

WARNING = "warning: "  # opens a note that states a doubt
SEVERED = 2**24


class TrackWarning(UserWarning):
    """A tracking file was read, but perhaps not as its author meant."""


@dataclass(frozen=True, slots=True, eq=False)
class Track:
    """One animal's or particle's positions on a regular clock."""

    name: str
    """As written in the file; empty if the file holds one track and no column of names."""
    frames: NDArray[np.int64]
    """Strictly increasing from 0. A gap is a run of skipped numbers."""
    xy: NDArray[np.float64]
    """Shape (n, 2), finite, unwrapped, and in metres if the file has longitude and latitude."""
    dt: float
    """The time from one frame to the next, in `time_unit`."""
    time_unit: str
    """As the file states it ("s" for dates), or else "frame" or "time unit"."""
    problem: str | None = None
    """Why this track cannot be classified. Its frames then only number its points."""
    cuts: tuple[int, ...] = ()
    """The points after a gap across which the displacement is unknown. At each, `frames` skips a
    further 2²⁴, so that no distance is measured across it."""

    @property
    def elapsed(self) -> NDArray[np.int64]:
        """The frames that have truly passed at each point: `frames` without those skips."""
        elapsed = self.frames.copy()
        if self.cuts:
            skips = 0 * elapsed
            skips[list(self.cuts)] = SEVERED
            elapsed -= skips.cumsum()
        return elapsed


@dataclass(frozen=True, slots=True, eq=False)
class TrackFile:
    """A file's tracks, and the choices made in reading it.

    Tracks are in the natural order of their names, or in a wide file in that of their columns.
    """

    tracks: list[Track]
    notes: list[str]

    @property
    def warnings(self) -> list[str]:
        """The notes that state a doubt, and name the flag that settles it."""
        return [note.removeprefix(WARNING) for note in self.notes if note.startswith(WARNING)]
