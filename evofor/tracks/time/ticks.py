"""Finding the step in a series of times.

Each interval between two points is rounded to a whole number of steps, and must be within `jitter`
of it. So a pair's lag is right even if the clock drifts, or comes back from a gap out of phase.
"""

import math

import numpy as np
from numpy.typing import NDArray

MAX_DROPPED = 0.2  # share of a track's points that may be off its clock
NEAR = 4  # steps; a longer interval may be off in proportion, and does not measure the step
RARE = 0.1  # an interval must be commoner than this to be the step
_DRIFTS = {8: 4, 32: 8}  # so many intervals in a row may be off by so many jitters together
MAX_FRAME = 2.0**40

Floats = NDArray[np.float64]


def likely_steps(intervals: Floats) -> list[float]:
    """Steps to try: the median interval, and shorter ones in case most intervals are gaps."""
    ordered = np.sort(intervals)
    last = len(ordered) - 1
    found: list[float] = []
    for share in (0.5, 0.25, RARE):
        step = float(ordered[int(share * last)])
        if found and not found[0] / (2 * NEAR) < step < 0.7 * found[-1]:
            continue
        for reach in (1.5, NEAR + 0.5):
            low, high = ordered.searchsorted((0.55 * step, reach * step))
            near = ordered[low:high]
            step = float(near.sum() / np.rint(near / step).sum()) if high > low else step
        found.append(step)
    # Stray intervals pull a mean, so the median itself gets a try as well.
    median = float(ordered[last // 2])
    return found if abs(median / found[0] - 1) < 0.01 else [*found, median]


def in_steps(
    intervals: Floats, step: float, jitter: float
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Each interval in whole steps, its error in steps (0 for long ones), and whether it is off."""
    exact = np.minimum(intervals, MAX_FRAME * step) / step
    steps = np.rint(exact)
    errors = exact - steps
    off = (steps == 0) | (np.abs(errors) > jitter * np.maximum(1, steps / NEAR) + 1e-9)
    return steps, errors * (steps <= NEAR), off


def drifting(
    errors: Floats, jitter: float, track: NDArray[np.int64] | None = None
) -> NDArray[np.bool_]:
    """Where the errors of successive intervals add up, as when a recorder changes its rate."""
    drifts = np.zeros(len(errors), dtype=bool)
    sums = np.cumsum(errors)
    for window, jitters in _DRIFTS.items():
        if len(errors) > window:
            within = True if track is None else track[window:] == track[:-window]
            drifts[window:] |= within & (np.abs(sums[window:] - sums[:-window]) > jitters * jitter)
    return drifts


def own_clock(
    times: Floats, given: float | None, jitter: float
) -> tuple[NDArray[np.int64], float] | None:
    """One track's frames and step, if it keeps a regular clock but for a few stray points."""
    intervals = times[1:] - times[:-1]
    best: tuple[NDArray[np.int64], Floats, float] | None = None
    for step in [given] if given else likely_steps(intervals):
        kept, between = np.arange(len(times)), intervals
        steps, errors, off = in_steps(between, step, jitter)
        if off.mean() > 3 * MAX_DROPPED and len(off) > 10:  # a stray spoils two intervals
            continue
        if off.any():
            kept = np.array(_without_strays(times.tolist(), off.tolist(), step, jitter))
            if len(kept) < (1 - MAX_DROPPED) * len(times):
                continue
            between = np.diff(times[kept])
            steps, errors, _ = in_steps(between, step, jitter)
        if np.count_nonzero(steps == 1) < max(1, 0 if given else RARE * len(steps)):
            continue
        if not drifting(errors, jitter).any() and (best is None or len(kept) > len(best[0])):
            best = kept, steps, given or mean_step(between, step)
            if len(kept) == len(times):
                break
    if best is None:
        return None
    frames = np.full(len(times), -1)
    frames[best[0]] = np.concatenate([[0], best[1].cumsum()])
    return frames, best[2]


def _without_strays(times: list[float], off: list[bool], step: float, jitter: float) -> list[int]:
    """The points that are a whole number of steps after the one kept before them."""

    def fit(start: int, stop: int) -> tuple[int, float]:
        exact = min(times[stop] - times[start], MAX_FRAME * step) / step
        steps = round(exact)
        error = abs(exact - steps)
        return (steps if error <= jitter * max(1, steps / NEAR) + 1e-9 else 0), error

    # A first point that is itself off the clock would cost those after it.
    stray = len(times) > 2 and not fit(0, 1)[0] and not fit(0, 2)[0] and fit(1, 2)[0]
    kept = [1 if stray else 0]
    for i in range(kept[0] + 1, len(times)):
        fits = not off[i - 1] if kept[-1] == i - 1 else fit(kept[-1], i)[0]
        if fits:
            kept.append(i)
        elif len(kept) > 1:
            old, new = fit(kept[-2], kept[-1]), fit(kept[-2], i)
            if new[0] == old[0] and new[1] < old[1]:
                kept[-1] = i  # nearer to the same tick
    return kept


def mean_step(intervals: Floats, step: float) -> float:
    """The mean step, to as many digits as the times support."""
    steps = np.rint(np.minimum(intervals, MAX_FRAME * step) / step)
    near = steps <= NEAR
    if not (count := steps[near].sum()):
        return step
    step = intervals[near].sum() / count
    error = np.abs(intervals[near] - step * steps[near]).max()
    return shortest_decimal(step, error * math.sqrt(1 + len(near) - near.sum()) / count)


def shortest_decimal(value: float, error: float) -> float:
    """The shortest decimal within `error` of the value, and within 1% in any case."""
    error = min(error + 1e-12 * value, 0.01 * value)
    for digits in range(1, 17):
        if abs((decimal := float(f"{value:.{digits}g}")) - value) <= error:
            return decimal
    return float(value)
