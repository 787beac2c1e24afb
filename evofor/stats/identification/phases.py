"""The phases of a two-phase track and their parameters, by the likelier of two models.

An interval holds the sampling error, and an allowance for the bias that doubtful labels bring. The
allowances were chosen on simulated tracks; benchmarks/identification.py measures the coverage.
"""

import math
from typing import NamedTuple

import numpy as np

from evofor.stats.checks import Floats
from evofor.stats.identification import flights, walks
from evofor.stats.identification.steps import PACE_POWER, Steps

_Z = 1.96  # for 95% intervals
_ROUNDS, _TOLERANCE = 15, 0.3
_NUDGE = 1.1
_STRAY = 15  # a step of this many times its gait's mean is not one of that gait's


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


class Phases(NamedTuple):
    model: str
    shares: Floats
    """Of each step's time, in the fast phase."""
    estimates: dict[str, Estimate]
    """In frames and typical steps."""


def find_phases(steps: Steps) -> Phases:
    seen = walks.observe(steps)
    guesses = *walks.first_guesses(seen), walks.above_average(seen[2], 3)
    trials = [walks.fit_walks(seen, walks.sketch_walks(seen, guess, 1), 3, 0) for guess in guesses]
    best = max(trials, key=lambda trial: trial.likelihood)
    gaits = walks.fit_walks(seen, best, _ROUNDS, _TOLERANCE).ordered()
    # From the density of softened paces and of turns to that of the steps as vectors.
    rival = gaits.likelihood - seen[2].sum() - len(steps) * math.log(2 * math.pi)
    rival -= 2 * PACE_POWER * np.log(steps.durations).sum()
    search = flights.fit_flights(steps, _ROUNDS, _TOLERANCE, rival)
    if search.likelihood > rival:
        return _of_flights(steps, search)
    return _of_walks(steps, seen, gaits)


def _of_flights(steps: Steps, fit: flights.Flights) -> Phases:
    search = fit.search
    diffusivity, noise = _diffusion(steps, fit.resting)
    cruising = fit.cruising.sum()
    variance = max(search.flight_variance, 2 * noise)
    # Without a step of pure flight, the longest step is only a lower bound.
    error = math.sqrt(variance / (cruising + 0.1)) + 0.3 * search.speed * math.exp(-3 * cruising)
    nudged = search._replace(ending=_NUDGE * search.ending, starting=_NUDGE * search.starting)
    rates = _rates(steps, fit.flown, fit.started, fit.ended, flights.weigh(steps, nudged).started)
    estimates = {"diffusivity": diffusivity, "speed": _around(search.speed, error), **rates}
    return Phases("flights", fit.flown / steps.durations, estimates)


def _of_walks(steps: Steps, seen: Floats, fit: walks.Walks) -> Phases:
    shares = fit.shares
    diffusivity, noise = _diffusion(steps, (1 - shares) * (seen[1] < _STRAY * fit.slow.mean))
    weights = shares * (steps.durations == 1) * (seen[1] < _STRAY * fit.fast.mean)
    mean, errors = _weighted_mean(steps.lengths, weights)
    # Noise lengthens a step, and so does taking the longer of the doubtful steps for fast ones.
    speed = math.sqrt(max(mean**2 - 2 * noise, mean**2 / 4))
    error = math.hypot(_standard_error(errors), 0.5 * speed * _doubt(shares))
    slow, fast = (gait._replace(leave=min(_NUDGE * gait.leave, 0.999)) for gait in fit[:2])
    nudged = walks.weigh(seen, slow, fast, np.empty((len(steps), 4))).passages[:, 1].sum()
    _, started, ended, _ = fit.passages.sum(axis=0)
    rates = _rates(steps, shares * steps.durations, started, ended, nudged)
    estimates = {"diffusivity": diffusivity, "speed": _around(speed, error), **rates}
    return Phases("walks", shares, estimates)


def _diffusion(steps: Steps, resting: Floats) -> tuple[Estimate, float]:
    """D, and the variance of position noise, which makes each step undo a part of the last."""
    weights, moves = resting * (steps.durations == 1), steps.moves
    variance, errors = _weighted_mean(steps.lengths**2 / 2, weights)
    products = (moves[1:] * moves[:-1].conj()).real / 2
    covariance, more = _weighted_mean(products, weights[1:] * weights[:-1])
    error = _standard_error(errors / 2 + np.append(0, more))
    error = math.hypot(error, 0.3 * variance * _doubt(resting))
    return _around(max(variance / 2 + covariance, 0), error), max(-covariance, 0)


def _rates(
    steps: Steps, flown: Floats, started: float, ended: float, if_nudged: float
) -> dict[str, Estimate]:
    """Switches over time. Those that follow the assumed rates, not the steps, are no evidence."""
    assumed = math.log((if_nudged + 0.01) / (started + 0.01)) / math.log(_NUDGE)
    informative, flying = min(max(1 - assumed, 0.05), 1), flown.sum()
    rates = {}
    for name, count, time in (
        ("lambda_bd", ended, flying),
        ("lambda_db", started, steps.durations.sum() - flying),
    ):
        rate, factor = (
            count / (time + 0.01),
            math.exp(
                _Z * math.sqrt(1 / (count * informative + 0.1) + (0.3 * (1 - informative)) ** 2)
            ),
        )
        rates[name] = Estimate(rate, rate / factor, rate * factor)
    return rates


def _doubt(chances: Floats) -> float:
    """The share of a phase's weight that comes from steps which are not in it."""
    return chances @ (1 - chances) / (chances.sum() + 1e-9)


def _weighted_mean(values: Floats, weights: Floats) -> tuple[float, Floats]:
    """The mean, and each value's part in its error."""
    weights = weights / (weights.sum() + 1e-9)
    mean = weights @ values
    return mean, weights * (values - mean)


def _standard_error(parts: Floats) -> float:
    """Allowing for the correlation of each part with the next."""
    return math.sqrt(parts @ parts + 2 * max(float(parts[1:] @ parts[:-1]), 0))


def _around(value: float, error: float) -> Estimate:
    return Estimate(value, max(value - _Z * error, 0), value + _Z * error)
