"""What the training's families are made of. Paths and steps are complex arrays, x + iy."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from evofor.stats.simulate import Process

Array = NDArray[Any]
T = TypeVar("T")


class Draws(np.random.Generator):
    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def scale(self, low: float, high: float) -> float:
        """Log-uniform."""
        return low * (high / low) ** self.random()

    def one_of(self, *options: T) -> T:
        return options[self.integers(len(options))]

    def normals(self, count: int) -> Array:
        return self.standard_normal(2 * count).view(complex)

    def headings(self, count: int) -> Array:
        vectors = self.normals(count)
        return vectors / np.abs(vectors)

    def wander(self, count: int, time: float) -> Array:
        """A stationary Ornstein–Uhlenbeck process, of unit variance on each axis."""
        keep = math.exp(-1 / time)
        kicks = self.normals(count)
        kicks[1:] *= math.sqrt(1 - keep**2)
        return lfilter([1], [1, -keep], kicks)

    def lengths(self, count: int) -> Array:
        """Of one scale, with mean about 1, from a law that is itself drawn."""
        law = self.random()
        if law < 0.65:
            shape = self.scale(1, 8)
            return self.gamma(shape, 1 / shape, count)
        if law < 0.8:
            return self.weibull(self.uniform(1, 4), count)
        if law < 0.92:
            return self.lognormal(0, self.uniform(0.1, 0.8), count)
        return 1 + self.one_of(0, 0.2, 1) * self.uniform(-1, 1, count)

    def turns(self, count: int, rho: float) -> Array:
        """With a mean cosine of about `rho`, from a law that is itself drawn."""
        law, rho = self.random(), min(max(rho, 1e-3), 0.999)
        if law < 0.45:
            return -math.log(rho) * self.standard_cauchy(count)
        if law < 0.85:
            return math.sqrt(-2 * math.log(rho)) * self.standard_normal(count)
        if law < 0.95:
            return self.laplace(0, math.sqrt(1 / rho - 1), count)
        return self.uniform(-1, 1, count) * math.pi * (1 - rho) ** 0.6

    def spells(self, count: int, means: Sequence[float]) -> Array:
        """For each of `count` steps, which of the states that take turns it is in."""
        rounds = int(2 * count / sum(means)) + 20
        shape = self.one_of(1, 1, 1, 1, 2, 5)
        lasting = np.ceil(self.gamma(shape, np.maximum(np.array(means) - 0.5, 0.3) / shape,
                                     (rounds, len(means))))  # fmt: skip
        states = np.repeat(np.arange(lasting.size) % len(means), lasting.astype(int).ravel())
        return np.resize(states[self.integers(int(sum(means)) + 1) :], count)

    def renewals(self, duration: float, law: Callable[[int], Array]) -> Array:
        """Times from `law` until they fill `duration`."""
        times = law(int(duration) // 2 + 8)
        while times.sum() < duration:
            times = np.concatenate([times, law(len(times))])
        return np.minimum(times[: times.cumsum().searchsorted(duration) + 1], duration + 1)

    def follow(self, process: Process, count: int) -> Array:
        """Steps from the package's own simulator."""
        path = process.paths(np.arange(count + 1), int(self.integers(2**63)), 0, range(1))[0]
        return np.diff(path.view(complex)[:, 0])


def fly(durations: Array, velocities: Array, count: int) -> Array:
    """The steps, a frame each, of straight flights."""
    corners = np.concatenate([[0], (durations * velocities).cumsum()])
    return np.diff(np.interp(np.arange(count + 1), np.append(0, durations.cumsum()), corners))


def steer(lengths: Array, turns: Array) -> Array:
    return lengths * np.exp(1j * turns.cumsum())


def fold(steps: Array, side: float) -> Array:
    """The steps as reflected by the walls of a square."""
    places = np.append(0, steps.cumsum()) + side * (0.5 + 0.5j)
    return np.diff(np.abs((places.view(float) + side) % (2 * side) - side).view(complex))


def bouts(states: Array) -> int:
    """Spells in state 1."""
    return int(states[0] == 1) + int((np.diff((states == 1).astype(int)) == 1).sum())
