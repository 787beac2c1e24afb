"""Families that are `other`. The broader they are, the fewer strangers get a false name."""

import math

import numpy as np

from training.draws import Array, Draws, fold
from training.families.parts import Families, cycle, runs, walk

FAMILIES = Families()


@FAMILIES.add(5, "other")
def confined(draw: Draws, n: int) -> Array:
    kind = draw.random()
    if kind < 0.72:
        return np.diff(draw.wander(n + 1, draw.scale(2, 60)))
    if kind < 0.82:
        return np.diff(draw.wander(n + 1, draw.scale(0.1, 2)))
    return fold(draw.normals(n), draw.scale(3, 20))


@FAMILIES.add(2, "persistent", "other")
def steered(draw: Draws, n: int) -> Array:
    """One phase with directional memory, and also walls, a home, a current or a channel."""
    steps, kind = walk(draw, n, 0.45) if draw.chance(0.6) else runs(draw, n), draw.random()
    if kind < 0.35:
        return fold(steps, draw.scale(8, 100))
    if kind < 0.55:
        places = draw.wander(n + 40, draw.scale(8, 100))
        return np.diff(np.convolve(places, np.exp(-np.arange(40) / draw.scale(1, 8)), "valid"))
    if kind < 0.9:
        return steps + draw.scale(0.15, 2)
    return steps.real + 1j * np.diff(draw.normal(0, draw.scale(0.01, 0.3), n + 1))


@FAMILIES.add(0.7, "brownian", "other")
def squeezed(draw: Draws, n: int) -> Array:
    """Diffusion that is far quicker along one axis, or is held in a channel."""
    across = draw.one_of(draw.normals(n), np.diff(draw.wander(n + 1, draw.scale(0.2, 10)))).real
    return draw.standard_normal(n) + 1j * draw.scale(0.01, 0.5) * across


@FAMILIES.add(4.5, "other")
def drift(draw: Draws, n: int) -> Array:
    return draw.normals(n) + (draw.scale(0.18, 1.5) if draw.chance(0.9) else draw.scale(1.5, 20))


@FAMILIES.add(8, "other")
def fractional(draw: Draws, n: int) -> Array:
    """By embedding the steps' covariance in a circle."""
    hurst = draw.one_of(draw.triangular(0.05, 0.3, 0.4), draw.triangular(0.62, 0.75, 0.95))
    powers = np.abs(np.arange(-1, 2 ** math.ceil(math.log2(n)) + 2)) ** (2 * hurst)
    spectrum = np.fft.hfft(np.diff(powers, 2) / 2)
    return np.fft.fft(np.sqrt(np.abs(spectrum)) * draw.normals(len(spectrum)))[:n]


@FAMILIES.add(5, "other")
def jumps(draw: Draws, n: int) -> Array:
    kind = draw.random()
    if kind < 0.6:
        return (draw.one_of(0, 1, 1) + draw.pareto(draw.uniform(0.7, 2.2), n)) * draw.headings(n)
    if kind < 0.68:
        return draw.lognormal(0, draw.uniform(1.1, 2), n) * draw.headings(n)
    jumping = draw.random(n) < max(draw.one_of(draw.scale(0.005, 0.3), draw.uniform(0, 0.9)), 4 / n)
    sizes = draw.scale(4, 50) * draw.lengths(n) * draw.headings(n)
    return np.where(jumping, sizes, draw.normals(n) if draw.chance(0.8) else walk(draw, n))


@FAMILIES.add(4, "other")
def waiting(draw: Draws, n: int) -> Array:
    if draw.chance(0.85):
        exponent = draw.uniform(0.25, 1.3)
        waits = draw.renewals(n, lambda count: 1 + draw.pareto(exponent, count))
    else:
        mean = draw.scale(2, 30)
        waits = draw.renewals(n, lambda count: draw.exponential(mean, count))
    moves = np.bincount(waits.cumsum()[:-1].astype(int), minlength=n)[:n]
    return np.sqrt(moves) * draw.one_of(draw.normals, draw.normals, draw.headings)(n)


@FAMILIES.add(4, "other")
def ageing(draw: Draws, n: int) -> Array:
    """Diffusion that slows or quickens as a power of time."""
    exponent = draw.one_of(draw.uniform(0.1, 0.82), draw.uniform(1.2, 2))
    return np.sqrt(np.diff(np.arange(n + 1) ** exponent)) * draw.normals(n)


@FAMILIES.add(5.5, "other")
def patchy(draw: Draws, n: int) -> Array:
    """Diffusion whose rate is drawn afresh for each patch, wanders, cycles, or changes once."""
    kind = draw.random()
    if kind < 0.62:
        # The slower the patch, the longer it lasts.
        tail, power, least = draw.uniform(0.25, 1), draw.scale(0.3, 6), draw.scale(0.003, 0.1)
        levels = draw.uniform(least, 1, n)
        lasting = np.minimum(levels ** (-1 / tail), n).astype(int)
        count = lasting.cumsum().searchsorted(n) + 1
        scales = np.repeat(levels[:count] ** (power / 2), lasting[:count])[:n]
    elif kind < 0.7:
        lasting = draw.renewals(n, lambda count: draw.geometric(1 / 20, count) * 1.0).astype(int)
        scales = np.repeat(draw.lognormal(0, draw.uniform(0.4, 1.2), len(lasting)), lasting)[:n]
    elif kind < 0.87:
        level = draw.wander(n, draw.scale(3, 150))
        scales = draw.one_of(np.abs(level), np.exp(draw.uniform(0.35, 1.2) * level.real))
    elif kind < 0.95:
        scales = cycle(draw, n, 0.45)
    else:
        scales = np.where(np.arange(n) < n * draw.uniform(0.1, 0.9), 1, draw.scale(2, 10))
        scales = scales ** draw.one_of(1.0, -1.0)
    if np.log(scales + 1e-9).std() < 0.08:
        scales[:] = 0  # one patch from end to end would be plain diffusion
    return scales * draw.normals(n)


@FAMILIES.add(1, "other")
def orbits(draw: Draws, n: int) -> Array:
    """Circles, ellipses and sums of them, exact or not."""
    times = np.arange(n + 1)
    places = draw.scale(1e-4, 0.3) * draw.normals(n + 1).cumsum() * draw.one_of(0, 1)
    for _ in range(draw.one_of(1, 1, 2, 3)):
        period = draw.scale(3, 300)
        angles = 2 * np.pi * (times / period + draw.random())
        ellipse = np.cos(angles) + 1j * draw.one_of(1, draw.uniform(0.1, 1)) * np.sin(angles)
        places += period / 6 * draw.headings(1) * ellipse
    return np.diff(places)
