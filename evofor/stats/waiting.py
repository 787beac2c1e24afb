"""The timing and the turns of one lifetime on the lattice."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evofor.errors import InputError
from evofor.stats.checks import Floats, Integers, path_array, real_array, whole_number


class WaitingTimes(NamedTuple):
    """Intervals in updates, each in the order in which they end."""

    returns: Integers
    """Between successive visits to the same site."""
    hits: Integers
    """Between successive resources eaten."""
    new_sites: Integers
    """Between successive first visits."""


def waiting_times(xy: ArrayLike, hits: ArrayLike, size: int) -> WaitingTimes:
    """Return the three kinds of interval, on the torus of side `size`, endpoint 0 included.

    `xy` and `hits` are as `Run.trajectory` and `Run.hits` give them.
    """
    points, eaten = path_array(xy), np.asarray(hits)
    size = whole_number("size", size, 1, 2**31)
    if not (np.isfinite(points) & (points == np.rint(points))).all():
        raise InputError("xy must hold lattice sites, which are whole numbers")
    if eaten.shape != (len(points),):
        raise InputError(f"hits must have one value for each of the {len(points)} rows of xy")
    x, y = (points % size).astype(np.int64).T
    sites = x * size + y
    order = np.argsort(sites, kind="stable")
    since_last_visit = np.zeros(len(sites), np.int64)
    since_last_visit[order[1:]] = np.where(np.diff(sites[order]) == 0, np.diff(order), 0)
    return WaitingTimes(
        since_last_visit[since_last_visit > 0],
        np.diff(np.flatnonzero(eaten)),
        np.diff(np.flatnonzero(since_last_visit == 0)),
    )


def survival(intervals: ArrayLike) -> tuple[np.ndarray, Floats]:
    """Return the distinct values, and for each the share of intervals at least that long."""
    values, counts = np.unique(real_array("intervals", intervals), return_counts=True)
    return values, counts[::-1].cumsum()[::-1] / counts.sum()


def tail_ratio(intervals: ArrayLike) -> float:
    """The 95th percentile over the median, both linearly interpolated; NaN without intervals."""
    values = real_array("intervals", intervals)
    return float(np.quantile(values, 0.95) / np.median(values)) if values.size else np.nan


def running_maximum(intervals: ArrayLike) -> np.ndarray:
    """The longest interval so far, after each interval."""
    return np.maximum.accumulate(real_array("intervals", intervals))


def turn_angles(xy: ArrayLike) -> Floats:
    """The anticlockwise turn from each step to the next, in degrees from 0 up to 360.

    A step of length zero has no direction and is skipped. No turn is counted across a NaN.
    """
    steps = np.diff(path_array(xy), axis=0).astype(np.float64)
    x, y = steps[(steps != 0).any(axis=1)].T
    turns = np.degrees(np.arctan2(x[:-1] * y[1:] - y[:-1] * x[1:], x[:-1] * x[1:] + y[:-1] * y[1:]))
    return turns[~np.isnan(turns)] % 360 % 360  # the first can round a tiny right turn up to 360
