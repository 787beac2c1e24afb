"""Intermittent search as a hidden Markov model in continuous time.

The hidden state is the phase *at* each fix, so a step can hold the start of a flight, its end, or
all of a short one. A step's length then says for how long it flew.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import i0e, ndtr

from evofor._native import movement
from evofor.stats.checks import Floats
from evofor.stats.identification.steps import COSINE_SOFTENING, Steps

_VEERING = 0.001  # the share of a flight's steps that need not keep its heading


class Search(NamedTuple):
    """Times are in frames, and lengths in typical steps."""

    speed: float
    ending: float
    starting: float
    """With `ending`, the rates at which flights do."""
    rest_variance: float
    """Of a step of diffusion, on each axis, position noise included."""
    flight_variance: float
    """Of a step of flight: position noise alone."""


class Flights(NamedTuple):
    """What each step is expected to hold, under `search`."""

    search: Search
    likelihood: float
    """Its logarithm, for the steps as vectors."""
    flown: Floats
    """In frames."""
    resting: Floats
    """The probability of no flight at all."""
    cruising: Floats
    """The probability of one flight throughout."""
    started: float
    ended: float


def fit_flights(steps: Steps, rounds: int, tolerance: float, rival: float) -> Flights:
    """By expectation and maximisation, given up once the log-likelihood `rival` is out of reach."""
    fit = weigh(steps, _first_guess(steps))
    for _ in range(rounds):
        before, fit = fit.likelihood, weigh(steps, _improved(steps, fit))
        gain = abs(fit.likelihood - before)
        if gain < tolerance or fit.likelihood + 5 * gain < rival:
            break
    return fit


def weigh(steps: Steps, search: Search) -> Flights:
    speed, ending, starting, rest_variance, flight_variance = search
    length, time = np.abs(steps.moves), steps.durations.astype(float)
    square, reach, variance = length**2, speed * time, rest_variance * time
    flying = np.minimum(np.maximum(length, 0.8 * math.sqrt(rest_variance)) / speed, time)

    # Densities in the plane, times 2π. A part of a flight has any length up to the reach.
    rest = np.exp(np.maximum(-starting * time - square / (2 * variance), -200)) / variance
    blur = math.sqrt(flight_variance + (rest_variance / speed) ** 2)
    reachable = ndtr(np.clip((reach - length) / blur, -12, 6))
    blurred_ray = np.sqrt(np.pi / 2 / variance) * i0e(square / (4 * variance))
    part = np.exp((starting - ending) * flying - starting * time) * reachable * blurred_ray / speed
    part *= 1 + np.minimum(variance / (2 * reach**2), 0.5)  # what the blur takes beyond the reach
    miss = length - reach - flight_variance / (2 * reach)
    whole = np.exp(np.maximum(-ending * time - miss**2 / (2 * flight_variance), -200))
    whole /= np.sqrt(2 * np.pi * flight_variance * (square + flight_variance))
    inside = starting * ending * (time - flying) * part
    broken = starting * ending * np.exp(-(starting + ending) / 2 * time) * reachable / speed**2
    stray = 1e-6 / ((1 + length) * (1 + square))

    # A flight that goes on keeps the last step's heading, as far as the two steps show theirs.
    doubt = 1.5 * (flight_variance + rest_variance * (time - flying)) + 3 * COSINE_SOFTENING
    doubt /= square + 1e-12
    kappa = np.append(0, 1 / (doubt[1:] + doubt[:-1]))
    onward = np.exp(np.maximum(kappa * (steps.cosines - 1), -200)) / i0e(kappa)
    onward = _VEERING + (1 - _VEERING) * onward
    whole *= onward

    slow, fast = rest + inside + stray, whole + broken + stray
    passages = np.column_stack(
        [slow, starting * part + 1e-30, ending * part * onward + 1e-30, fast]
    )
    likelihood = movement.smooth(passages, starting / (starting + ending))
    slow, fast = passages[:, 0] / slow, passages[:, 3] / fast
    inside, broken, cruising = slow * inside, fast * broken, fast * whole
    flown = flying * (inside + passages[:, 1] + passages[:, 2])
    flown += time * (passages[:, 3] - broken / 3)
    both = inside.sum() + broken.sum()
    return Flights(
        search,
        likelihood - len(steps) * math.log(2 * math.pi),
        flown,
        slow * rest,
        cruising,
        started=both + passages[:, 1].sum(),
        ended=both + passages[:, 2].sum(),
    )


def _first_guess(steps: Steps) -> Search:
    """The speed is that of the long steps that are in line with both of their neighbours."""
    paces = np.abs(steps.moves) / steps.durations
    in_line = np.exp(10 * (steps.cosines - 1))
    order = paces.argsort()
    # Failing those, it is that of the longest steps; but two stray jumps must not set it.
    weights = 0.002 * np.minimum(paces, paces[order[-3]]) ** 3
    least = np.minimum(paces[1:-1], np.minimum(paces[:-2], paces[2:]))
    weights[1:-1] += in_line[1:-1] * in_line[2:] * least**2 * np.minimum(paces[1:-1], 3 * least)
    speed = paces[order[weights[order].cumsum().searchsorted(0.5001 * weights.sum())]]
    slow = np.append(paces[paces < 0.5017 * speed], speed / 4)
    variance = max(np.median(slow) ** 2 / math.log(4), (1e-3 * speed) ** 2)
    return Search(speed, 0.1, 0.02, variance, variance / 4)


def _improved(steps: Steps, fit: Flights) -> Search:
    length, time, old = np.abs(steps.moves), steps.durations, fit.search
    resting, flown = fit.resting * (time == 1), fit.flown.sum()
    # A little weight on the old values keeps each defined where no step informs it.
    rest_variance = (resting @ length**2 / 2 + 0.01 * old.rest_variance) / (resting.sum() + 0.01)
    reach = length - old.flight_variance / (2 * old.speed * time)
    speed = (fit.cruising @ (reach * time) + 0.01 * old.speed) / (fit.cruising @ time**2 + 0.01)
    cruising = fit.cruising.sum()
    variance = (fit.cruising @ (reach - speed * time) ** 2 + old.flight_variance) / (cruising + 1)
    if cruising < 0.5:
        speed = (length / time).max()  # no flight lasts a frame, so this is the nearest to one
    speed = max(speed, 1e-3)
    return Search(
        speed,
        min((fit.ended + 0.01) / (flown + 0.01), 10),
        min((fit.started + 0.01) / (time.sum() - flown + 0.01), 10),
        max(rest_variance, (1e-4 * speed) ** 2),
        max(variance, 1e-3 * rest_variance, (1e-4 * speed) ** 2),
    )
