"""The mean and spread of a population's scores, from sums that ranks can add in any order.

Scores are taken to 52 binary places and summed as whole numbers, which no order rounds. Fitness
has no bound, so its places count from the power of two above the generation's largest.
"""

import math

import numpy as np
from numpy.typing import NDArray

from evofor._native.fitness import PLACES, power_sums

Floats = NDArray[np.float64]


def magnitude(fitness: Floats) -> int:
    return math.frexp(max(fitness.max(), -fitness.min()))[1]


def score_sums(scores: Floats, fitness_magnitude: int) -> NDArray[np.int64]:
    """Of some agents' rows of scores. Those of a population's parts add up to the whole's."""
    return power_sums(scores, fitness_magnitude).ravel()


def mean_and_deviation(sums: NDArray[np.int64], fitness_magnitude: int, agents: int) -> Floats:
    """Two rows, with a column for each score. The deviation is the sample's."""
    columns, one = [], 2**PLACES
    for column, limbs in enumerate(sums.reshape(-1, 2, 4).tolist()):
        total, squares = (a + (b << 32) + (c << 64) + (d << 96) for a, b, c, d in limbs)
        mean, spread = (total - agents * one) / (agents * one), math.nan
        if agents > 1:
            spread = math.sqrt((agents * squares - total**2) / (agents * (agents - 1) * one**2))
        scale = 0 if column else fitness_magnitude
        columns.append((math.ldexp(mean, scale), math.ldexp(spread, scale)))
    return np.array(columns).T


def describe(scores: Floats) -> Floats:
    """The fittest agent's scores, their means and their deviations, for a whole population."""
    scale, best = magnitude(scores[:, 0]), scores[scores[:, 0].argmax()]
    return np.array([best, *mean_and_deviation(score_sums(scores, scale), scale, len(scores))])
