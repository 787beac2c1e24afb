"""Reading a tracking file, step by step: table, points, order, clock, plane, tracks."""

import os

import numpy as np
from numpy.typing import NDArray

from evofor.errors import InputError
from evofor.tracks import space
from evofor.tracks.formats.deeplabcut import deeplabcut_points, is_deeplabcut
from evofor.tracks.formats.delimited import text_table
from evofor.tracks.formats.npy import array_table
from evofor.tracks.formats.source import decode_content, read_content
from evofor.tracks.options import TrackOptions
from evofor.tracks.points import Points, Times, counted
from evofor.tracks.rows import table_points
from evofor.tracks.time.clock import Clock, fit_clock
from evofor.tracks.track import Track, TrackFile

MAX_MAGNITUDE = 1e30  # larger numbers stand for "no data", or would overflow a fourth moment


def read_file(path: str | os.PathLike[str], options: TrackOptions) -> TrackFile:
    content = read_content(path)
    notes: list[str] = []
    try:
        points = _points(content, options, notes)
        tracks = _tracks(points, options, notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return TrackFile(tracks, notes)


def _points(content: bytes, options: TrackOptions, notes: list[str]) -> Points:
    if content.startswith(b"\x93NUMPY"):
        table = array_table(content, options, notes)
    else:
        table = text_table(decode_content(content, options.encoding, notes), options)
    if is_deeplabcut(table) and not (options.x or options.y):
        points = deeplabcut_points(table, options, notes)
    else:
        points = table_points(table, options, notes)
    for remark, lines in table.remarks.items():
        if lines:
            notes.append(f"{remark}: {len(lines):,} (first: line {lines[0]})")
    return points


def _tracks(points: Points, options: TrackOptions, notes: list[str]) -> list[Track]:
    increments = points.coordinates == "increments"
    if options.period and points.coordinates != "positions":
        raise InputError(f"--period is for wrapped positions, not for {points.coordinates}")
    _drop_unusable(points, notes)
    _sort(points, notes)
    problems = _settle_duplicates(points, options.duplicates, notes)
    if options.period:
        space.unwrap(points, options.period, notes)
    elif increments:
        space.align_increments(points)
    elif points.coordinates == "positions":
        space.warn_of_jumps(points, notes)

    clock = fit_clock(points, options)
    clock.problems |= problems
    off = clock.frames < 0
    if increments:  # the increment after a dropped one does not start from the frame before
        points.xy[np.roll(off, 1) & points.follows()] = np.nan
    points.drop(off, "between the ticks of the clock", notes)
    frames = clock.frames[~off]
    notes.append(_describe_clock(points, frames, clock))

    if options.period:
        frames = space.sever_hidden_wraps(points, frames, options.period, notes)
    elif increments:
        frames = space.add_up(points, frames, notes)
    elif points.coordinates == "degrees":
        space.project(points, notes)
    return _split(points, points.since_start(frames), clock)


def _drop_unusable(points: Points, notes: list[str]) -> None:
    for values in (points.xy, points.times.values):
        values[np.abs(values) > MAX_MAGNITUDE] = np.nan
    lost, untimed = np.isnan(points.xy.sum(axis=1)), np.isnan(points.times.values)
    if (lost | untimed | (points.track < 0)).all():
        raise InputError("; ".join(["no row has a position, a time and a track", *notes]))
    points.take(~(lost & (points.track < 0)))
    points.drop(points.track < 0, "without a track's name", notes)
    points.drop(np.isnan(points.times.values), "without a time", notes)
    if points.coordinates != "increments":
        points.drop(np.isnan(points.xy.sum(axis=1)), "without a position", notes)
    if points.coordinates == "degrees":
        space.check_degrees(points, notes)
    if not len(points.track):
        raise InputError("every position is 0° E, 0° N")


def _sort(points: Points, notes: list[str]) -> None:
    points.take(np.argsort(points.track, kind="stable"))
    for times in (points.times, points.times.beside):
        if times and times.cycle:
            _pass_midnight(points, times, notes)
    if (np.diff(points.times.values, prepend=0)[points.follows()] < 0).any():
        notes.append("rows sorted by time")
        points.take(np.lexsort((points.times.values, points.track)))


def _pass_midnight(points: Points, times: Times, notes: list[str]) -> None:
    """Times of day that fall back by over half a day, in rows otherwise in order, are a new day."""
    assert times.cycle is not None
    intervals = np.diff(times.values, prepend=0) * points.follows()
    new_day = intervals <= -times.cycle / 2
    if new_day.any() and not ((intervals < 0) & ~new_day).any():
        times.values = times.values + times.cycle * np.cumsum(new_day)
        notes.append(
            f"the clock starts again {counted(int(new_day.sum()), 'time')}, as at midnight"
        )


def _settle_duplicates(points: Points, rule: str | None, notes: list[str]) -> dict[int, str]:
    repeated = points.follows() & (np.diff(points.times.values, prepend=0) == 0)
    rows = np.flatnonzero(repeated)

    def describe(row: int) -> str:
        word, lines = points.row_word, points.lines
        return f"duplicate time: {word} {lines[row]} has the same time as {word} {lines[row - 1]}"

    if len(rows) and rule in (None, "error"):
        row = rows[np.argmin(points.lines[rows])]
        name = points.names[points.track[row]]
        where = f' in track "{name:.60}"' if name else ""
        raise InputError(
            f"{describe(row)}{where} ({points.times.label}; {counted(len(rows), 'such row')}); "
            "check --track and --time, or give --duplicates first or skip"
        )
    problems = {int(points.track[row]): describe(row) for row in rows[::-1] if rule == "skip"}
    points.drop(repeated, "with a duplicate time", notes)
    return problems


def _describe_clock(points: Points, frames: NDArray[np.int64], clock: Clock) -> str:
    timed = np.diff(points.bounds()) > 1
    timed[list(clock.problems)] = False
    summary = f"{counted(len(points.names), 'track')} from {counted(len(frames), 'row')}"
    if not timed.any():
        return summary
    low, high = clock.dt[timed].min(), clock.dt[timed].max()
    step = f"{low:.6g}" if low == high else f"from {low:.6g} to {high:.6g} by track"
    gaps = points.follows() & (np.diff(frames, prepend=0) > 1)
    return f"{summary}; time step: {step} ({clock.unit}); {counted(int(gaps.sum()), 'gap')}"


def _split(points: Points, frames: NDArray[np.int64], clock: Clock) -> list[Track]:
    bounds, xy, tracks = points.bounds().tolist(), np.ascontiguousarray(points.xy), []
    for i, (name, dt) in enumerate(zip(points.names, clock.dt.tolist(), strict=True)):
        start, stop = bounds[i : i + 2]
        problem = clock.problems.get(i)
        if stop - start < 2 and not problem:
            problem = f"too short: {counted(stop - start, 'usable point')}"
        own = np.arange(stop - start) if problem else frames[start:stop]
        tracks.append(Track(name, own, xy[start:stop], dt, clock.unit, problem))
    return tracks
