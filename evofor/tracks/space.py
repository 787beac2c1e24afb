"""From what a file holds (increments, wrapped coordinates or degrees) to positions in a plane."""

import numpy as np
from numpy.typing import NDArray

from evofor.errors import InputError
from evofor.headings import METRES, PIXELS
from evofor.tracks.notes import Notes, counted
from evofor.tracks.points import Points
from evofor.tracks.track import SEVERED

# Where the displacement across a gap is unknown, the frames skip this many more. No lag reaches
# across, and the pairs on both sides still count.
_STAND_INS = (0, -1, -99, -999, -9999, -99999, 999, 9999, 99999)

Frames = NDArray[np.int64]


def check_degrees(points: Points, notes: Notes) -> None:
    """Refuse impossible coordinates, and drop the 0, 0 that receivers write for a failed fix."""
    size = np.abs(points.xy)
    if (wrong := (size > (360, 90)).any(axis=1)).any():
        row = np.argmax(wrong)
        raise InputError(
            f"{points.row_word} {points.lines[row]}: {points.xy[row, 0]:g}, {points.xy[row, 1]:g} "
            "is no longitude and latitude; convert angles such as ddmm.mm to decimal degrees, "
            "or if these are lengths, give --coordinates positions"
        )
    null = (size == 0).all(axis=1)
    nearby = np.bincount(points.track, ~null & (size < 1).all(axis=1), len(points.names))
    points.drop(null & (nearby[points.track] == 0), "at exactly 0° E, 0° N", notes)


def project(points: Points) -> None:
    """Lay each track flat, keeping the length of every step and the angle of every turn.

    A map projection would stretch the steps far from its centre. This is the trace that the track
    prints when the globe rolls along it on a plane, so it knows no date line and no pole.
    """
    from pyproj import Geod

    before = np.where(points.follows()[:, None], np.roll(points.xy, 1, axis=0), points.xy)
    leaving, back, length = np.reshape(Geod(ellps="WGS84").inv(*before.T, *points.xy.T), (3, -1))
    veer = np.where(length > 0, (leaving - back) % 360 - 180, 0)  # of north, along the step
    heading = np.radians(leaving + points.since_start(np.cumsum(veer)) - veer)
    steps = length[:, None] * np.column_stack([np.sin(heading), np.cos(heading)])
    points.xy = _summed(points, steps)


def unwrap(points: Points, period: float, notes: Notes) -> None:
    """Take the shortest way round from each point to the next."""
    if (extent := np.ptp(points.xy, axis=0).max()) > 1.05 * period:
        raise InputError(f"the coordinates span {extent:g}, more than --period {period:g}")
    steps = np.diff(points.xy, axis=0, prepend=0) * points.follows()[:, None]
    turns = np.rint(steps / period)
    points.xy = points.xy - period * points.since_start(np.cumsum(turns, axis=0))
    if crossings := np.count_nonzero(turns):
        notes.acted.add("period")
        notes.append(f"unwrapped {counted(crossings, 'crossing')} of period {period:g}")


def sever_hidden_wraps(points: Points, frames: Frames, period: float, notes: Notes) -> Frames:
    """Cut at gaps in which the track, at its top speed, could have gone the other way round."""
    follows, elapsed = points.follows(), np.diff(frames, prepend=0)
    reach = np.abs(np.diff(points.xy, axis=0, prepend=0)).max(axis=1)
    single = follows & (elapsed == 1)
    top_speed = np.zeros(len(points.names))
    np.maximum.at(top_speed, points.track[single], reach[single])
    cuts = follows & (elapsed > 1) & (elapsed * top_speed[points.track] >= period - reach)
    if cuts.any():
        notes.acted.add("period")
        notes.append(f"no pairs across {counted(cuts.sum(), 'gap')} that could hide a crossing")
    return frames + SEVERED * points.since_start(np.cumsum(cuts))


def _usual_step(points: Points) -> NDArray[np.float64]:
    """The median size of a step along each axis, from a few thousand of them."""
    rows = np.flatnonzero(points.follows())
    rows = rows[:: len(rows) // 5000 + 1]
    return np.asarray(np.median(np.abs(points.xy[rows] - points.xy[rows - 1]), axis=0))


def warn_of_jumps(points: Points, spikes: NDArray[np.bool_], notes: Notes) -> None:
    """Note steps that suggest a stand-in for lost positions, or coordinates that wrap around."""
    follows = points.follows()
    if np.count_nonzero(follows) < 20:
        return
    usual, extent = _usual_step(points), np.array([np.ptp(axis) for axis in points.xy.T])
    steps = np.abs(np.diff(points.xy, axis=0))
    least = min(20 * usual.max(), 0.8 * extent[extent > 0].min(initial=np.inf))
    rows = np.flatnonzero(follows[1:] & ((steps[:, 0] > least) | (steps[:, 1] > least))) + 1
    xy, steps = points.xy[rows], steps[rows - 1]
    odd = np.isin(xy, _STAND_INS) & (steps > 20 * usual.max())
    lost = (odd.all(axis=1) & (xy[:, 0] == xy[:, 1])) | (odd & (np.abs(xy) > 1)).any(axis=1)
    across = ((steps > 0.8 * extent) & (usual < 0.1 * extent)).any(axis=1)
    if usual.any() and lost.any():
        row = np.argmax(lost)
        (x, y), value, line = xy[row], xy[row][odd[row]][0], points.lines[rows[row]]
        notes.warn(
            f"{points.row_word} {line} jumps to {x:g}, {y:g}; "
            f"if that means a lost position, give --missing {value:g}"
        )
    elif jumps := np.count_nonzero(across & ~spikes[rows] & ~spikes[rows - 1]):
        notes.warn(
            f"{counted(jumps, 'step')} across nearly the whole area; "
            "if the coordinates wrap around, give --period"
        )


def warn_of_degrees(points: Points, notes: Notes) -> None:
    """Note x and y without a unit of length that have the range and the fine steps of degrees."""
    if points.unit in METRES or points.unit in PIXELS or not points.follows().any():
        return
    size = np.array([np.abs(axis).max() for axis in points.xy.T])
    if size.min() > 90 or size.max() > 360:
        return
    step, extent = _usual_step(points).max(), max(map(np.ptp, points.xy.T))
    local = step < 0.02 and 0 < 5 * extent < size.max()
    if points.unit.startswith(("deg", "°")) or local or (points.times.dated and 0 < step < 0.5):
        notes.warn(
            "x and y are read as a plane, but look like degrees; if x is longitude and y latitude, "
            "give --coordinates degrees, and otherwise --coordinates positions"
        )


def align_increments(points: Points) -> None:
    """Move increments that lead away from their row, as an empty last row shows, one row down."""
    known, follows = np.isfinite(points.xy.sum(axis=1)), points.follows()
    if known[~follows].all() and not known[np.roll(~follows, -1)].any():
        points.xy = np.roll(points.xy, 1, axis=0)


def add_up(points: Points, frames: Frames, notes: Notes) -> Frames:
    """Turn increments into positions. Each leads from the frame before its row to its row's.

    An increment after skipped frames is not used, since it may or may not span them.
    """
    skipped = points.follows() & (np.diff(frames, prepend=0) != 1)
    usable = np.isfinite(points.xy).all(axis=1) & ~skipped
    points.take(usable)
    frames = frames[usable]
    starts = ~points.follows() | (np.diff(frames, prepend=0) != 1)
    cuts = starts & points.follows()
    frames = frames + 1 + SEVERED * points.since_start(np.cumsum(cuts))
    # Every unbroken run of increments gains the point that it starts from.
    rows = np.repeat(np.arange(len(frames)), 1 + starts)
    added = np.diff(rows, append=-1) == 0
    points.take(rows)
    points.xy = _summed(points, np.where(added[:, None], 0, points.xy))
    notes.append("x and y are increments, added up from 0, 0")
    if cuts.any():
        notes.append(f"no pairs across {counted(cuts.sum(), 'gap')} in the increments")
    return frames[rows] - added


def _summed(points: Points, steps: NDArray[np.float64]) -> NDArray[np.float64]:
    """Running sums within each track, so that one track's size costs no other its precision."""
    return np.concatenate([part.cumsum(axis=0) for part in np.split(steps, points.bounds()[1:-1])])
