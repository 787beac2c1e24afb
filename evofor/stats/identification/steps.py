"""A track as steps from fix to fix, free of unit and origin, or the reason that it has none."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from evofor.stats.checks import Floats, Integers

Vectors = NDArray[np.complex128]

MIN_STEPS = 50
LONGEST_STEP = 20  # in frames; a longer gap is cut out, and its two sides are joined
MIN_COVERAGE = 0.4
PACE_POWER = 0.75  # a step grows as time to the power ½ in diffusion, and 1 in flight
COSINE_SOFTENING = 1e-6  # added to a step's square, so that one of no length has no heading
_MIN_MOVES = 3
_EPSILON = float(np.finfo(float).eps)
_WIDEST_RANGE = 1e9  # of a step, in typical steps
# Thresholds are no simple fractions, so that no step on a lattice falls exactly on one.
_SPIKE_LENGTH, _SPIKE_RETURN, _LONE_JUMP = 4.371, 0.2931, 8.313


class Unreadable(Exception):
    """The track cannot be identified, for the reason given."""


@dataclass(frozen=True, eq=False)
class Steps:
    """Lengths are in `unit`, the median of the one-frame steps that move."""

    moves: Vectors
    durations: Integers
    """In frames; over 1 across a gap."""
    rows: Integers
    """The rows of the user's array at which each step starts and ends, shape (2, steps)."""
    unit: float
    tick: int
    """The user's frames in one of these: 10 if only every tenth has a fix."""

    def __len__(self) -> int:
        return len(self.moves)

    @cached_property
    def grid(self) -> Floats:
        """A position for every frame, shape (frames, 2), with NaN in the gaps."""
        frames = self.durations.cumsum()
        grid = np.full(frames[-1] + 1, complex(math.nan, math.nan))
        grid[0], grid[frames] = 0, self.moves.cumsum()
        return grid.view(float).reshape(-1, 2)

    @cached_property
    def paces(self) -> Vectors:
        """The moves, each shrunk to one frame."""
        return (
            self.moves * (np.maximum(np.arange(LONGEST_STEP + 1), 1) ** -PACE_POWER)[self.durations]
        )

    @cached_property
    def lengths(self) -> Floats:
        """Of the paces."""
        return np.abs(self.paces)

    @cached_property
    def cosines(self) -> Floats:
        """Of the turn into each step; 0 for the first, and beside a step of no length."""
        headings = self.paces / np.sqrt(self.lengths**2 + COSINE_SOFTENING)
        return np.concatenate([[0], (headings[1:] * headings[:-1].conj()).real])

    def without_lone_jump(self) -> Self:
        """A step that dwarfs every other is a false fix at an end, or a move by another hand."""
        second, longest = np.partition(self.lengths, -2)[-2:]
        if longest < _LONE_JUMP * second:
            return self
        kept = self.lengths < longest
        return type(self)(
            self.moves[kept], self.durations[kept], self.rows[:, kept], self.unit, self.tick
        )

    def part(self, first: int, end: int) -> Self:
        """Some of the steps, in a unit of their own."""
        moves, durations = self.moves[first:end], self.durations[first:end]
        unit = _typical(moves, durations)
        return type(self)(
            moves / unit, durations, self.rows[:, first:end], self.unit * unit, self.tick
        )


def read_steps(xy: Floats, frames: Integers | None = None) -> Steps:
    """Leave out missing fixes, spikes and long gaps. Raises `Unreadable` if too little is left."""
    if (infinite := np.isinf(xy)).any():
        raise Unreadable(f"holds an infinite position, at index {infinite.any(axis=1).argmax()}")
    places = np.ascontiguousarray(xy, float).view(complex)[:, 0]
    rows = np.flatnonzero(~np.isnan(places))
    if len(rows) <= MIN_STEPS:
        raise Unreadable(f"too short: {len(rows)} points, and {MIN_STEPS + 1} are needed")
    durations = np.diff(rows if frames is None else frames[rows])
    tick = int(np.gcd.reduce(durations))
    durations //= tick
    # A power of two changes no digit, and keeps every difference and square finite.
    parts = places[rows].view(float)
    exponent = math.frexp(np.abs(parts).max())[1]
    places = np.ldexp(parts, -exponent).view(complex)

    moves = _differences(places)
    _require_coverage(durations)
    unit = _typical(moves, durations)
    if (spikes := _spikes(moves, unit)).size:
        places, rows = np.delete(places, spikes), np.delete(rows, spikes)
        moves = _differences(places)
        durations = np.diff(rows if frames is None else frames[rows]) // tick
        _require_coverage(durations)
        unit = _typical(moves, durations)
    kept = durations <= LONGEST_STEP
    moves = moves[kept]
    if np.abs(moves).max() > _WIDEST_RANGE * unit:
        raise Unreadable("has a step over a billion times the typical one; look for a false fix")
    if unit < 1000 * _EPSILON * np.abs(places).max():
        raise Unreadable("has steps that are lost beside the size of its coordinates")
    moves /= unit
    _require_plane(moves)
    with np.errstate(over="ignore"):
        unit = float(np.ldexp(unit, exponent))
    return Steps(moves, durations[kept], np.array([rows[:-1][kept], rows[1:][kept]]), unit, tick)


def _differences(places: Vectors) -> Vectors:
    """A move within the rounding of its own coordinates is none."""
    moves = places[1:] - places[:-1]
    moves[np.abs(moves) < 4 * _EPSILON * np.abs(places[1:])] = 0
    return moves


def _typical(moves: Vectors, durations: Integers) -> float:
    lengths = np.abs(moves[(durations == 1) & (moves != 0)])
    if len(lengths) < _MIN_MOVES:
        raise Unreadable(f"stands still: it moves in under {_MIN_MOVES} of its frames")
    return float(np.partition(lengths, len(lengths) // 2)[len(lengths) // 2])


def _spikes(moves: Vectors, unit: float) -> Integers:
    """The fixes that lie far from two neighbours which lie near each other."""
    lengths = np.abs(moves)
    away = np.minimum(lengths[:-1], lengths[1:])
    far = np.flatnonzero(away > _SPIKE_LENGTH * unit)
    return far[np.abs(moves[far] + moves[far + 1]) < _SPIKE_RETURN * away[far]] + 1


def _require_coverage(durations: Integers) -> None:
    short = durations[durations <= LONGEST_STEP]
    single = np.count_nonzero(short == 1)
    if single <= MIN_COVERAGE * len(short) or len(short) < MIN_COVERAGE * short.sum():
        raise Unreadable(
            "has too many gaps: most frames lack a fix, or most fixes one in the next frame; "
            "resample it to a steady clock"
        )
    pieces = len(durations) - len(short) + 1
    if len(short) < MIN_STEPS * max(pieces / 2, 1):
        raise Unreadable(
            f"too short: {len(short):,} steps are left in {pieces:,} unbroken pieces; "
            f"{MIN_STEPS} are needed, and {MIN_STEPS // 2} to a piece"
        )


def _require_plane(moves: Vectors) -> None:
    headings = moves / np.maximum(np.abs(moves), 1)  # or one huge step would make any track a line
    if abs(headings @ headings) > (1 - 1e-6) * np.vdot(headings, headings).real:
        raise Unreadable("lies on one straight line, and the answers are for movement in a plane")
