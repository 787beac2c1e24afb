"""The measures of a track that the network weighs. docs/identification.md explains the six groups.

None depends on rotation or mirroring, and none jumps when rounding breaks a tie. After a change
here, `python -m training` must rebuild the network.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evofor._native import movement
from evofor.stats.checks import Floats
from evofor.stats.identification import walks
from evofor.stats.identification.steps import Steps

SCALES = (1, 2, 4, 10, 24)  # lags, in frames
MEMORY_LAGS = (1, 2, 3, 5, 8, 16, 32, 64, 128)
TOLERANCES = (0.1517, 0.5113, 1.2071, 3.0137)  # in typical steps, and no simple fractions
_QUANTILES = (0.05, 0.25, 0.75, 0.9, 0.98)
_DURATIONS = np.array([3, 7, 16, 40, 100, 250])
_BLOCKS = 8
_ROUNDS = 4


class TurnSums(NamedTuple):
    """Over each displacement and the next. Pace runs from 0 to 1, and is ½ at the median."""

    pairs: float
    cos: float
    sin: float
    cos_twice: float
    within_5_degrees: float
    within_20_degrees: float
    reversed: float
    same_velocity: float
    pace: float
    pace_squared: float
    both_paces: float
    both_paces_cos: float
    dot: float
    square: float


class Memory(NamedTuple):
    """Correlations between steps that lie each of `MEMORY_LAGS` apart."""

    direction: Floats
    velocity: Floats
    speed: Floats
    straightness: Floats
    long_steps: Floats


def features(steps: Steps) -> Floats:
    correlations = np.concatenate(memory(steps))
    return np.concatenate(
        [
            *(_scale(steps, lag) for lag in SCALES),
            np.arcsinh(correlations * math.sqrt(len(steps)) / 2),
            _long_steps(steps),
            *(_straightness(steps, tolerance) for tolerance in TOLERANCES),
            _two_gaits(steps),
            _whole(steps),
        ]
    )


def displacements(steps: Steps, lag: int) -> Floats:
    """Their lengths over `lag` frames, in rising order."""
    lengths = np.empty(len(steps.grid))
    lengths = lengths[: movement.lengths_at(steps.grid, lag, lengths)]
    lengths.sort()
    return lengths


def memory(steps: Steps) -> Memory:
    single = steps.durations == 1
    frames = (steps.durations.cumsum() - 1)[single]
    moves, squares = steps.moves[single], steps.lengths[single] ** 2
    scalars = squares / (squares + 1), steps.cosines[single], squares**2 / (squares**2 + 4**4)

    def lagged_sums(values: NDArray[Any]) -> Floats:
        series = np.zeros(frames[-1] + 1 + MEMORY_LAGS[-1], values.dtype)
        series[frames] = values
        start = series[: -MEMORY_LAGS[-1]]
        sums = [np.vdot(start, series[lag : lag + len(start)]) for lag in (0, *MEMORY_LAGS)]
        return np.array(sums, complex).real

    vectors = [moves * (1 / np.sqrt(squares + softening)) for softening in (1e-4, 9)]
    centred = [values - values.sum() / len(values) for values in scalars]
    means = np.array([lagged_sums(values) for values in vectors + centred])
    means /= lagged_sums(np.ones(len(frames))) + 1
    return Memory(*(means[:, 1:] / (means[:, :1] + 1e-5)))


def straight_pieces(steps: Steps, tolerance: float) -> Floats:
    """Two rows: the durations and the speeds of the pieces of steady motion."""
    pieces = np.empty((2, len(steps)))
    return pieces[:, : movement.straight_pieces(steps.grid, tolerance, pieces)]


def _surprise(correlation: float, count: float) -> float:
    """About the number of standard errors from 0, compressed once that is beyond doubt."""
    return math.asinh(correlation * math.sqrt(count) / 2)


def _scale(steps: Steps, lag: int) -> list[float]:
    """The law of the displacements over one lag, and of the turns between them."""
    lengths = displacements(steps, lag)
    if (count := len(lengths)) < 3:
        lengths, count = np.ones(3), 3
    median = lengths.item(count // 2) + 0.03
    ranks = [*(int(share * count) for share in _QUANTILES), count - 3]
    root = math.sqrt(lengths @ lengths / count) + 0.03
    sums = movement.turns_at(steps.grid, lag, median)
    pairs = sums[0] + 0.01
    mean = TurnSums(*(total / pairs for total in sums))
    return [
        math.log(median / math.sqrt(lag)),
        math.log(root / median),
        lengths.sum() / count / root,
        *(math.log(lengths.item(rank) / median + 0.03) for rank in ranks),
        _surprise(mean.cos, pairs),
        _surprise(abs(mean.sin), pairs),
        _surprise(mean.dot / (mean.square + 1e-9), pairs),
        mean.cos,
        mean.cos_twice,
        math.log(mean.within_5_degrees + 0.003),
        mean.within_20_degrees,
        math.log(mean.reversed + 0.01),
        math.log(mean.same_velocity + 0.003),
        (mean.both_paces - mean.pace**2) / (mean.pace_squared - mean.pace**2 + 1e-4),
        mean.both_paces_cos / (mean.both_paces + 1e-3) - mean.cos,
    ]


def _long_steps(steps: Steps) -> Floats:
    """Whether long steps have like neighbours, as in a flight, or stand alone, as jumps do."""
    lengths, cosines = steps.lengths, steps.cosines
    limits = np.array([[2], [5], [np.partition(lengths, -3)[-3] / 2 + 0.01]])
    at = np.flatnonzero(lengths[1:-1] > limits.min()) + 1
    length = lengths[at]
    weights = np.clip(length / limits - 1, 0, 1)
    beside, cos = lengths[[at - 1, at + 1]], cosines[[at, at + 1]]
    onward = np.clip(beside * cos / length, -1, 1)
    in_line = 0.02 / (1.02 - cos) * beside**2 / (beside**2 + 4)
    logged = np.log(length)
    measures = [
        logged,
        logged**2,
        onward.max(axis=0),
        onward.min(axis=0),
        in_line.max(axis=0),
        in_line.min(axis=0),
        np.log(beside.max(axis=0) + 0.1),
    ]
    counts = weights.sum(axis=1)
    means = np.array(measures) @ weights.T / (counts + 0.01)
    means[1] = np.log(means[1] - means[0] ** 2 + 0.003)
    return np.concatenate([np.log1p(counts), np.log1p(weights @ measures[4]), means.ravel()])


def _straightness(steps: Steps, tolerance: float) -> list[float]:
    """How long the straight pieces last, and whether like follows like."""
    durations, speeds = straight_pieces(steps, tolerance)
    count, total = len(durations), durations.sum()
    ordered = np.sort(durations)
    lasting = count - ordered.searchsorted(_DURATIONS)
    logged, paces = np.log(durations), np.log(speeds + 0.05)
    logged -= logged.sum() / count
    variance = logged @ logged / count + 0.01
    weights = durations - 0.9  # a piece of one step is no evidence of a speed
    weights /= weights.sum()
    pace = weights @ paces
    return [
        math.log(total / count),
        math.log(durations @ durations * count / total**2 - 0.98),
        math.log(ordered[-1] * count / total),
        math.log(ordered[-min(4, count)] * count / total),
        *np.log((lasting + 0.3) / total).tolist(),
        math.log(variance),
        _surprise(logged[1:] @ logged[:-1] / count / variance, count),
        logged @ paces / count / math.sqrt(variance),
        math.log(weights @ (paces - pace) ** 2 + 0.002),
    ]


def _two_gaits(steps: Steps) -> list[float]:
    """What a model of two lasting gaits gains, and whether speed still wanders within them."""
    seen, count = walks.observe(steps), len(steps)
    alone, found = walks.one_walk(seen), []
    for guess in walks.first_guesses(seen):
        fit = walks.sketch_walks(seen, guess, _ROUNDS)
        shares = fit.shares
        both = np.array([1 - shares, shares])
        counts = both.sum(axis=1) + 0.01
        left = both * (seen[2] - (both @ seen[2] / counts)[:, None])
        found += [
            math.asinh((fit.likelihood - alone) / 5),
            math.asinh((fit.likelihood - fit.mixed) / 5),
            math.log(fit.fast.mean / fit.slow.mean),
            math.log(counts[1] / counts[0]),
            math.log1p(fit.passages[:, 1].sum()),
            math.log(both[0] @ both[1] / count + 1e-4),
        ]
        for gait, rest, members in zip((fit.slow, fit.fast), left, counts, strict=True):
            wander = (rest[2:] @ rest[:-2] + rest[5:] @ rest[:-5]) / (2 * rest @ rest + 0.01)
            found += [math.log(gait.shape), gait.rho, math.log(gait.leave)]
            found.append(_surprise(wander, members))
    return found


def _whole(steps: Steps) -> list[float]:
    """The track from end to end: its length, drift, confinement, and changes of pace."""
    count, frames = len(steps), len(steps.grid) - 1
    moves, squares = steps.moves, steps.lengths**2
    spread = np.vdot(moves, moves).real
    places = moves.cumsum() - moves
    places -= places.sum() / count
    extent = np.vdot(places, places).real + 1e-9
    edges = np.arange(_BLOCKS) * count // _BLOCKS
    legs = np.add.reduceat(moves, edges)
    leg_squares = np.vdot(legs, legs).real + 1e-4 * spread
    paces = np.log(squares + 0.1)
    paces -= paces.sum() / count
    blocks = np.add.reduceat(paces, edges) * _BLOCKS / count
    age = np.log(np.arange(1, count + 1))
    age -= age.sum() / count
    deviation = math.sqrt(paces @ paces / count + 1e-3)
    headings = steps.paces / np.sqrt(squares + 1)
    return [
        math.log(count),
        1 / math.sqrt(count),
        count / frames,
        math.sqrt(np.count_nonzero(moves == 0) / count),
        math.log(abs(legs.sum()) ** 2 / spread + 0.3),
        math.log(abs(headings.sum()) ** 2 / np.vdot(headings, headings).real + 0.3),
        abs(legs.sum()) ** 2 / leg_squares,
        math.log(leg_squares / spread),
        np.vdot(legs[1:], legs[:-1]).real / leg_squares,
        math.log(extent / (count * spread) + 1e-5),
        math.asinh(np.vdot(places, moves).real / math.sqrt(extent * spread / count)),
        abs(np.dot(headings, headings)) / np.vdot(headings, headings).real,
        math.log(blocks @ blocks * count / deviation**2 + 10),
        blocks.max(),
        blocks.min(),
        (blocks[1:] @ blocks[:-1]) / (blocks @ blocks + 1e-4),
        _surprise(paces @ age / count / deviation, count),
    ]
