"""Families that are `levy` or `multiscale`."""

import numpy as np

from evofor.stats.simulate import Process
from training.draws import Array, Draws
from training.families.parts import Families, flights, on_lattice

FAMILIES = Families()


@FAMILIES.add(15, "levy")
def levy_walk(draw: Draws, n: int) -> Array:
    kind, exponent = draw.random(), draw.uniform(1.05, 1.95)
    if kind < 0.08:
        exponent = draw.uniform(0.6, 1.1)
    if kind > 0.92:
        return draw.follow(Process(0, 1, 0, draw.scale(0.02, 0.4), exponent), n)
    least = draw.scale(0.4, 3)
    if kind < 0.6:
        steps = flights(draw, n, lambda count: least * draw.pareto(exponent, count))
    else:
        beyond = draw.one_of(0, 1, 1, 1) * draw.scale(40, 1000) ** -exponent
        whole = draw.chance(0.15)

        def law(count: int) -> Array:
            durations = least * draw.uniform(beyond, 1, count) ** (-1 / exponent)
            return np.ceil(durations - 0.3) if whole else durations

        steps = flights(draw, n, law)
    return on_lattice(draw, steps) if draw.chance(0.05) else steps


@FAMILIES.add(7, "multiscale")
def several_scales(draw: Draws, n: int) -> Array:
    """The rivals of a power law, with all the artefacts that it has."""
    kind, short = draw.random(), draw.scale(0.4, 5)
    if kind < 0.15:
        spread = draw.uniform(1.1, 1.8)
        return flights(draw, n, lambda count: short * draw.lognormal(0, spread, count))
    ratios = [1, draw.scale(5, 50)] if kind < 0.8 else [1, draw.scale(4, 12), draw.scale(4, 12)]
    means = short * np.cumprod(ratios)
    shares = np.array([draw.uniform(0.25, 1) for _ in means]) / means ** draw.uniform(0.7, 1.2)
    shares /= shares.sum()
    steps = flights(draw, n, lambda count: draw.exponential(draw.choice(means, count, p=shares)))
    return on_lattice(draw, steps) if draw.chance(0.05) else steps
