"""A test for lasting phases: does a path remember more than a Markov chain of its own steps?"""

from itertools import pairwise
from typing import Any

import numpy as np

LAGS = range(10, 40)  # updates: longer than an evolved step, and as long as Γ looks
MEMORIES = ("speed", "straightness", "direction")


def surrogates(steps: Any, count: int, rng: np.random.Generator) -> Any:
    """Return (count, n, 2) steps, each drawn from those that followed a step in the same direction.

    They keep the path's steps, its turns and its drift, in one phase. The chain knows only which of
    eight ways the last step went: one that knew its length would copy slow and fast phases too.
    The path is read as a loop, so that every step has a successor.
    """
    ways = np.round(np.angle(steps @ [1, 1j], deg=True) / 45) % 8
    _, kinds, sizes = np.unique(ways, return_inverse=True, return_counts=True)
    successors = (np.argsort(kinds, kind="stable") + 1) % len(steps)
    first, choices = (sizes.cumsum() - sizes)[kinds], sizes[kinds]
    places = rng.integers(2**31, size=(len(steps), count))
    places[0] %= len(steps)
    for last, place in pairwise(places):
        place[:] = successors[first[last] + place % choices[last]]
    return steps[places.T]


def memories(steps: Any) -> dict[str, Any]:
    """The mean autocorrelations over LAGS of one or more paths' steps, (..., n, 2).

    Slow and fast phases show in the speed, and winding and straight ones in the straightness (the
    cosine of the turn). One phase can have a memory of direction, but neither of those.
    """
    moves = steps @ [1, 1j]
    heading = moves / np.maximum(abs(moves), 1)
    straightness = (heading[..., 1:] * heading[..., :-1].conj()).real
    speed = abs(steps).max(axis=-1)  # so that a diagonal neighbour is no further than any other
    return dict(zip(MEMORIES, map(_autocorrelation, (speed, straightness, heading)), strict=True))


def _autocorrelation(series: Any) -> Any:
    """It is 0 for a series that never changes."""
    centred = series - series.mean(axis=-1, keepdims=True)
    products = [np.vecdot(centred[..., :-lag], centred[..., lag:]).real for lag in LAGS]
    return np.mean(products, axis=0) / np.maximum(np.vecdot(centred, centred).real, 1e-9)
