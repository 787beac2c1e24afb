"""Maps and paths on the torus, made ready to draw."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evofor.stats.checks import Floats, Integers

ZOOM_SIDE = 40
DRAWN_UPDATES, _DRAWN_CROSSINGS = 100_000, 100


def broken_at_wraps(xy: Integers, size: int, chosen: NDArray[np.bool_] | None = None) -> Floats:
    """Wrap a path onto the torus, with a row of NaN for each step that crosses an edge.

    If only some steps are `chosen`, so has each of the others.
    """
    laps, sites = np.divmod(xy, size)
    broken = np.diff(laps, axis=0).any(axis=1)
    if chosen is not None:
        broken |= ~chosen
    return broken_at(sites, broken)


def broken_at(xy: NDArray[Any], broken: ArrayLike) -> Floats:
    """A path with a row of NaN in each `broken` step, which is then not drawn."""
    return np.insert(xy.astype(float), np.flatnonzero(broken) + 1, np.nan, axis=0)


def legible_part(xy: Integers, size: int) -> Integers:
    """The start of a path: as much as can be drawn without painting over the whole map."""
    lengths = np.hypot(*np.diff(xy[: DRAWN_UPDATES + 1], axis=0).T).cumsum()
    return xy[: np.searchsorted(lengths, _DRAWN_CROSSINGS * size, "right") + 1]


def coarsened(landscape: NDArray[np.bool_], pixels: int) -> Floats:
    """The occupied share of each block, in at most `pixels` blocks a side."""
    size = len(landscape)
    count = math.ceil(size / math.ceil(size / pixels))
    edges = np.arange(count + 1) * size // count
    rows = np.stack([band.sum(axis=0) for band in np.split(landscape, edges[1:-1])])
    widths = np.diff(edges)
    return np.add.reduceat(rows, edges[:-1], axis=1) / np.outer(widths, widths)


def zoom_window(xy: Integers, size: int) -> tuple[int, int, int]:
    """The corner and the side of a small square, centred if it fits on the path's middle."""
    side = min(ZOOM_SIDE, math.ceil(size / 7))
    x, y = np.clip(xy[len(xy) // 2] % size - side // 2, 0, size - side).tolist()
    return x, y, side
