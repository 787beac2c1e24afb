"""Time-averaged moments of displacement, for many paths at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from evofor._native import moments as kernel
from evofor.model.vector import vector_path
from evofor.stats.checks import Floats, Integers

_POWERS = np.array([[2], [4]], np.intc)


class Paths(NamedTuple):
    """Finite paths laid end to end: path p is rows `starts[p]` to `starts[p + 1]`."""

    xy: NDArray[Any]
    starts: Integers
    frames: Integers | None = None
    """Rising within each path; None if no path has a gap."""

    @classmethod
    def from_stack(cls, stack: NDArray[Any], frames: Integers | None = None) -> Self:
        """From an array of shape (paths, points, 2), all at the same frames."""
        count, points, _ = stack.shape
        repeated = None if frames is None else np.tile(frames, count)
        xy = np.ascontiguousarray(stack).reshape(-1, 2)
        return cls(xy, np.arange(count + 1) * points, repeated)

    @classmethod
    def from_list(cls, xy: Sequence[Floats], frames: Sequence[Integers]) -> Self:
        starts = np.cumsum([0, *map(len, xy)])
        joined = np.ascontiguousarray(np.concatenate(xy), np.float64)
        return cls(joined, starts, np.concatenate(frames, dtype=np.int64))

    def frames_of(self, path: int) -> Integers:
        first, end = self.starts[path : path + 2]
        return np.arange(end - first) if self.frames is None else self.frames[first:end]


class Moments(NamedTuple):
    pairs: Integers
    """Indexed [path, lag]."""
    scaled: Floats
    """m2 and m4, indexed [path, moment, lag], in lengths of 2^exponents; NaN without a pair."""
    exponents: NDArray[np.intc]

    def restore(self, scaled: Floats) -> Floats:
        """Convert moments like `scaled` to the paths' own unit of length."""
        with np.errstate(over="ignore"):
            return np.ldexp(scaled, self.exponents[:, None, None] * _POWERS)


def measure(paths: Paths, lags: Sequence[int]) -> Moments:
    """Average r² and r⁴ over every pair of points that lies exactly a lag apart."""
    count = len(paths.starts) - 1
    result = Moments(
        np.empty((count, len(lags)), np.int64),
        np.empty((count, 2, len(lags))),
        np.empty(count, np.intc),
    )
    scratch = np.empty((2, (paths.starts[1:] - paths.starts[:-1]).max(initial=1)))
    lag_array, avx2 = np.array(lags, np.int64), vector_path().startswith("avx")
    whole = paths.xy.dtype == np.int64
    xy = paths.xy.view(np.float64) if whole else paths.xy
    kernel.measure(xy, whole, paths.frames, paths.starts, lag_array, avx2, scratch, *result)
    return result
