"""Thinning an irregular schedule to the fixes that lie near the ticks of a chosen step."""

import numpy as np
from numpy.typing import NDArray

from evofor.tracks.time.ticks import MAX_FRAME, NEAR, Floats

Integers = NDArray[np.int64]
_PHASES = 8
_GAIN = 1.5  # ticks start at the first fix, unless another phase keeps so many times the pairs
_TRIAL_FIXES = 20_000


def thin(times: Floats, track: Integers, step: float, jitter: float) -> Integers:
    """Each fix's tick, rising within its track, or -1. The fixes are sorted by track and time.

    Each tick takes its nearest fix, if that is within `jitter` steps. After a long gap the ticks
    start afresh, since a collar may wake up at any time.
    """
    intervals = np.minimum(np.diff(times, prepend=times[0]), MAX_FRAME * step) / step
    starts = (np.diff(track, prepend=-1) != 0) | (intervals > 2 * NEAR)
    burst, firsts = np.cumsum(starts) - 1, np.flatnonzero(starts)
    elapsed = (times - times[firsts][burst]) / step
    phases = np.arange(_PHASES) / _PHASES
    pairs = np.empty((_PHASES, len(firsts)))
    for k, phase in enumerate(phases):
        near, ticks = _near(elapsed - phase, jitter)
        adjacent = (np.diff(ticks) == 1) & (np.diff(burst[near]) == 0)
        nearness = 1 - np.abs(elapsed[near] - phase - ticks)  # favours ticks amid their fixes
        pairs[k] = np.bincount(burst[near][1:], adjacent * nearness[1:], len(firsts))
    pairs[0] *= _GAIN
    elapsed -= phases[pairs.argmax(axis=0)][burst]
    near, ticks = _near(elapsed, jitter)
    rivals = np.cumsum((np.diff(ticks, prepend=0) != 0) | (np.diff(burst[near], prepend=-1) != 0))
    order = np.lexsort((np.abs(elapsed[near] - ticks), rivals))
    nearest = order[np.diff(rivals[order], prepend=0) != 0]
    kept, ticks = near[nearest], ticks[nearest]
    across = np.rint(np.clip(np.diff(times[kept]), 0, MAX_FRAME * step) / step)
    advance = np.where(np.diff(burst[kept]) == 0, np.diff(ticks), across)
    frames = np.full(len(times), -1)
    frames[kept] = np.cumsum(np.concatenate([[0], advance.astype(np.int64)]))
    return frames


def _near(elapsed: Floats, jitter: float) -> tuple[Integers, Floats]:
    ticks = np.rint(elapsed)
    near = np.flatnonzero(np.abs(elapsed - ticks) <= jitter + 1e-9)
    return near, ticks[near]


def single_steps(frames: Integers, track: Integers) -> tuple[Integers, Integers]:
    """The pairs of fixes that are one tick apart, as the earlier and the later of each."""
    kept = np.flatnonzero(frames >= 0)
    single = (np.diff(frames[kept]) == 1) & (np.diff(track[kept]) == 0)
    return kept[:-1][single], kept[1:][single]


def best_step(times: Floats, track: Integers, jitter: float, in_seconds: bool) -> float:
    """Of the round steps in the range of the intervals, the one that keeps the most pairs."""
    times, track = times[:_TRIAL_FIXES], track[:_TRIAL_FIXES]
    usual = np.quantile(np.diff(times)[np.diff(track) == 0], np.linspace(0.05, 0.95, 10))
    spread = np.geomspace(usual[0], 2 * usual[-1], 24)
    steps = sorted({_round(step, in_seconds) for step in (*usual, *spread)}, reverse=True)
    return max(
        steps, key=lambda step: len(single_steps(thin(times, track, step, jitter), track)[0])
    )


def _round(step: float, in_seconds: bool) -> float:
    unit = next((unit for unit in (3600, 60) if in_seconds and step >= unit), 1)
    if unit > 1 and step >= 3 * unit:
        return float(unit * round(step / unit))
    return float(f"{unit * float(f'{step / unit:.2g}'):.6g}")
