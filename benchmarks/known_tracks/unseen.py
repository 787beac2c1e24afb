"""Families that the training must never hold. None has two phases, or flights with a power law."""

import cmath
import math

import numpy as np
from numpy.random import Generator

from known_tracks.listed import Family, Known, log_uniform, polar, runs, summed

NEIGHBOURS = (1, 1j, -1, -1j)


def traced(places: list[complex]) -> Known:
    return Known(np.column_stack([np.real(places), np.imag(places)]).astype(float))


def kicks(rng: Generator, points: int) -> list[complex]:
    return (rng.normal(size=points) + 1j * rng.normal(size=points)).tolist()


def elephant(rng: Generator, points: int) -> Known:
    """Each step may repeat any earlier one."""
    memory, steps = rng.uniform(0.3, 0.9), kicks(rng, points)
    for i, (luck, place) in enumerate(rng.random((points, 2)).tolist()):
        if luck < memory:
            steps[i] = steps[int(place * i)]
    return traced(np.cumsum(steps).tolist())


def comb(rng: Generator, points: int) -> Known:
    """A lattice walk that can move along x only on the axis."""
    places = [0j]
    for choice in rng.integers(4, size=points - 1).tolist():
        places.append(places[-1] + NEIGHBOURS[choice | (places[-1].imag != 0)])
    return traced(places)


def self_avoiding(rng: Generator, points: int) -> Known:
    """A lattice walk that prefers its least visited neighbour."""
    places, visits = [0j], {0j: 1}
    for whims in (rng.gumbel(size=(points - 1, 4)) * log_uniform(rng, 0.1, 1)).tolist():
        options = [places[-1] + step for step in NEIGHBOURS]
        appeal = [whim - visits.get(site, 0) for whim, site in zip(whims, options, strict=True)]
        places.append(options[appeal.index(max(appeal))])
        visits[places[-1]] = visits.get(places[-1], 0) + 1
    return traced(places)


def hopping(rng: Generator, points: int) -> Known:
    """Diffusion between fences that it seldom crosses."""
    side, crossing, places = log_uniform(rng, 3, 12), log_uniform(rng, 0.01, 0.2), [0j]
    for kick, luck in zip(kicks(rng, points - 1), rng.random(points - 1).tolist(), strict=True):
        old, new = places[-1], places[-1] + kick
        fenced = old.real // side != new.real // side or old.imag // side != new.imag // side
        places.append(old - kick / 4 if fenced and luck > crossing else new)
    return traced(places)


def resetting(rng: Generator, points: int) -> Known:
    """Diffusion that is now and then put back at its start."""
    xy, reset = summed(rng.normal(size=(points, 2))).xy, rng.random(points)
    last = np.where(reset < log_uniform(rng, 0.005, 0.1), np.arange(points), 0)
    return Known(xy - xy[np.maximum.accumulate(last)])


def garch(rng: Generator, points: int) -> Known:
    """A long step raises the variance of the next ones."""
    echo, variance, steps = rng.uniform(0.05, 0.25), 1.0, []
    for kick in kicks(rng, points):
        steps.append(kick * math.sqrt(variance))
        variance = 0.03 + echo * abs(steps[-1]) ** 2 / 2 + (0.97 - echo) * variance
    return traced(np.cumsum(steps).tolist())


def reverse_and_flick(rng: Generator, points: int) -> Known:
    """A marine bacterium's runs: about turn, right angle, about turn."""
    turns = np.where(np.arange(points) % 2, np.pi, rng.choice([-1, 1], points) * np.pi / 2)
    durations = rng.exponential(log_uniform(rng, 3, 20), points)
    return runs(rng, points, durations, np.cumsum(turns + rng.normal(0, 0.15, points)))


def waypoints(rng: Generator, points: int) -> Known:
    """Straight from one random place in a square to the next."""
    legs = np.diff(rng.uniform(0, log_uniform(rng, 8, 80), (points, 2)), axis=0)
    return runs(rng, points, np.hypot(*legs.T), np.arctan2(legs[:, 1], legs[:, 0]))


def stretched_runs(rng: Generator, points: int) -> Known:
    """Runs with Weibull durations: a broad law, but no power law."""
    durations = log_uniform(rng, 1, 6) * rng.weibull(rng.uniform(0.5, 0.8), 2 * points)
    return runs(rng, points, durations)


def vortices(rng: Generator, points: int) -> Known:
    """A diffusing tracer in an array of steady eddies."""
    flow, places = log_uniform(rng, 0.1, 0.5), [complex(*rng.uniform(0, 3, 2))]
    jitter = flow * log_uniform(rng, 0.05, 0.5)
    for kick in kicks(rng, points - 1):
        x, y = places[-1].real, places[-1].imag
        x += flow * math.sin(y)
        places.append(complex(x, y + flow * math.sin(x)) + jitter * kick)
    return traced(places)


def lorenz(rng: Generator, points: int) -> Known:
    """Two coordinates of a chaotic orbit."""
    (x, y, z), every, places = rng.normal([1, 1, 25]).tolist(), int(rng.integers(2, 8)), []
    for _ in range(points * every):
        x, y, z = x + 0.1 * (y - x), y + 0.01 * (x * (28 - z) - y), z + 0.01 * (x * y - 8 / 3 * z)
        places.append(complex(x, z))
    return traced(places[::every])


def homing(rng: Generator, points: int) -> Known:
    """A correlated walk that steers for a den, the harder the further it is."""
    reach, heading, places = log_uniform(rng, 10, 200), 0.0, [0j]
    turns = rng.vonmises(0, log_uniform(rng, 2, 20), points - 1).tolist()
    for turn, length in zip(turns, rng.gamma(3, 1 / 3, points - 1).tolist(), strict=True):
        pull = math.tanh(abs(places[-1]) / reach) / 2
        heading += turn + pull * math.sin(cmath.phase(-places[-1]) - heading)
        places.append(places[-1] + cmath.rect(length, heading))
    return traced(places)


def zigzag(rng: Generator, points: int) -> Known:
    """A swimmer that swings from side to side, and surges with each stroke."""
    strokes = np.arange(points) * 2 * np.pi / log_uniform(rng, 4, 30)
    headings = np.cumsum(rng.normal(0, log_uniform(rng, 0.05, 0.3), points))
    lengths = 1 + rng.uniform(0, 0.4) * np.cos(2 * strokes)
    return summed(polar(lengths, headings + rng.uniform(0.3, 1.2) * np.sin(strokes)))


UNSEEN: dict[str, Family] = {
    family.__name__.replace("_", " "): family
    for family in (
        *(elephant, comb, self_avoiding, hopping, resetting, garch, reverse_and_flick),
        *(waypoints, stretched_runs, vortices, lorenz, homing, zigzag),
    )
}
