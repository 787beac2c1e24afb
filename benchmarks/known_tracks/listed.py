"""The families on which the rates are stated. Each takes a generator and a number of points."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import fftconvolve

Array = NDArray[Any]


class Known(NamedTuple):
    xy: Array
    flown: Array | None = None
    """For two phases: the time spent in the fast one up to each point."""
    parameters: tuple[float, float, float, float] | None = None
    """D, v, λ_BD and λ_DB; NaN for one that the family does not have."""
    flights: int = 0


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def polar(lengths: Any, angles: Array) -> Array:
    return np.column_stack([lengths * np.cos(angles), lengths * np.sin(angles)])


def summed(steps: Array) -> Known:
    return Known(np.cumsum(steps, axis=0))


def runs(rng: Generator, points: int, durations: Array, angles: Array | None = None) -> Known:
    """At unit speed. `durations` must outlast the track."""
    ends = np.cumsum(durations)
    assert ends[-1] >= points
    count = np.searchsorted(ends, points) + 1
    angles = rng.uniform(0, 2 * np.pi, count) if angles is None else angles[:count]
    starts = np.cumsum(polar(durations[:count], angles), axis=0) - polar(durations[:count], angles)
    run = np.searchsorted(ends, np.arange(points), "right")
    elapsed = np.arange(points) - np.r_[0, ends][run]
    return Known(starts[run] + polar(elapsed, angles[run]))


def gaussian(rng: Generator, points: int) -> Known:
    return summed(rng.normal(size=(points, 2)))


def cauchy_walk(rng: Generator, points: int) -> Known:
    rho = rng.uniform(0.5, 0.95)
    turns = 2 * np.arctan((1 - rho) / (1 + rho) * np.tan(np.pi * (rng.random(points) - 0.5)))
    return summed(polar(rng.gamma(rng.uniform(1.5, 5), size=points), np.cumsum(turns)))


def von_mises_walk(rng: Generator, points: int) -> Known:
    turns = rng.vonmises(0, log_uniform(rng, 1, 20), points)
    return summed(polar(rng.gamma(rng.uniform(1.5, 5), size=points), np.cumsum(turns)))


def run_and_tumble(rng: Generator, points: int) -> Known:
    return runs(rng, points, rng.exponential(log_uniform(rng, 1, 20), 2 * points))


def search(rng: Generator, points: int, *parameters: float) -> Known:
    """Intermittent search, exact at each frame, from the stationary mix of its phases."""
    diffusivity, speed, ending, starting = parameters
    count = int(3 * points / (1 / ending + 1 / starting)) + 30
    rests, flights = rng.exponential(1 / starting, count), rng.exponential(1 / ending, count)
    if rng.random() < starting / (starting + ending):
        rests[0] = 0
    takeoffs = np.cumsum(rests + flights) - flights
    knots = np.column_stack([takeoffs, takeoffs + flights]).ravel()

    def accumulated(amounts: Array) -> Array:
        totals = np.cumsum(amounts)
        values = np.column_stack([totals - amounts, totals]).ravel()
        return np.interp(np.arange(points), knots, values)

    flown = accumulated(flights)
    legs = polar(speed * flights, rng.uniform(0, 2 * np.pi, count))
    rested = np.maximum(1 - np.diff(flown, prepend=-1), 0)
    kicks = rng.normal(size=(points, 2)) * np.sqrt(2 * diffusivity * rested)[:, None]
    xy = np.column_stack([accumulated(leg) for leg in legs.T]) + np.cumsum(kicks, axis=0)
    return Known(xy, flown, (diffusivity, speed, ending, starting), (takeoffs < points - 1).sum())


def fast_search(rng: Generator, points: int) -> Known:
    return search(rng, points, *rng.uniform([0.02, 8, 0.02, 0.0005], [1, 50, 1, 0.02]))


def slow_search(rng: Generator, points: int) -> Known:
    ranges = (2, 8), (0.03, 0.3), (0.02, 0.1)
    return search(rng, points, 0.5, *(log_uniform(rng, *ends) for ends in ranges))


def two_walks(rng: Generator, points: int) -> Known:
    leaving = [1 / log_uniform(rng, 5, 50) for _ in range(2)]
    ratio, shape = log_uniform(rng, 3, 10), rng.uniform(1.5, 5)
    states = [int(rng.random() < leaving[0] / sum(leaving))]
    for luck in rng.random(points - 1).tolist():
        states.append(states[-1] ^ (luck < leaving[states[-1]]))
    fast = np.array(states)
    kappa = np.where(fast, log_uniform(rng, 3, 20), rng.uniform(0, 0.5))
    lengths = np.where(fast, ratio, 1) * rng.gamma(shape, 1 / shape, points)
    xy = summed(polar(lengths, np.cumsum(rng.vonmises(0, kappa)))).xy
    flights = (np.diff(fast, prepend=0) == 1).sum()
    return Known(xy, np.cumsum(fast), (np.nan, ratio, leaving[1], leaving[0]), flights)


def levy_walk(rng: Generator, points: int, exponent: float) -> Known:
    tau0 = rng.uniform(0.5, 2)
    return runs(rng, points, tau0 * ((1 - rng.random(4 * points)) ** (-1 / exponent) - 1))


def cut_pareto(rng: Generator, points: int) -> Known:
    durations = (1 - rng.random(2 * points)) ** (-1 / rng.uniform(1.1, 1.7))
    return runs(rng, points, durations[durations < log_uniform(rng, 50, 500)])


def ornstein_uhlenbeck(rng: Generator, points: int) -> Known:
    decay = np.exp(-np.arange(1000) / log_uniform(rng, 3, 50))
    return Known(fftconvolve(rng.normal(size=(points + 999, 2)), decay[:, None], "valid", axes=0))


def drift(rng: Generator, points: int) -> Known:
    velocity = polar(log_uniform(rng, 0.2, 1), rng.uniform(0, 2 * np.pi, 1))
    return summed(rng.normal(size=(points, 2)) + velocity)


def fractional(rng: Generator, points: int, hurst: float) -> Known:
    lag = np.minimum(np.arange(2 * points), np.arange(2 * points, 0, -1)).astype(float)
    covariance = (lag + 1) ** (2 * hurst) - 2 * lag ** (2 * hurst) + abs(lag - 1) ** (2 * hurst)
    gain = np.sqrt(np.fft.rfft(covariance).real.clip(0))
    return summed(np.fft.irfft(gain * np.fft.rfft(rng.normal(size=(2, 2 * points)))).T[:points])


def levy_flight(rng: Generator, points: int) -> Known:
    lengths = (1 - rng.random(points)) ** (-1 / rng.uniform(1.1, 1.9))
    return summed(polar(lengths, rng.uniform(0, 2 * np.pi, points)))


def andi(rng: Generator, points: int, model: str) -> Known:
    """A model of the AnDi challenge, from its own package."""
    from andi_datasets.models_theory import models_theory

    exponent = rng.uniform(0.3, 0.8)
    if model == "sbm" and rng.random() < 0.5:
        exponent = 2 - exponent
    np.random.seed(rng.integers(2**32))  # the package draws from NumPy's global state
    return Known(getattr(models_theory()._twoD(), model)(points, exponent).reshape(2, -1).T)


Family = Callable[[Generator, int], Known]

# By the right answer. "flights" stands for either of `levy` and `multiscale`.
LISTED: dict[str, dict[str, Family]] = {
    "brownian": {"Gaussian steps": gaussian},
    "persistent": {
        "Cauchy turns": cauchy_walk,
        "von Mises turns": von_mises_walk,
        "run and tumble": run_and_tumble,
    },
    "two-phase": {"fast search": fast_search, "slow search": slow_search, "two walks": two_walks},
    "flights": {
        **{f"Lévy walk {gamma}": partial(levy_walk, exponent=gamma) for gamma in (1.2, 1.5, 1.8)},
        "cut Pareto": cut_pareto,
    },
    "other": {
        "Ornstein–Uhlenbeck": ornstein_uhlenbeck,
        "drift": drift,
        **{f"fractional {hurst}": partial(fractional, hurst=hurst) for hurst in (0.3, 0.75)},
        "Lévy flight": levy_flight,
        **{f"AnDi {name.upper()}": partial(andi, model=name) for name in ("ctrw", "sbm", "attm")},
    },
}


def observed(rng: Generator, xy: Array, damage: int) -> tuple[Array, Array]:
    """Positions and frames: clean (0), with noise (1), or also without a tenth of the fixes (2)."""
    frames = np.arange(len(xy))
    if damage >= 1:
        lengths = np.hypot(*np.diff(xy, axis=0).T)
        median = np.median(lengths[lengths > 0]) if lengths.any() else 0
        xy = xy + rng.normal(0, rng.uniform(0.1, 0.3) * median, xy.shape)
    if damage >= 2:
        kept = np.ones(len(xy), bool)
        for first in np.flatnonzero(rng.random(len(xy)) < 0.035):
            kept[first : first + rng.geometric(1 / 3)] = False
        xy, frames = xy[kept], frames[kept]
    return xy, frames
