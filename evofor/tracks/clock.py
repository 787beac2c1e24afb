"""Putting times on a regular clock.

Each interval between two points is rounded to a whole number of steps, and must be within `jitter`
of it. So a pair's lag is right even if the clock drifts, or comes back from a gap out of phase.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evofor.errors import InputError
from evofor.tracks.options import TrackOptions
from evofor.tracks.points import Points
from evofor.tracks.times import UNKNOWN_UNIT

MAX_DROPPED = 0.2  # share of a track's points that may be off its clock
_NEAR = 4  # steps; a longer interval may be off in proportion, and does not measure the step
_SHORT = 10  # intervals; a track with fewer says little about its own step
_RARE = 0.1  # an interval must be commoner than this to be the step
_WINDOW = 16  # intervals, whose errors must not add up to more than 2 × _NEAR jitters
_MAX_FRAME = 2.0**40

Floats = NDArray[np.float64]


@dataclass
class Clock:
    frames: NDArray[np.int64]  # of each point; -1 if it is off the clock
    dt: Floats  # of each track
    unit: str
    problems: dict[int, str]


def fit_clock(points: Points, options: TrackOptions) -> Clock:
    """The points must be sorted by track and time, with no time repeated."""
    times = points.times
    if not times.counts_frames:
        return _from_times(points, options.dt, options.jitter)
    clock = _from_counts(points) or _from_times(points, None, options.jitter)
    if times.beside and (durations := _frame_durations(points)) is not None:
        clock.dt, clock.unit = clock.dt * durations, times.beside.unit
    elif options.dt:
        clock.dt, clock.unit = clock.dt * options.dt, UNKNOWN_UNIT
    return clock


def _intervals(points: Points) -> tuple[Floats, NDArray[np.int64], NDArray[np.bool_]]:
    """The intervals within tracks, the track of each, and the points that end one."""
    follows = points.follows()
    return np.diff(points.times.values, prepend=0)[follows], points.track[follows], follows


def _frames(points: Points, follows: NDArray[np.bool_], steps: Floats) -> NDArray[np.int64]:
    advance = np.zeros(len(follows), dtype=np.int64)
    advance[follows] = np.minimum(steps, _MAX_FRAME)
    return points.since_start(np.cumsum(advance))


def _from_counts(points: Points) -> Clock | None:
    """Frame numbers need no rounding, but may count in twos or tens."""
    intervals, track, follows = _intervals(points)
    whole = np.minimum(intervals, _MAX_FRAME).astype(np.int64)
    stride = np.zeros(len(points.names), dtype=np.int64)
    np.gcd.at(stride, track, whole)
    counts = np.bincount(track, minlength=len(stride))
    stride[counts < _SHORT] = np.gcd.reduce(stride) or 1
    if len(whole) and np.mean(whole == stride[track]) < _RARE / 2:
        return None
    frames = _frames(points, follows, intervals / stride[track])
    return Clock(frames, stride.astype(np.float64), "frame", {})


def _frame_durations(points: Points) -> Floats | None:
    """The time per frame in each track, from the times that stand beside the frame numbers."""
    beside, tracks = points.times.beside, len(points.names)
    assert beside is not None
    known = np.flatnonzero(np.isfinite(beside.values))
    within = np.diff(points.track[known]) == 0
    rows = known[1:][within]
    track = points.track[rows]
    frames, times = (np.diff(v[known])[within] for v in (points.times.values, beside.values))
    if not times.any():
        return None
    pooled = times.sum() / frames.sum()
    spans, counts = np.bincount(track, times, tracks), np.bincount(track, frames, tracks)
    own = np.divide(spans, counts, out=np.full(tracks, pooled), where=counts > 0)
    # Times printed too coarsely to tell frames apart are off by as much as their last digit.
    resolution = np.abs(times[times != 0]).min() if np.mean(times == 0) > _RARE else 0
    errors = np.abs(times - frames * own[track])
    allowed = np.maximum(0.5 * own[track] * np.maximum(1, frames / _NEAR), resolution)
    if (wrong := (errors > allowed) | (spans[track] < 0)).any():
        line = points.lines[rows[np.argmax(np.where(wrong, errors, -1))]]
        raise InputError(
            f"{points.row_word} {line}: {points.times.label} and {beside.label} do not advance "
            "together; choose one with --time"
        )
    error = max(errors.max(), resolution)
    same = np.abs(spans - counts * pooled) <= 2 * error + 1e-9 * spans
    durations: Floats = np.full(tracks, _tidy(pooled, error * len(np.unique(track)) / frames.sum()))
    for i in np.flatnonzero(~same):
        durations[i] = _tidy(own[i], error / counts[i])
    return durations


def _from_times(points: Points, given: float | None, jitter: float) -> Clock:
    """Try one step on all tracks at once, and then find a step for each that it does not suit."""
    intervals, track, follows = _intervals(points)
    tracks, unit = len(points.names), points.times.unit
    if not len(intervals):
        return Clock(np.zeros(len(follows), dtype=np.int64), np.ones(tracks), unit, {})
    tries = [given] if given else _candidates(intervals)
    step = min(tries, key=lambda step: np.count_nonzero(_round(intervals, step, jitter)[2]))
    steps, errors, off = _round(intervals, step, jitter)

    def total(values: NDArray[np.generic]) -> Floats:
        return np.bincount(track, values.astype(np.float64), tracks)

    counts, near = np.bincount(track, minlength=tracks), np.maximum(total(steps <= _NEAR), 1)
    unsuited = (total(off) > 0) | (total(_drifts(errors, jitter, track)) > 0)
    unsuited |= (counts >= _SHORT) & (total(steps == 1) < _RARE * counts)
    if given:
        unsuited |= (counts > 0) & ~np.any(steps == 1)
    else:
        bias = total(errors) / near
        scatter = np.sqrt(np.maximum(total(errors**2) / near - bias**2, 0))
        usual = np.median(scatter[counts > 1]) if (counts > 1).any() else 0
        unsuited |= np.abs(bias) > 4 * np.maximum(scatter, usual) / np.sqrt(near) + 1e-6
        if len(suited := intervals[~unsuited[track]]):
            step = _measured(suited, step)
    clock = Clock(_frames(points, follows, steps), np.full(tracks, step), unit, {})
    bounds = points.bounds()
    for i in np.flatnonzero(unsuited).tolist():
        rows = slice(bounds[i], bounds[i + 1])
        times = points.times.values[rows]
        if found := _own_clock(times, given, jitter):
            clock.frames[rows], clock.dt[i] = found
        else:
            clock.frames[rows] = np.arange(len(times))
            clock.problems[i] = _irregular(np.diff(times), given, unit)
    return clock


def _candidates(intervals: Floats) -> list[float]:
    """Steps to try: the median interval, and shorter ones in case most intervals are gaps."""
    ordered = np.sort(intervals)
    last = len(ordered) - 1
    found: list[float] = []
    for share in (0.5, 0.25, _RARE):
        step = float(ordered[int(share * last)])
        if found and not found[0] / (2 * _NEAR) < step < 0.7 * found[-1]:
            continue
        for reach in (1.5, _NEAR + 0.5):
            low, high = ordered.searchsorted((0.55 * step, reach * step))
            near = ordered[low:high]
            step = float(near.sum() / np.rint(near / step).sum()) if high > low else step
        found.append(step)
    # Stray intervals pull a mean, so the median itself gets a try as well.
    return [*found, float(ordered[last // 2])]


def _round(
    intervals: Floats, step: float, jitter: float
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Each interval in whole steps, its error in steps (0 for long ones), and whether it is off."""
    exact = np.minimum(intervals, _MAX_FRAME * step) / step
    steps = np.rint(exact)
    errors = exact - steps
    off = (steps == 0) | (np.abs(errors) > jitter * np.maximum(1, steps / _NEAR) + 1e-9)
    return steps, errors * (steps <= _NEAR), off


def _drifts(
    errors: Floats, jitter: float, track: NDArray[np.int64] | None = None
) -> NDArray[np.bool_]:
    """Where the errors of successive intervals add up, as when a recorder changes its rate."""
    drifts = np.zeros(len(errors), dtype=bool)
    if len(errors) > _WINDOW:
        sums = np.cumsum(errors)
        drifts[_WINDOW:] = np.abs(sums[_WINDOW:] - sums[:-_WINDOW]) > 2 * _NEAR * jitter
        if track is not None:
            drifts[_WINDOW:] &= track[_WINDOW:] == track[:-_WINDOW]
    return drifts


def _own_clock(
    times: Floats, given: float | None, jitter: float
) -> tuple[NDArray[np.int64], float] | None:
    """One track's frames and step, leaving out as few points as possible."""
    intervals = times[1:] - times[:-1]
    best: tuple[NDArray[np.int64], Floats, float] | None = None
    for step in [given] if given else _candidates(intervals):
        kept, between = np.arange(len(times)), intervals
        steps, errors, off = _round(between, step, jitter)
        if off.any():
            kept = np.array(_thin(times.tolist(), step, jitter))
            if not given and len(kept) < (1 - MAX_DROPPED) * len(times):
                continue
            between = np.diff(times[kept])
            steps, errors, _ = _round(between, step, jitter)
        if np.count_nonzero(steps == 1) < max(1, 0 if given else _RARE * len(steps)):
            continue
        if not _drifts(errors, jitter).any() and (best is None or len(kept) > len(best[0])):
            best = kept, steps, given or _measured(between, step)
            if len(kept) == len(times):
                break
    if best is None:
        return None
    frames = np.full(len(times), -1)
    frames[best[0]] = np.concatenate([[0], best[1].cumsum()])
    return frames, best[2]


def _thin(times: list[float], step: float, jitter: float) -> list[int]:
    """The points that are a whole number of steps after the one kept before them."""

    def fit(start: int, stop: int) -> tuple[int, float]:
        exact = min(times[stop] - times[start], _MAX_FRAME * step) / step
        steps = round(exact)
        error = abs(exact - steps)
        return (steps if error <= jitter * max(1, steps / _NEAR) + 1e-9 else 0), error

    # A first point that is itself off the clock would cost those after it.
    stray = len(times) > 2 and not fit(0, 1)[0] and not fit(0, 2)[0] and fit(1, 2)[0]
    kept, last = [1 if stray else 0], (0, 0.0)
    for i in range(kept[0] + 1, len(times)):
        if (new := fit(kept[-1], i))[0]:
            kept.append(i)
            last = new
        elif len(kept) > 1 and (new := fit(kept[-2], i))[0] == last[0] and new[1] < last[1]:
            kept[-1], last = i, new  # nearer to the same tick
    return kept


def _measured(intervals: Floats, step: float) -> float:
    """The mean step, to as many digits as the times support."""
    steps = np.rint(np.minimum(intervals, _MAX_FRAME * step) / step)
    near = steps <= _NEAR
    if not (count := steps[near].sum()):
        return step
    step = intervals[near].sum() / count
    error = np.abs(intervals[near] - step * steps[near]).max()
    return _tidy(step, error * math.sqrt(1 + len(near) - near.sum()) / count)


def _tidy(value: float, error: float) -> float:
    """The shortest decimal within `error` of the value, and within 1% in any case."""
    error = min(error + 1e-12 * value, 0.01 * value)
    decimals = (float(f"{value:.{digits}g}") for digits in range(1, 18))
    return next(decimal for decimal in decimals if abs(decimal - value) <= error)


def _irregular(intervals: Floats, given: float | None, unit: str) -> str:
    ordered = np.sort(intervals)
    low, middle, high = (ordered[int(share * len(ordered))] for share in (0.1, 0.5, 0.9))
    unit = "" if unit == UNKNOWN_UNIT else f" {unit}"
    spread = f"most intervals are from {low:.4g} to {high:.4g}{unit}, with median {middle:.4g}"
    if given:
        return f"its times do not fit --dt {given:g}: {spread}"
    return f"irregular times: {spread}; thin them to one step with --dt"
