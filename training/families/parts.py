"""What a family is, and the movements that several of them build on."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evofor.stats.simulate import Process
from training.draws import Array, Draws, fly, steer

Answers = tuple[str, ...]
Simulator = Callable[[Draws, int], Array | tuple[Array, Answers]]


class Family(NamedTuple):
    simulate: Simulator
    weight: float
    answers: Answers


class Families(list[Family]):
    def add(self, weight: float, *answers: str) -> Callable[[Simulator], Simulator]:
        def register(simulate: Simulator) -> Simulator:
            self.append(Family(simulate, weight, answers))
            return simulate

        return register


def walk(draw: Draws, n: int, low: float = 0.3, high: float = 0.985) -> Array:
    rho = draw.uniform(low, high) if draw.chance(0.5) else 1 - draw.scale(1 - high, 1 - low)
    return steer(draw.lengths(n), draw.turns(n, rho))


def runs(draw: Draws, n: int) -> Array:
    return draw.follow(Process(0, 1, 0, draw.scale(1, 25)), n)


def cycle(draw: Draws, n: int, least: float) -> Array:
    angles = 2 * np.pi * (np.arange(n) / draw.scale(12, 1500) + draw.random())
    return 1 + draw.uniform(least, 0.9) * np.sin(angles)


def flights(draw: Draws, n: int, law: Callable[[int], Array]) -> Array:
    """Flights with what real ones add, whatever the law of their durations."""
    durations = draw.renewals(n, law)
    count = len(durations)
    if draw.chance(0.1):
        velocities = steer(np.ones(count), draw.turns(count, draw.uniform(0, 0.5)))
    else:
        velocities = draw.headings(count)
    if draw.chance(0.12):
        velocities *= draw.lognormal(0, draw.uniform(0.05, 0.35), count)
    steps = fly(durations, velocities, n)
    if draw.chance(0.15):
        wobble = draw.wander(n, draw.scale(0.3, 10)) * draw.uniform(0.02, 0.25)
        steps *= np.exp(wobble.real * draw.random() + 1j * wobble.imag)
    return steps


def on_lattice(draw: Draws, steps: Array) -> Array:
    """Each step rounded to whole sites, as a forager's is."""
    return np.round(steps * draw.scale(1, 4))
