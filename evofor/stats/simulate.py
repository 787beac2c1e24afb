"""Synthetic paths of intermittent search and of the Lévy walk."""

import math
from typing import NamedTuple

import numpy as np

from evofor._native import synthetic
from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.stats.checks import Floats, Integers, positive_number, whole_number

MAX_POINTS = 10**9
MAX_FLIGHTS = 1e9  # in one path: about half a minute's work


class Process(NamedTuple):
    """Flights that alternate with diffusion, in frames. `synthetic.pyx` explains the fields."""

    diffusivity: float
    speed: float
    rest: float
    flight: float
    exponent: float = 0
    shortest: float = 0
    flying: float = 1

    def paths(self, frames: Integers, seed: int, purpose: int, indices: range) -> Floats:
        paths = np.empty((len(indices), len(frames), 2))
        synthetic.simulate(self._asdict(), seed, purpose, indices.start, frames, paths)
        return paths


def intermittent_process(
    diffusivity: float, speed: float, lambda_bd: float, lambda_db: float
) -> Process:
    rest, flight = (1 / rate if rate else math.inf for rate in (lambda_db, lambda_bd))
    return Process(diffusivity, speed, rest, flight, flying=lambda_db / (lambda_bd + lambda_db))


def mean_flight(exponent: float, tau0: float, limit: float) -> float:
    """The mean of min(flight time, limit) in a Lévy walk."""
    span = math.log1p(limit / tau0)
    return tau0 * (math.expm1((1 - exponent) * span) / (1 - exponent) if exponent != 1 else span)


def simulate_intermittent(
    points: int,
    diffusivity: float,
    speed: float,
    lambda_bd: float,
    lambda_db: float,
    *,
    dt: float = 1.0,
    seed: int = 0,
) -> Floats:
    """Return `points` positions, `dt` apart, of intermittent search: shape (points, 2).

    It starts at the origin, in the stationary mix of phases. The same seed gives the same path.
    """
    dt = positive_number("dt", dt)
    diffusivity = positive_number("diffusivity", diffusivity, or_zero=True) * dt
    speed = positive_number("speed", speed, or_zero=True) * dt
    lambda_bd = positive_number("lambda_bd", lambda_bd, or_zero=True) * dt
    lambda_db = positive_number("lambda_db", lambda_db, or_zero=True) * dt
    if lambda_bd + lambda_db == 0:
        raise InputError("lambda_bd and lambda_db cannot both be 0")
    process = intermittent_process(diffusivity, speed, lambda_bd, lambda_db)
    return _simulate(process, points, process.rest + process.flight, seed)


def simulate_levy(
    points: int, exponent: float, tau0: float, speed: float, *, dt: float = 1.0, seed: int = 0
) -> Floats:
    """Return `points` positions, `dt` apart, of a Lévy walk: shape (points, 2).

    It starts a fresh flight at the origin. The same seed gives the same path.
    """
    dt, exponent = positive_number("dt", dt), positive_number("exponent", exponent)
    tau0 = positive_number("tau0", tau0) / dt
    process = Process(0, positive_number("speed", speed, or_zero=True) * dt, 0, tau0, exponent)
    duration = whole_number("points", points, 1, MAX_POINTS)
    return _simulate(process, points, mean_flight(exponent, tau0, duration), seed)


def _simulate(process: Process, points: int, cycle: float, seed: int) -> Floats:
    points = whole_number("points", points, 1, MAX_POINTS)
    seed = whole_number("seed", seed, 0, 2**64 - 1)
    if not points <= MAX_FLIGHTS * cycle:
        raise InputError(
            f"this path would take more than {MAX_FLIGHTS:.0e} flights; "
            "use fewer points, a shorter dt or longer flights"
        )
    require_memory(24 * points, f"a path of {points:,} points", "use fewer")
    return process.paths(np.arange(points), seed, 0, range(1))[0]
