"""Putting every track of a file on a regular clock."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evofor.errors import InputError
from evofor.tracks.notes import Notes, counted
from evofor.tracks.options import TrackOptions
from evofor.tracks.points import Points
from evofor.tracks.time.stamps import UNKNOWN_UNIT
from evofor.tracks.time.thinning import best_step, single_steps, thin
from evofor.tracks.time.ticks import (
    MAX_FRAME,
    NEAR,
    RARE,
    Floats,
    drifting,
    in_steps,
    likely_steps,
    mean_step,
    own_clock,
    shortest_decimal,
)

_SHORT = 10  # intervals; a track with fewer says little about its own step
_EVEN = 0.02  # a track whose intervals are all this near to their mean has that for its step


@dataclass
class Clock:
    frames: NDArray[np.int64]  # of each point; -1 if it is off the clock
    dt: Floats  # of each track
    unit: str
    problems: dict[int, str]


def fit_clock(points: Points, options: TrackOptions, notes: Notes) -> Clock:
    """The points must be sorted by track and time, with no time repeated."""
    times = points.times
    if not (times.counts_frames and (clock := _from_counts(points))):
        notes.acted.add("jitter")
        if options.dt and not times.counts_frames:
            return _thinned(points, options.dt, options.jitter, notes)
        clock = _from_times(points, options.jitter)
    if not times.counts_frames:
        clock.problems |= _false_gaps(points, clock)
        return clock
    durations = _frame_durations(points) if times.beside else None
    unit = times.beside.unit if times.beside and durations is not None else UNKNOWN_UNIT
    if options.dt:
        if durations is not None and not np.allclose(durations, options.dt, rtol=0.01, atol=0):
            _check_uncalibrated(points, durations, options.dt)
            unit = UNKNOWN_UNIT
        clock.dt, clock.unit = clock.dt * options.dt, unit
    elif durations is not None:
        clock.dt, clock.unit = clock.dt * durations, unit
    return clock


def _check_uncalibrated(points: Points, durations: Floats, dt: float) -> None:
    """Let --dt overrule the times beside the frames only if they just count the frames again."""
    frames, times = points.times, points.times.beside
    assert times is not None
    if times.unit in (UNKNOWN_UNIT, "frame") and (durations == 1).all():
        return
    own = durations[np.argmax(np.abs(durations - dt))]
    unit = "" if times.unit == UNKNOWN_UNIT else f" {times.unit}"
    thinning = times.label.replace(" + ", "+")
    raise InputError(
        f"--dt is {dt:g}, but {times.label} says that a frame lasts {own:g}{unit}; give --time "
        f"{frames.label} to set a frame's duration, or --time {thinning} to thin the times"
    )


def _intervals(points: Points) -> tuple[Floats, NDArray[np.int64], NDArray[np.bool_]]:
    """The intervals within tracks, the track of each, and the points that end one."""
    follows = points.follows()
    return points.intervals(), points.track[follows], follows


def _frames(points: Points, follows: NDArray[np.bool_], steps: Floats) -> NDArray[np.int64]:
    advance = np.zeros(len(follows), dtype=np.int64)
    advance[follows] = np.minimum(steps, MAX_FRAME)
    return points.since_start(np.cumsum(advance))


def _from_counts(points: Points) -> Clock | None:
    """Frame numbers need no rounding, but may count in twos or tens."""
    intervals, track, follows = _intervals(points)
    whole = np.minimum(intervals, MAX_FRAME).astype(np.int64)
    counts = np.bincount(track, minlength=len(points.names))
    stride = np.zeros(len(counts), dtype=np.int64)
    stride[counts > 0] = np.gcd.reduceat(whole, (counts.cumsum() - counts)[counts > 0])
    stride[counts < _SHORT] = np.gcd.reduce(stride) or 1
    if len(whole) and np.mean(whole == stride[track]) < RARE / 2:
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
    resolution = np.abs(times[times != 0]).min() if np.mean(times == 0) > RARE else 0
    errors = np.abs(times - frames * own[track])
    allowed = np.maximum(0.5 * own[track] * np.maximum(1, frames / NEAR), resolution)
    if (wrong := (errors > allowed) | (spans[track] < 0)).any():
        line = points.lines[rows[np.argmax(np.where(wrong, errors, -1))]]
        raise InputError(
            f"{points.row_word} {line}: {points.times.label} and {beside.label} do not advance "
            "together; choose one with --time"
        )
    error = max(errors.max(), resolution)
    same = np.abs(spans - counts * pooled) <= 2 * error + 1e-9 * spans
    durations: Floats = np.full(
        tracks, shortest_decimal(pooled, error * len(np.unique(track)) / frames.sum())
    )
    for i in np.flatnonzero(~same):
        durations[i] = shortest_decimal(own[i], error / counts[i])
    return durations


def _from_times(points: Points, jitter: float) -> Clock:
    """Try one step on all tracks at once, and then find a step for each that it does not suit."""
    intervals, track, follows = _intervals(points)
    tracks, unit = len(points.names), points.times.unit
    if not len(intervals):
        return Clock(np.zeros(len(follows), dtype=np.int64), np.ones(tracks), unit, {})
    means = _even_steps(intervals, track, tracks, min(jitter / 2, _EVEN))
    if tracks == 1 and means[0]:
        return Clock(np.arange(len(follows)), means, unit, {})
    tries = likely_steps(intervals)
    step = min(tries, key=lambda step: np.count_nonzero(in_steps(intervals, step, jitter)[2]))
    steps, unsuited = _try_step(intervals, track, tracks, step, jitter, False)
    # Tracks at a slightly different rate have pulled the mean. Measure it without them.
    if unsuited.any():
        step = _commonest_step(intervals, track, steps == 1) or step
        steps, unsuited = _try_step(intervals, track, tracks, step, jitter, False)
    if len(suited := intervals[~unsuited[track]]):
        step = mean_step(suited, step)
    even = unsuited & (means > 0)
    steps[even[track]] = 1
    clock = Clock(_frames(points, follows, steps), np.where(even, means, step), unit, {})
    if irregular := _fit_each(points, clock, unsuited & ~even, None, jitter):
        rows = np.isin(points.track, irregular)
        clock.frames[rows] = np.flatnonzero(rows)
        _give_up(points, clock, irregular, "irregular times", jitter)
    return clock


def _even_steps(intervals: Floats, track: NDArray[np.int64], tracks: int, share: float) -> Floats:
    """The step of each track that has no gap and hardly any jitter, and 0 for the others."""
    firsts = np.flatnonzero(np.diff(track, prepend=-1))
    counts = np.diff(firsts, append=len(track))
    mean = np.add.reduceat(intervals, firsts) / counts
    low, high = (bound.reduceat(intervals, firsts) for bound in (np.minimum, np.maximum))
    error = np.maximum(high - mean, mean - low)
    even = error <= share * mean
    steps = np.zeros(tracks)
    measured = mean[even].tolist(), (error / counts)[even].tolist()
    steps[track[firsts[even]]] = list(map(shortest_decimal, *measured))
    return steps


def _fit_each(
    points: Points, clock: Clock, tracks: NDArray[np.bool_], given: float | None, jitter: float
) -> list[int]:
    """Put each of these tracks on a clock of its own. Return those that keep none."""
    bounds, irregular = points.bounds(), []
    for i in np.flatnonzero(tracks).tolist():
        rows = slice(bounds[i], bounds[i + 1])
        if found := own_clock(points.times.values[rows], given, jitter):
            clock.frames[rows], clock.dt[i] = found
        else:
            irregular.append(i)
    return irregular


def _thinned(points: Points, step: float, jitter: float, notes: Notes) -> Clock:
    """Tracks that keep this step stay whole. The others are thinned to it."""
    intervals, track, follows = _intervals(points)
    tracks, times = len(points.names), points.times
    steps, unsuited = _try_step(intervals, track, tracks, step, jitter, True)
    clock = Clock(_frames(points, follows, steps), np.full(tracks, step), times.unit, {})
    if irregular := _fit_each(points, clock, unsuited, step, jitter):
        rows = np.isin(points.track, irregular)
        clock.frames[rows] = thin(times.values[rows], points.track[rows], step, jitter)
    earlier, later = single_steps(clock.frames, points.track)
    kept = f"--dt {step:g} kept {np.count_nonzero(clock.frames >= 0):,} of {len(follows):,} fixes"
    notes.append(f"{kept}, with {counted(len(later), 'pair')} one step apart")
    mean = (times.values[later] - times.values[earlier]).mean() if len(later) else step
    if abs(mean / step - 1) > 0.05:
        notes.warn(
            f"the pairs that count as one --dt {step:g} apart are {mean:.4g} apart on average; "
            "choose a step that suits the schedule, or a smaller --jitter"
        )
    if unpaired := sorted(set(irregular) - set(points.track[later].tolist())):
        rows = np.isin(points.track, unpaired)
        clock.frames[rows] = np.flatnonzero(rows)
        _give_up(points, clock, unpaired, f"its times do not fit --dt {step:g}", jitter)
    return clock


def _give_up(points: Points, clock: Clock, tracks: list[int], why: str, jitter: float) -> None:
    """Say of each track how its times are spread, and which --dt suits such tracks best."""
    times, bounds, rows = points.times, points.bounds(), np.isin(points.track, tracks)
    step = best_step(times.values[rows], points.track[rows], jitter, times.unit == "s")
    flags = f"--dt {step:.10g}"
    if times.counts_frames:  # or else --dt would be the duration of a frame
        flags = f"--time {times.label} --time-format number {flags}"
    unit = "" if times.unit == UNKNOWN_UNIT else f" {times.unit}"
    for i in tracks:
        ordered = np.sort(np.diff(times.values[bounds[i] : bounds[i + 1]]))
        low, middle, high = (ordered[int(share * len(ordered))] for share in (0.1, 0.5, 0.9))
        clock.problems[i] = (
            f"{why}: most intervals are from {low:.4g} to {high:.4g}{unit}, with median "
            f"{middle:.4g}; thinning with {flags} keeps the most pairs"
        )


def _try_step(
    intervals: Floats,
    track: NDArray[np.int64],
    tracks: int,
    step: float,
    jitter: float,
    given: bool,
) -> tuple[Floats, NDArray[np.bool_]]:
    """Each interval in whole steps, and the tracks that this step does not suit."""
    steps, errors, off = in_steps(intervals, step, jitter)

    def total(values: NDArray[np.generic]) -> Floats:
        return np.bincount(track, values.astype(np.float64), tracks).astype(np.float64)

    counts, singles = np.bincount(track, minlength=tracks), total(steps == 1)
    unsuited = total(off | drifting(errors, jitter, track)) > 0
    unsuited |= (counts >= _SHORT) & (singles < RARE * counts)
    if given:
        return steps, unsuited | ((counts > 0) & ~singles.any())
    # A short track of nothing but gaps keeps the file's step only if it fits that exactly.
    unsuited |= (singles == 0) & (total(np.abs(intervals / step - steps) > 1e-3) > 0)
    near = np.maximum(total(steps <= NEAR), 1)
    bias = total(errors) / near
    scatter = np.sqrt(np.maximum(total(errors**2) / near - bias**2, 0))
    usual = np.median(scatter[counts > 1]) if (counts > 1).any() else 0
    return steps, unsuited | (np.abs(bias) > 4 * np.maximum(scatter, usual) / np.sqrt(near) + 1e-6)


def _commonest_step(
    intervals: Floats, track: NDArray[np.int64], single: NDArray[np.bool_]
) -> float | None:
    """The median, over single steps, of their own track's mean step."""
    if not len(owners := track[single]):
        return None
    means = np.bincount(owners, intervals[single])[owners] / np.bincount(owners)[owners]
    return float(np.median(means))


def _false_gaps(points: Points, clock: Clock) -> dict[int, str]:
    """Find times rounded to about their step: 60 Hz to two decimals looks like 100 Hz with gaps.

    Such gaps come in a strict rhythm, and the track moves no further in them than in one step.
    """
    steps, tracks = np.diff(clock.frames, prepend=0) * points.follows(), len(points.names)
    if np.count_nonzero(steps == 2) < 2 * _SHORT:
        return {}
    ones, twos = (np.bincount(points.track[steps == k], minlength=tracks) for k in (1, 2))
    bounds, problems = points.bounds(), {}
    for i in np.flatnonzero(np.minimum(ones, twos) >= 2 * _SHORT).tolist():
        rows = slice(bounds[i], bounds[i + 1])
        frames, xy, own = clock.frames[rows], points.xy[rows], steps[rows][1:]
        spans = frames[16:] - frames[:-16]
        if np.mean(np.abs(spans - np.median(spans)) <= 1) < 0.9:
            continue
        moves = np.hypot(*(xy[1:] if points.coordinates == "increments" else np.diff(xy, axis=0)).T)
        if np.nansum(moves[own == 2]) / twos[i] < 1.15 * np.nansum(moves[own == 1]) / ones[i]:
            problems[i] = (
                f"times seem rounded to {clock.dt[i]:g}, which makes false gaps; give --time none "
                f"if no row is missing, or --dt {clock.dt[i]:g} if the gaps are real"
            )
    return problems
