"""Families that are `two-phase`."""

import numpy as np

from evofor.stats.simulate import intermittent_process
from training.draws import Array, Draws, bouts, steer
from training.families.parts import Answers, Families, on_lattice, walk

FAMILIES = Families()


def _if_phases_show(draw: Draws, steps: Array, spells: int) -> tuple[Array, Answers]:
    """One flight is as much a stray event as a phase, so the network must stay in doubt."""
    if spells < 2:
        return steps, (draw.one_of("two-phase", "other"),) if spells else ()
    return steps, ("two-phase",)


@FAMILIES.add(10, "two-phase")
def intermittent(draw: Draws, n: int) -> tuple[Array, Answers]:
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


@FAMILIES.add(8, "two-phase")
def two_gaits(draw: Draws, n: int) -> tuple[Array, Answers]:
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
        steps = on_lattice(draw, steps)
    return _if_phases_show(draw, steps, min(bouts(fast), bouts(~fast)))


@FAMILIES.add(2, "two-phase")
def scan_and_leap(draw: Draws, n: int) -> tuple[Array, Answers]:
    """On a lattice: steps of a site or two, and bouts of leaps that need not keep a heading."""
    fast = draw.spells(n, [draw.scale(2.5, 600), draw.scale(3, 300)]) == 1
    scans = 1 + draw.poisson(draw.exponential(draw.scale(0.1, 1.5), n))
    leaps = draw.scale(8, 150) * draw.choice(draw.lengths(30), n)
    turns = np.where(fast, *(draw.turns(n, draw.uniform(-0.1, 0.6)) for _ in range(2)))
    steps = np.round(steer(np.where(fast, leaps, scans), turns))
    return _if_phases_show(draw, steps, min(bouts(fast), bouts(~fast)))


@FAMILIES.add(1.2, "two-phase")
def stop_and_go(draw: Draws, n: int) -> tuple[Array, Answers]:
    """Rests in which nothing moves at all."""
    if draw.chance(0.5):
        rates = draw.scale(0.015, 0.4), draw.scale(0.005, 0.2)
        steps = draw.follow(intermittent_process(0, 1, *rates), n)
    else:
        steps = walk(draw, n, 0.4) * draw.spells(n, [draw.scale(4, 150), draw.scale(4, 80)])
    return _if_phases_show(draw, steps, min(bouts(steps != 0), bouts(steps == 0)))


@FAMILIES.add(0.7, "two-phase")
def one_flight(draw: Draws, n: int) -> tuple[Array, Answers]:
    steps, first = draw.normals(n), draw.integers(n - 5)
    steps[first : first + int(draw.scale(2, 40))] = draw.scale(4, 60)
    return _if_phases_show(draw, steps, 1)


@FAMILIES.add(0.7, "two-phase", "other")
def three_gaits(draw: Draws, n: int) -> Array:
    states = draw.spells(n, [draw.scale(5, 50) for _ in range(3)])
    speeds = np.cumprod([1, draw.scale(2.5, 6), draw.scale(2.5, 6)])
    turns = np.choose(states, [draw.turns(n, rho) for rho in (0, 0.4, 0.9)])
    return steer(speeds[states] * draw.lengths(n), turns)
