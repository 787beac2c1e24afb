"""Bad fixes: a jump out of the track and straight back, far longer than its other steps.

A true flight ends somewhere else, so it has no way back to match it.
"""

import numpy as np
from numpy.typing import NDArray

from evofor.tracks.notes import Notes, counted, listed
from evofor.tracks.points import Points

LONGEST = 3  # fixes in a row
RETURN = 0.25  # the track resumes within this share of the shorter jump from where it left
FAR = 5  # both jumps are so many times the root mean square of the track's other steps
DOMINANT = 1 / 3  # the share of the track's fourth moment at lag 1 that its spikes make up
_STANDS_OUT = 4  # times the mean squared step; lesser spikes show once the greater are gone
_ROUNDS = 8


def find_spikes(points: Points, frames: NDArray[np.int64]) -> NDArray[np.bool_]:
    """The spikes of the tracks whose moments they dominate. Positions must be in a plane."""
    spikes = found = _worst(points.xy, frames, points.track)
    for _ in range(_ROUNDS):
        if not found.any():
            break
        rows = np.flatnonzero(~spikes & np.isin(points.track, points.track[spikes]))
        found = _worst(points.xy[rows], frames[rows], points.track[rows])
        spikes[rows[found]] = True
    return spikes


def _worst(
    xy: NDArray[np.float64], frames: NDArray[np.int64], track: NDArray[np.int64]
) -> NDArray[np.bool_]:
    spikes = np.zeros(len(track), dtype=bool)
    if len(track) < 3:
        return spikes
    owner, size = track[1:], track[-1] + 1
    # Step i leads from point i. Across a gap, it counts by its share of each frame.
    within = owner == track[:-1]
    squares = np.diff(xy[:, 0]) ** 2 + np.diff(xy[:, 1]) ** 2
    squares *= within / np.maximum(np.diff(frames), 1.0) ** 2

    def mean(values: NDArray[np.float64], among: NDArray[np.bool_]) -> NDArray[np.float64]:
        counts = np.maximum(np.bincount(owner, among, size), 1)
        return np.asarray(np.bincount(owner, values * among, size) / counts)

    long = np.flatnonzero(squares > _STANDS_OUT * mean(squares, within)[owner])
    trips, away = [], np.zeros(len(squares), dtype=bool)
    for length in range(1, LONGEST + 1):
        out = long[np.isin(long + length, long)]
        out = out[(owner[out] == owner[out + length]) & ~away[out] & ~away[out + length]]
        shorter = np.minimum(squares[out], squares[out + length])
        returns = ((xy[out + length + 1] - xy[out]) ** 2).sum(axis=1) < RETURN**2 * shorter
        trips.append((out[returns, None] + np.arange(length + 1), shorter[returns]))
        away[trips[-1][0]] = True
    if not away.any():
        return spikes
    usual = mean(squares, within & ~away)
    away[:] = False
    for steps, shorter in trips:
        far = steps[shorter > FAR**2 * usual[owner[steps[:, 0]]]]
        away[far], spikes[far[:, 1:]] = True, True
    if not away.any():
        return spikes
    dominated = mean(squares**2 * away, within) > DOMINANT * mean(squares**2, within)
    return np.asarray(spikes & dominated[track])


def warn_of_spikes(points: Points, spikes: NDArray[np.bool_], notes: Notes) -> None:
    tracks = np.unique(points.track[spikes])
    whose = "the track"
    if len(points.names) > 1:
        whose = f'"{points.names[tracks[0]]:.60}"' if len(tracks) == 1 else f"{len(tracks)} tracks"
    notes.warn(
        f"the moments of {whose} are dominated by {describe_spikes(points, spikes)}; "
        "unless the movement is real, give --drop-spikes"
    )


def describe_spikes(points: Points, spikes: NDArray[np.bool_]) -> str:
    lines = np.unique(points.lines[spikes])
    word = points.row_word if len(lines) == 1 else f"{points.row_word}s"
    count = counted(spikes.sum(), "fix that jumps", "fixes that jump")
    return f"{count} out and back ({word} {listed(lines[:21])})"
