"""Reading a tracking file, step by step: table, points, order, clock, plane, tracks."""

import os

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evofor.errors import InputError
from evofor.tracks import space
from evofor.tracks.formats import open_table
from evofor.tracks.formats.dataframe import dataframe_table
from evofor.tracks.formats.source import read_content
from evofor.tracks.notes import Notes, counted
from evofor.tracks.options import TrackOptions, idle_options
from evofor.tracks.order import settle_duplicates, sort_points
from evofor.tracks.points import Points
from evofor.tracks.rows import table_points
from evofor.tracks.spikes import describe_spikes, find_spikes, warn_of_spikes
from evofor.tracks.table import Table
from evofor.tracks.time.clock import Clock, fit_clock
from evofor.tracks.track import SEVERED, Track, TrackFile

MAX_MAGNITUDE = 1e30  # larger numbers stand for "no data", or would overflow a fourth moment
Frames = NDArray[np.int64]


def read_source(source: object, options: TrackOptions) -> TrackFile:
    notes = Notes()
    if isinstance(source, pd.DataFrame):
        name, content = "the DataFrame", None
    elif isinstance(source, str | os.PathLike):
        name, content = os.fspath(source), read_content(source)
    else:
        raise InputError(f"read_tracks takes a path or a DataFrame, not {type(source).__name__}")
    try:
        table = dataframe_table(source) if content is None else open_table(content, options, notes)
        del content  # each stage's memory is free for the next
        points = _points(table, options, notes)
        del table
        tracks = _tracks(points, options, notes)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    for idle in idle_options(options, notes.acted):
        notes.warn(idle)
    return TrackFile(tracks, list(notes))


def _points(table: Table, options: TrackOptions, notes: Notes) -> Points:
    points = table_points(table, options, notes)
    for remark, lines in table.remarks.items():
        if lines:
            notes.append(f"{remark}: {len(lines):,} (first: {table.row_word} {lines[0]})")
    return points


def _tracks(points: Points, options: TrackOptions, notes: Notes) -> list[Track]:
    increments = points.coordinates == "increments"
    if options.period and points.coordinates != "positions":
        raise InputError(f"--period is for wrapped positions, not for {points.coordinates}")
    _drop_unusable(points, notes)
    sort_points(points, notes)
    problems = settle_duplicates(points, options.duplicates, notes)
    if options.period:
        space.unwrap(points, options.period, notes)
    elif increments:
        space.align_increments(points)

    clock = fit_clock(points, options, notes)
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
    frames = _flatten_and_check(points, frames, list(clock.problems), options, notes)
    return _split(points, points.since_start(frames), clock, bool(options.period or increments))


def _flatten_and_check(
    points: Points, frames: Frames, unusable: list[int], options: TrackOptions, notes: Notes
) -> Frames:
    """Lay degrees flat, and look for positions that cannot be right."""
    as_read, degrees = points.xy, points.coordinates == "degrees"
    if degrees:
        notes.append("longitude and latitude projected to metres, along geodesics on WGS 84")
        space.project(points)
    spikes = find_spikes(points, frames)
    if unusable:
        spikes &= ~np.isin(points.track, unusable)
    if points.coordinates == "positions" and not options.period:
        space.warn_of_jumps(points, spikes, notes)
        if not options.coordinates:
            space.warn_of_degrees(points, notes)
    if spikes.any() and options.drop_spikes:
        notes.acted.add("drop_spikes")
        notes.append(f"dropped {describe_spikes(points, spikes)}")
        points.xy, frames = as_read, frames[~spikes]
        points.take(~spikes)
        if degrees:  # a detour across the globe would bend the rest
            space.project(points)
    elif spikes.any():
        warn_of_spikes(points, spikes, notes)
    return frames


def _drop_unusable(points: Points, notes: Notes) -> None:
    for values in (points.xy, points.times.values):
        values[np.abs(values) > MAX_MAGNITUDE] = np.nan
    if (points.lost() | np.isnan(points.times.values) | (points.track < 0)).all():
        raise InputError("; ".join(["no row has a position, a time and a track", *notes]))
    points.take(~(points.lost() & (points.track < 0)))
    points.drop(points.track < 0, "without a track's name", notes)
    points.drop(np.isnan(points.times.values), "without a time", notes)
    if points.coordinates != "increments":
        points.drop(points.lost(), "without a position", notes)
    if points.coordinates == "degrees":
        space.check_degrees(points, notes)
    if not len(points.track):
        raise InputError("every position is 0° E, 0° N")


def _describe_clock(points: Points, frames: Frames, clock: Clock) -> str:
    timed = np.diff(points.bounds()) > 1
    timed[list(clock.problems)] = False
    summary = f"{counted(len(points.names), 'track')} from {counted(len(frames), 'row')}"
    if not timed.any():
        return summary
    low, high = clock.dt[timed].min(), clock.dt[timed].max()
    step = f"{low:.6g}" if low == high else f"from {low:.6g} to {high:.6g} by track"
    gaps = points.follows() & (np.diff(frames, prepend=0) > 1)
    return f"{summary}; time step: {step} ({clock.unit}); {counted(gaps.sum(), 'gap')}"


def _split(points: Points, frames: Frames, clock: Clock, severed: bool) -> list[Track]:
    bounds, xy, tracks = points.bounds().tolist(), np.ascontiguousarray(points.xy), []
    for i, (name, dt) in enumerate(zip(points.names, clock.dt.tolist(), strict=True)):
        start, stop = bounds[i : i + 2]
        problem = clock.problems.get(i)
        if stop - start < 2 and not problem:
            problem = f"too short: {counted(stop - start, 'usable point')}"
        own = np.arange(stop - start) if problem else frames[start:stop]
        cuts = (np.flatnonzero(np.diff(own) > SEVERED) + 1).tolist() if severed else ()
        tracks.append(Track(name, own, xy[start:stop], dt, clock.unit, problem, tuple(cuts)))
    return tracks
