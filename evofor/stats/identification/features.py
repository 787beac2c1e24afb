"""The measures of a track that the network weighs. docs/identification.md explains the six groups.

None depends on rotation or mirroring, and none jumps when rounding breaks a tie. After a change
here or in cython_src/identification/, `python -m training` must rebuild the network.
"""

import math
from typing import NamedTuple

import numpy as np

from evofor._native import movement
from evofor.stats.checks import Floats
from evofor.stats.identification import walks
from evofor.stats.identification.steps import Steps

SCALES = (1, 2, 4, 10, 24)  # lags, in frames
MEMORY_LAGS = (1, 2, 3, 5, 8, 16, 32, 64, 128)
TOLERANCES = (0.1517, 0.5113, 1.2071, 3.0137)  # in typical steps, and no simple fractions
_ROUNDS = 4
_LAGS = np.array(MEMORY_LAGS, np.int64)


class Memory(NamedTuple):
    """Correlations between steps that lie each of `MEMORY_LAGS` apart."""

    direction: Floats
    velocity: Floats
    speed: Floats
    straightness: Floats
    long_steps: Floats


def features(steps: Steps) -> Floats:
    correlations = np.concatenate(memory(steps))
    found = [value for lag in SCALES for value in _scale(steps, lag)]
    found += np.arcsinh(correlations * (math.sqrt(len(steps)) / 2)).tolist()
    found += movement.describe_long_steps(steps.lengths, steps.cosines)
    for tolerance in TOLERANCES:
        pieces = straight_pieces(steps, tolerance)
        found += movement.describe_pieces(pieces[0], pieces[1])
    return np.array(found + _two_gaits(steps) + _whole(steps))


def displacements(steps: Steps, lag: int) -> Floats:
    """Their lengths over `lag` frames, in rising order."""
    lengths = np.empty(len(steps.grid))
    lengths = lengths[: movement.lengths_at(steps.grid, lag, lengths)]
    lengths.sort()
    return lengths


def memory(steps: Steps) -> Memory:
    found, zeros = np.empty((len(Memory._fields), len(_LAGS))), np.zeros((len(steps.grid), 8))
    arrays = steps.moves.view(float), steps.durations, steps.lengths, steps.cosines
    movement.correlate(*arrays, _LAGS, zeros, found)
    return Memory(*found)


def straight_pieces(steps: Steps, tolerance: float) -> Floats:
    """Two rows: the durations and the speeds of the pieces of steady motion."""
    pieces = np.empty((2, len(steps)))
    return pieces[:, : movement.straight_pieces(steps.grid, tolerance, pieces)]


def _scale(steps: Steps, lag: int) -> list[float]:
    lengths = displacements(steps, lag)
    return movement.describe_scale(steps.grid, lag, lengths if len(lengths) > 2 else np.ones(3))


def _two_gaits(steps: Steps) -> list[float]:
    """What a model of two lasting gaits gains, and what each gait is like."""
    seen = walks.observe(steps)
    alone, found = walks.one_walk(seen), []
    for guess in walks.first_guesses(seen):
        fit = walks.sketch_walks(seen, guess, _ROUNDS)
        shares, switches, overlap, *wanders = movement.describe_gaits(seen, fit.passages)
        found += [
            math.asinh((fit.likelihood - alone) / 5),
            math.asinh((fit.likelihood - fit.mixed) / 5),
            math.log(fit.fast.mean / fit.slow.mean),
            shares,
            switches,
            overlap,
        ]
        for gait, wander in zip((fit.slow, fit.fast), wanders, strict=True):
            found += [math.log(gait.shape), gait.rho, math.log(gait.leave), wander]
    return found


def _whole(steps: Steps) -> list[float]:
    logs = np.log([steps.lengths**2 + 0.1, np.arange(1.0, len(steps) + 1)])
    logs -= logs.sum(axis=1, keepdims=True) / len(steps)
    moves, paces, frames = steps.moves.view(float), steps.paces.view(float), len(steps.grid) - 1
    return movement.describe_whole(moves, paces, steps.lengths, logs[0], logs[1], frames)
