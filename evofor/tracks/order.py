"""Putting each track's points in the order of time, one point for each time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evofor.errors import InputError
from evofor.tracks.notes import Notes, counted
from evofor.tracks.points import Points, Times
from evofor.tracks.time.dates import DAY
from evofor.tracks.time.ticks import in_steps, likely_steps

_ABSENCE = 3  # times for which a branch may go unseen


def sort_points(points: Points, notes: Notes) -> None:
    if (np.diff(points.track) < 0).any():
        points.take(np.argsort(points.track, kind="stable"))
    if points.times.cycle and not _pass_midnight(points, points.times, notes):
        _check_one_cycle(points, notes)
    if (beside := points.times.beside) and beside.cycle:
        _pass_midnight(points, beside, notes)
    if (points.intervals() < 0).any():
        notes.append("rows sorted by time")
        points.sort()


def _pass_midnight(points: Points, times: Times, notes: Notes) -> bool:
    """Times of day that fall back by over half a day are a new day. Return if all is in order."""
    assert times.cycle is not None
    intervals = np.diff(times.values, prepend=0) * points.follows()
    new_day = intervals <= -times.cycle / 2
    if ((intervals < 0) & ~new_day).any():
        return False
    if new_day.any():
        times.values = times.values + times.cycle * np.cumsum(new_day)
        notes.append(f"the clock starts again {counted(new_day.sum(), 'time')}, as at midnight")
        if times.cycle < DAY and np.median(np.abs(intervals)) >= 60:
            notes.warn(f"{times.label} has no hours, so a gap of an hour or more cannot be seen")
    return bool(intervals.any()) or points.follows().sum() < 2


def _check_one_cycle(points: Points, notes: Notes) -> None:
    """Sorting times without dates is right only if they are shuffled ticks of one clock."""
    times = points.times
    lost = "dates" if times.cycle == DAY else "dates and hours"
    intervals = np.diff(times.values[np.lexsort((times.values, points.track))])
    intervals = intervals[points.follows()[1:]]
    even = np.mean(intervals == 0) < 0.05
    if even:
        fits = (in_steps(intervals, step, 0.25) for step in likely_steps(intervals[intervals > 0]))
        dense = 0.2 if times.cycle == DAY else 0.4  # within an hour, any few times fit some step
        even = any(off.mean() < 0.15 and np.mean(steps == 1) > dense for steps, _, off in fits)
    if not even and not (points.intervals() < 0).all():
        row = np.flatnonzero(points.follows())[np.argmin(points.intervals() > 0)]
        raise InputError(
            f"{points.row_word} {points.lines[row]}: {times.label} does not advance, and its "
            f"{lost} are lost, as when a spreadsheet cuts stamps short; export whole stamps, give "
            "--time none if the rows are evenly spaced and in order, or check --track"
        )
    notes.warn(f"{times.label} has no {lost} and is out of order; if the rows are not, --time none")


def settle_duplicates(points: Points, rule: str | None, notes: Notes) -> dict[int, str]:
    """Leave one point for each time of a track. Return the tracks that are given up, and why."""
    repeated = points.follows() & (np.diff(points.times.values, prepend=0) == 0)
    if repeated.any() or rule == "error":
        notes.acted.add("duplicates")
    if not len(rows := np.flatnonzero(repeated)):
        return {}

    def describe(row: int) -> str:
        word, lines = points.row_word, points.lines
        return f"duplicate time: {word} {lines[row]} has the same time as {word} {lines[row - 1]}"

    copies = repeated & (points.xy == np.roll(points.xy, 1, axis=0)).all(axis=1)
    fork = _first_fork(points, repeated, copies)
    if rule in (None, "error"):
        row = rows[np.argmin(points.lines[rows])] if fork is None else fork
        name = points.names[points.track[row]]
        where = f' in track "{name:.60}"' if name else ""
        raise InputError(
            f"{describe(row)}{where} ({points.times.label}; {counted(len(rows), 'such row')}); "
            + _advice(points, fork, copies[rows].all())
        )
    if rule == "branches":
        points.drop(copies, "with a duplicate time and position", notes)
        _split_branches(points, notes)
        return {}
    if rule == "first" and fork is not None:
        notes.warn(
            f"two paths run side by side from {points.row_word} {points.lines[fork]}, and "
            "--duplicates first may hop between them; give --duplicates branches"
        )
    problems = {int(points.track[row]): describe(row) for row in rows[::-1] if rule == "skip"}
    points.drop(repeated, "with a duplicate time", notes)
    return problems


def _first_fork(
    points: Points, repeated: NDArray[np.bool_], copies: NDArray[np.bool_]
) -> int | None:
    """The first row of a second path: one that lasts, and is not just a later, rounded time."""
    firsts = np.flatnonzero(~repeated)
    doubled = np.append(repeated & ~copies, False)[firsts + 1]
    lasting = np.flatnonzero(doubled[:-1] & doubled[1:] & points.follows()[firsts[1:]])
    if not len(lasting) or points.coordinates == "increments":
        return None
    before, now = firsts[lasting], firsts[lasting + 1]
    apart, *steps = (
        np.hypot(*(points.xy[j] - points.xy[now]).T) for j in (now + 1, before, now - 1)
    )
    if points.times.counts_frames or np.median(apart) > 2 * np.median(np.minimum(*steps)):
        return int(before[0] + 1)
    return None


def _advice(points: Points, fork: int | None, only_copies: bool) -> str:
    if only_copies:
        return "the positions are the same too, so give --duplicates first"
    if fork is None:
        return (
            "check --track and --time, or give --duplicates first to keep one row for each time, "
            "or skip to leave out the track"
        )
    if points.follows()[fork - 1]:
        return (
            "the track splits in two there, as at a cell's division; give --duplicates branches "
            "to make each branch a track, or skip to leave it out"
        )
    return (
        'unless the time has further columns to join, as in --time "A+B", '
        "several paths share the track from its start; name their column with --track, "
        "or give --duplicates branches to follow each by its nearest points"
    )


@dataclass
class _Branch:
    name: str
    rows: list[int]
    seen: int  # at which of the track's times it was last


def _split_branches(points: Points, notes: Notes) -> None:
    if points.coordinates == "increments":
        raise InputError("--duplicates branches needs positions, not increments")
    bounds, names, divided = points.bounds(), list[str](), 0
    track = points.track.copy()
    for i, name in enumerate(points.names):
        rows = np.arange(bounds[i], bounds[i + 1])
        starts = np.flatnonzero(np.diff(points.times.values[rows])) + 1
        branches = [_Branch("", rows.tolist(), 0)]
        if len(starts) + 1 < len(rows):
            branches, divided = _follow(points.xy, np.split(rows, starts)), divided + 1
        for branch in branches:
            track[branch.rows] = len(names)
            names.append("/".join(filter(None, (name, branch.name))))
    if divided:
        notes.append(
            f"split {counted(divided, 'track')} into {len(names) - len(points.names) + divided:,} "
            "branches, linking each point to the nearest before it"
        )
    points.names, points.track = names, track
    points.sort()


def _follow(xy: NDArray[np.float64], moments: list[NDArray[np.int64]]) -> list[_Branch]:
    """Link the rows of each time to the branches so far. A mother ends where she divides."""
    from scipy.optimize import linear_sum_assignment

    branches: list[_Branch] = []
    alive: list[_Branch] = []
    for now, rows in enumerate(moments):
        heirs: dict[int, list[int]] = {-1: rows.tolist()}
        if alive:
            ends = xy[[branch.rows[-1] for branch in alive]]
            distance = np.linalg.norm(xy[rows, None] - ends, axis=2)
            mother = distance.argmin(axis=1)
            for i, j in zip(*linear_sum_assignment(distance), strict=True):
                if distance[i, j] <= 3 * distance[i].min():  # else that branch has ended
                    mother[i] = j
            heirs = {j: rows[mother == j].tolist() for j in dict.fromkeys(mother.tolist())}
        born = []
        for j, own in heirs.items():
            if j >= 0 and len(own) == 1:
                alive[j].rows += own
                alive[j].seen = now
                continue
            stem = f"{alive[j].name}." if j >= 0 and alive[j].name else ""
            born += [_Branch(f"{stem}{k}", [row], now) for k, row in enumerate(own, 1)]
        if not alive and len(born) == 1:
            born[0].name = ""
        divided = {j for j, own in heirs.items() if len(own) > 1}
        alive = [b for j, b in enumerate(alive) if j not in divided and now - b.seen <= _ABSENCE]
        alive += born
        branches += born
    return branches
