"""The simulated movements that the network learns from, each with its weight and its answer.

A family returns its steps, or its steps and other answers than the family's own. Where a track has
several answers, each is right, and the network may choose. Where it has none, it is left out.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evofor.stats.checks import Floats
from evofor.stats.identification.steps import Vectors
from evofor.stats.simulate import Process, intermittent_process
from training.draws import Draws, bouts, fly, fold, steer

Answers = tuple[str, ...]
Simulator = Callable[[Draws, int], Vectors | tuple[Vectors, Answers]]


class Family(NamedTuple):
    simulate: Simulator
    weight: float
    answers: Answers


FAMILIES: list[Family] = []


def family(weight: float, *answers: str) -> Callable[[Simulator], Simulator]:
    def register(simulate: Simulator) -> Simulator:
        FAMILIES.append(Family(simulate, weight, answers))
        return simulate

    return register


def _walk(draw: Draws, n: int, low: float = 0.3, high: float = 0.985) -> Vectors:
    rho = draw.uniform(low, high) if draw.chance(0.5) else 1 - draw.scale(1 - high, 1 - low)
    return steer(draw.lengths(n), draw.turns(n, rho))


def _flights(draw: Draws, n: int, law: Callable[[int], Floats]) -> Vectors:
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


def _lattice(draw: Draws, steps: Vectors) -> Vectors:
    """Each step rounded to whole sites, as a forager's is."""
    return np.round(steps * draw.scale(1, 4))


def _if_phases_show(draw: Draws, steps: Vectors, flights: int) -> tuple[Vectors, Answers]:
    """One flight is as much a stray event as a phase, so the network must stay in doubt."""
    if flights < 2:
        return steps, (draw.one_of("two-phase", "other"),) if flights else ()
    return steps, ("two-phase",)


@family(8.5, "brownian")
def gaussian(draw: Draws, n: int) -> Vectors:
    return draw.normals(n)


@family(1.5, "brownian")
def independent(draw: Draws, n: int) -> Vectors:
    if draw.chance(0.3):
        sides = draw.one_of(4, 4, 6, 8)
        return np.round(np.exp(2j * np.pi * draw.integers(sides, size=n) / sides), 9 * (sides == 6))
    steps = draw.lengths(n) * draw.headings(n)
    return _lattice(draw, steps) if draw.chance(0.15) else steps


@family(8, "persistent")
def correlated(draw: Draws, n: int) -> Vectors:
    steps, twist = _walk(draw, n), draw.random()
    if twist < 0.08:
        return _lattice(draw, steps)
    if twist < 0.16:
        every = draw.one_of(2, 3, 4)
        return _walk(draw, n * every, 0.7).reshape(n, every).sum(axis=1)
    if twist < 0.22:
        return steps * np.exp(1j * draw.scale(0.02, 0.4) * np.arange(n))
    return steps


@family(7, "persistent")
def run_and_tumble(draw: Draws, n: int) -> Vectors:
    mean, law = draw.scale(0.8, 35), draw.random()
    if law < 0.8:
        steps = _flights(draw, n, lambda count: draw.exponential(mean, count))
    elif law < 0.9:
        steps = _flights(draw, n, lambda count: draw.geometric(1 / (1 + mean), count) * 1.0)
    else:
        shape = draw.scale(1.2, 10)
        steps = _flights(draw, n, lambda count: draw.gamma(shape, (1 + mean) / shape, count))
    return _lattice(draw, steps) if draw.chance(0.08) else steps


@family(3.5, "persistent")
def changing_speed(draw: Draws, n: int) -> Vectors:
    """One phase, whose speed wanders, cycles, or goes with straightness."""
    kind = draw.random()
    if kind < 0.25:
        return draw.wander(n, draw.scale(1, 40))
    if kind < 0.4:
        lengths = draw.lengths(n)
        return steer(lengths, draw.normal(0, draw.uniform(0.3, 1), n) / (lengths + 0.2))
    if kind < 0.5:
        return steer(draw.lengths(n), draw.wander(n, draw.scale(1, 15)).real * draw.scale(0.1, 0.7))
    steps = _walk(draw, n, 0.45) if draw.chance(0.7) else _runs(draw, n)
    if kind < 0.75:
        return steps * np.exp(draw.uniform(0.15, 0.8) * draw.wander(n, draw.scale(2, 200)).real)
    return steps * _cycle(draw, n, 0.2)


def _runs(draw: Draws, n: int) -> Vectors:
    return draw.follow(Process(0, 1, 0, draw.scale(1, 25)), n)


def _cycle(draw: Draws, n: int, least: float) -> Floats:
    angles = 2 * np.pi * (np.arange(n) / draw.scale(12, 1500) + draw.random())
    return 1 + draw.uniform(least, 0.9) * np.sin(angles)


@family(1.5, "persistent")
def active_particle(draw: Draws, n: int) -> Vectors:
    """Steady swimming on top of diffusion."""
    swimming = steer(np.ones(n), draw.normal(0, draw.scale(0.05, 0.8), n))
    if draw.chance(0.4):
        swimming = _runs(draw, n)
    return swimming + draw.scale(0.1, 0.9) * draw.normals(n)


@family(1, "persistent")
def segments(draw: Draws, n: int) -> Vectors:
    """Each run has a speed of its own; or runs keep to the axes of a lattice."""
    mean = draw.scale(1.5, 25)
    durations = draw.renewals(n, lambda count: draw.geometric(1 / mean, count) * 1.0)
    if draw.chance(0.4):
        return fly(durations, 1j ** draw.choice([-1, 1], len(durations)).cumsum(), n)
    return fly(durations, draw.lengths(len(durations)) * draw.headings(len(durations)), n)


@family(10, "two-phase")
def intermittent(draw: Draws, n: int) -> tuple[Vectors, Answers]:
    if draw.chance(0.5):
        speed, ending, starting = draw.scale(5, 200), draw.scale(0.02, 1.3), draw.scale(5e-4, 0.05)
        ending = draw.one_of(ending, draw.uniform(0.02, 1.1))
        starting = draw.one_of(starting, draw.uniform(0.001, 0.03))
    else:
        speed, ending, starting = (
            draw.scale(1.8, 12),
            draw.scale(0.015, 0.35),
            draw.scale(0.008, 0.15),
        )
    steps = draw.follow(intermittent_process(0.5, speed, ending, starting), n)
    lengths = np.abs(steps)
    flying = (np.abs(lengths - speed) < 1e-6) | (lengths > 4.5)
    if draw.chance(0.12):
        steps *= np.exp(draw.wander(n, draw.scale(0.3, 10)) * draw.uniform(0.02, 0.25))
    return _if_phases_show(draw, steps, bouts(flying))


@family(8, "two-phase")
def two_gaits(draw: Draws, n: int) -> tuple[Vectors, Answers]:
    """Slow and fast walks; two rates of diffusion; stop and go; or two ways of turning."""
    kind, dwell = draw.random(), [draw.scale(4, 80), draw.scale(4, 80)]
    ratio, rhos = draw.scale(2.5, 15), [draw.uniform(0, 0.35), 1 - draw.scale(0.015, 0.4)]
    if kind < 0.12:
        ratio, rhos = draw.scale(3, 40), [0, 0]
    elif kind < 0.2:
        rhos = [draw.uniform(0, 0.9), draw.uniform(0.3, 0.95)]
    elif kind < 0.28:
        ratio = draw.scale(15, 1000)
    elif kind < 0.4:
        ratio, dwell = (
            draw.one_of(1, draw.scale(1, 2.5)),
            [draw.scale(12, 150), draw.scale(12, 100)],
        )
    fast = draw.spells(n, dwell) == 1
    lengths = np.where(fast, ratio * draw.lengths(n), draw.lengths(n))
    if 0.28 < kind < 0.34:
        lengths = np.where(fast, ratio, 1)
    if kind < 0.06:
        lengths = np.where(fast, ratio, 1) * np.abs(draw.normals(n))
    steps = steer(lengths, np.where(fast, draw.turns(n, rhos[1]), draw.turns(n, rhos[0])))
    if draw.chance(0.4 if 0.28 < kind < 0.34 else 0.08):
        steps = _lattice(draw, steps)
    return _if_phases_show(draw, steps, min(bouts(fast), bouts(~fast)))


@family(2, "two-phase")
def scan_and_leap(draw: Draws, n: int) -> tuple[Vectors, Answers]:
    """On a lattice: steps of a site or two, and bouts of leaps that need not keep a heading."""
    fast = draw.spells(n, [draw.scale(2.5, 600), draw.scale(3, 300)]) == 1
    scans = 1 + draw.poisson(draw.exponential(draw.scale(0.1, 1.5), n))
    leaps = draw.scale(8, 150) * draw.choice(draw.lengths(30), n)
    turns = np.where(fast, *(draw.turns(n, draw.uniform(-0.1, 0.6)) for _ in range(2)))
    steps = np.round(steer(np.where(fast, leaps, scans), turns))
    return _if_phases_show(draw, steps, min(bouts(fast), bouts(~fast)))


@family(0.7, "two-phase", "other")
def three_gaits(draw: Draws, n: int) -> Vectors:
    states = draw.spells(n, [draw.scale(5, 50) for _ in range(3)])
    speeds = np.cumprod([1, draw.scale(2.5, 6), draw.scale(2.5, 6)])
    turns = np.choose(states, [draw.turns(n, rho) for rho in (0, 0.4, 0.9)])
    return steer(speeds[states] * draw.lengths(n), turns)


@family(15, "levy")
def levy_walk(draw: Draws, n: int) -> Vectors:
    kind, exponent = draw.random(), draw.uniform(1.05, 1.95)
    if kind < 0.08:
        exponent = draw.uniform(0.6, 1.1)
    if kind > 0.92:
        return draw.follow(Process(0, 1, 0, draw.scale(0.02, 0.4), exponent), n)
    least = draw.scale(0.4, 3)
    if kind < 0.6:
        steps = _flights(draw, n, lambda count: least * draw.pareto(exponent, count))
    else:
        beyond = draw.one_of(0, 1, 1, 1) * draw.scale(40, 1000) ** -exponent
        whole = draw.chance(0.15)

        def law(count: int) -> Floats:
            durations = least * draw.uniform(beyond, 1, count) ** (-1 / exponent)
            return np.ceil(durations - 0.3) if whole else durations

        steps = _flights(draw, n, law)
    return _lattice(draw, steps) if draw.chance(0.05) else steps


@family(7, "multiscale")
def several_scales(draw: Draws, n: int) -> Vectors:
    """The rivals of a power law, with all the artefacts that it has."""
    kind, short = draw.random(), draw.scale(0.4, 5)
    if kind < 0.15:
        spread = draw.uniform(1.1, 1.8)
        return _flights(draw, n, lambda count: short * draw.lognormal(0, spread, count))
    ratios = [1, draw.scale(5, 50)] if kind < 0.8 else [1, draw.scale(4, 12), draw.scale(4, 12)]
    means = short * np.cumprod(ratios)
    shares = np.array([draw.uniform(0.25, 1) for _ in means]) / means ** draw.uniform(0.7, 1.2)
    shares /= shares.sum()
    steps = _flights(draw, n, lambda count: draw.exponential(draw.choice(means, count, p=shares)))
    return _lattice(draw, steps) if draw.chance(0.05) else steps


@family(5, "other")
def confined(draw: Draws, n: int) -> Vectors:
    kind = draw.random()
    if kind < 0.72:
        return np.diff(draw.wander(n + 1, draw.scale(2, 60)))
    if kind < 0.82:
        return np.diff(draw.wander(n + 1, draw.scale(0.1, 2)))
    return fold(draw.normals(n), draw.scale(3, 20))


@family(2, "persistent", "other")
def steered(draw: Draws, n: int) -> Vectors:
    """One phase with directional memory, and also walls, a home, a current or a channel."""
    steps, kind = _walk(draw, n, 0.45) if draw.chance(0.6) else _runs(draw, n), draw.random()
    if kind < 0.35:
        return fold(steps, draw.scale(8, 100))
    if kind < 0.55:
        places = draw.wander(n + 40, draw.scale(8, 100))
        return np.diff(np.convolve(places, np.exp(-np.arange(40) / draw.scale(1, 8)), "valid"))
    if kind < 0.9:
        return steps + draw.scale(0.15, 2)
    return steps.real + 1j * np.diff(draw.normal(0, draw.scale(0.01, 0.3), n + 1))


@family(4.5, "other")
def drift(draw: Draws, n: int) -> Vectors:
    return draw.normals(n) + (draw.scale(0.18, 1.5) if draw.chance(0.9) else draw.scale(1.5, 20))


@family(8, "other")
def fractional(draw: Draws, n: int) -> Vectors:
    """By embedding the steps' covariance in a circle."""
    hurst = draw.one_of(draw.triangular(0.05, 0.3, 0.4), draw.triangular(0.62, 0.75, 0.95))
    powers = np.abs(np.arange(-1, 2 ** math.ceil(math.log2(n)) + 2)) ** (2 * hurst)
    spectrum = np.fft.hfft(np.diff(powers, 2) / 2)
    return np.fft.fft(np.sqrt(np.abs(spectrum)) * draw.normals(len(spectrum)))[:n]


@family(5, "other")
def jumps(draw: Draws, n: int) -> Vectors:
    kind = draw.random()
    if kind < 0.6:
        return (draw.one_of(0, 1, 1) + draw.pareto(draw.uniform(0.7, 2.2), n)) * draw.headings(n)
    if kind < 0.68:
        return draw.lognormal(0, draw.uniform(1.1, 2), n) * draw.headings(n)
    jumping = draw.random(n) < max(draw.one_of(draw.scale(0.005, 0.3), draw.uniform(0, 0.9)), 4 / n)
    sizes = draw.scale(4, 50) * draw.lengths(n) * draw.headings(n)
    return np.where(jumping, sizes, draw.normals(n) if draw.chance(0.8) else _walk(draw, n))


@family(4, "other")
def waiting(draw: Draws, n: int) -> Vectors:
    if draw.chance(0.85):
        exponent = draw.uniform(0.25, 1.3)
        waits = draw.renewals(n, lambda count: 1 + draw.pareto(exponent, count))
    else:
        mean = draw.scale(2, 30)
        waits = draw.renewals(n, lambda count: draw.exponential(mean, count))
    moves = np.bincount(waits.cumsum()[:-1].astype(int), minlength=n)[:n]
    return np.sqrt(moves) * draw.one_of(draw.normals, draw.normals, draw.headings)(n)


@family(4, "other")
def ageing(draw: Draws, n: int) -> Vectors:
    """Diffusion that slows or quickens as a power of time."""
    exponent = draw.one_of(draw.uniform(0.1, 0.82), draw.uniform(1.2, 2))
    return np.sqrt(np.diff(np.arange(n + 1) ** exponent)) * draw.normals(n)


@family(5.5, "other")
def patchy(draw: Draws, n: int) -> Vectors:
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
        scales = _cycle(draw, n, 0.45)
    else:
        scales = np.where(np.arange(n) < n * draw.uniform(0.1, 0.9), 1, draw.scale(2, 10))
        scales = scales ** draw.one_of(1.0, -1.0)
    if np.log(scales + 1e-9).std() < 0.08:
        scales[:] = 0  # one patch from end to end would be plain diffusion
    return scales * draw.normals(n)


@family(1, "other")
def orbits(draw: Draws, n: int) -> Vectors:
    """Circles, ellipses and sums of them, exact or not."""
    times = np.arange(n + 1)
    places = draw.scale(1e-4, 0.3) * draw.normals(n + 1).cumsum() * draw.one_of(0, 1)
    for _ in range(draw.one_of(1, 1, 2, 3)):
        period = draw.scale(3, 300)
        angles = 2 * np.pi * (times / period + draw.random())
        ellipse = np.cos(angles) + 1j * draw.one_of(1, draw.uniform(0.1, 1)) * np.sin(angles)
        places += period / 6 * draw.headings(1) * ellipse
    return np.diff(places)
