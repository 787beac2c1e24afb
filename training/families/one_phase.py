"""Families that are `brownian` or `persistent`."""

import numpy as np

from training.draws import Array, Draws, fly, steer
from training.families.parts import Families, cycle, flights, on_lattice, runs, walk

FAMILIES = Families()


@FAMILIES.add(8.5, "brownian")
def gaussian(draw: Draws, n: int) -> Array:
    return draw.normals(n)


@FAMILIES.add(1.5, "brownian")
def independent(draw: Draws, n: int) -> Array:
    if draw.chance(0.3):
        sides = draw.one_of(4, 4, 6, 8)
        return np.round(np.exp(2j * np.pi * draw.integers(sides, size=n) / sides), 9 * (sides == 6))
    steps = draw.lengths(n) * draw.headings(n)
    return on_lattice(draw, steps) if draw.chance(0.15) else steps


@FAMILIES.add(8, "persistent")
def correlated(draw: Draws, n: int) -> Array:
    steps, twist = walk(draw, n), draw.random()
    if twist < 0.08:
        return on_lattice(draw, steps)
    if twist < 0.16:
        every = draw.one_of(2, 3, 4)
        return walk(draw, n * every, 0.7).reshape(n, every).sum(axis=1)
    if twist < 0.22:
        return steps * np.exp(1j * draw.scale(0.02, 0.4) * np.arange(n))
    return steps


@FAMILIES.add(7, "persistent")
def run_and_tumble(draw: Draws, n: int) -> Array:
    mean, law = draw.scale(0.8, 35), draw.random()
    if law < 0.8:
        steps = flights(draw, n, lambda count: draw.exponential(mean, count))
    elif law < 0.9:
        steps = flights(draw, n, lambda count: draw.geometric(1 / (1 + mean), count) * 1.0)
    else:
        shape = draw.scale(1.2, 10)
        steps = flights(draw, n, lambda count: draw.gamma(shape, (1 + mean) / shape, count))
    return on_lattice(draw, steps) if draw.chance(0.08) else steps


@FAMILIES.add(3.5, "persistent")
def changing_speed(draw: Draws, n: int) -> Array:
    """One phase, whose speed wanders, cycles, or goes with straightness."""
    kind = draw.random()
    if kind < 0.25:
        return draw.wander(n, draw.scale(1, 40))
    if kind < 0.4:
        lengths = draw.lengths(n)
        return steer(lengths, draw.normal(0, draw.uniform(0.3, 1), n) / (lengths + 0.2))
    if kind < 0.5:
        return steer(draw.lengths(n), draw.wander(n, draw.scale(1, 15)).real * draw.scale(0.1, 0.7))
    steps = walk(draw, n, 0.45) if draw.chance(0.7) else runs(draw, n)
    if kind < 0.75:
        return steps * np.exp(draw.uniform(0.15, 0.8) * draw.wander(n, draw.scale(2, 200)).real)
    return steps * cycle(draw, n, 0.2)


@FAMILIES.add(1.5, "persistent")
def active_particle(draw: Draws, n: int) -> Array:
    """Steady swimming on top of diffusion."""
    swimming = steer(np.ones(n), draw.normal(0, draw.scale(0.05, 0.8), n))
    if draw.chance(0.4):
        swimming = runs(draw, n)
    return swimming + draw.scale(0.1, 0.9) * draw.normals(n)


@FAMILIES.add(1, "persistent")
def segments(draw: Draws, n: int) -> Array:
    """Each run has a speed of its own; or runs keep to the axes of a lattice."""
    mean = draw.scale(1.5, 25)
    durations = draw.renewals(n, lambda count: draw.geometric(1 / mean, count) * 1.0)
    if draw.chance(0.4):
        return fly(durations, 1j ** draw.choice([-1, 1], len(durations)).cumsum(), n)
    return fly(durations, draw.lengths(len(durations)) * draw.headings(len(durations)), n)
