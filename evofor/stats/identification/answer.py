"""Say what kind of movement a track is, or why that cannot be said."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from evofor.machine import require_memory
from evofor.stats.checks import Floats, frame_array, path_array, positive_number
from evofor.stats.identification.decision import decide, weigh_windows
from evofor.stats.identification.evidence import Evidence, gather_evidence
from evofor.stats.identification.network import KINDS
from evofor.stats.identification.phases import Phases, find_phases
from evofor.stats.identification.steps import Steps, Unreadable, read_steps

MOVEMENTS = (*KINDS, "undecided")
IDENTIFICATION_VERSION = 2
"""Raised whenever the same track would get another answer, so that a cache can key on it."""

_BYTES = 400  # a point, with its phases


@dataclass(frozen=True, eq=False)
class Identification:
    """The answer for one track. docs/identification.md explains it.

    The phases and the evidence are worked out when first asked for, so an answer alone is quick.
    """

    movement: str
    """brownian, persistent, two-phase, levy, multiscale, other or undecided."""
    probabilities: dict[str, float]
    """Of each answer but "undecided". All are NaN if the track could not be weighed."""
    reason: str = ""
    """Why the answer is "undecided"; otherwise empty."""
    power_law: float = math.nan
    """Supposing flights of several scales, the probability that they follow a power law."""
    _steps: Steps | None = field(default=None, repr=False)
    _points: int = field(default=0, repr=False)
    _dt: float = field(default=1.0, repr=False)

    @property
    def probability(self) -> float:
        """Of `movement`; NaN for "undecided"."""
        return self.probabilities.get(self.movement, math.nan)

    @cached_property
    def evidence(self) -> Evidence | None:
        """Curves by which to check the answer; None if the track has too few usable steps."""
        return None if self._steps is None else gather_evidence(self._steps, self._dt)

    @cached_property
    def phases(self) -> Floats | None:
        """For "two-phase": the share of the fast phase in each step from one row of xy to the next.

        Steps across a short gap share one value. NaN is for a step that was left out: across a
        gap of over 20 frames, or a lone jump.
        """
        if self._steps is None or self._fit is None:
            return None
        starts, ends = self._steps.rows
        rows = np.arange(self._points - 1)
        step = np.minimum(ends.searchsorted(rows, "right"), len(ends) - 1)
        covered = (starts[step] <= rows) & (rows < ends[step])
        return np.where(covered, self._fit.shares[step].clip(0, 1), np.nan)

    @property
    def parameters(self) -> dict[str, float] | None:
        """For "two-phase": `diffusivity`, `speed`, `lambda_bd` and `lambda_db`."""
        return {name: row[0] for name, row in self._estimates().items()} or None

    @property
    def intervals(self) -> dict[str, tuple[float, float]] | None:
        """For "two-phase": a 95% interval for each of the parameters."""
        return {name: (row[1], row[2]) for name, row in self._estimates().items()} or None

    @property
    def phase_model(self) -> str | None:
        """For "two-phase": "flights" if the fast phase is straight and steady, or else "walks"."""
        return None if self._fit is None else self._fit.model

    @cached_property
    def _fit(self) -> Phases | None:
        if self._steps is None or self.movement != "two-phase":
            return None
        return find_phases(self._steps)

    def _estimates(self) -> dict[str, list[float]]:
        if self._steps is None or self._fit is None:
            return {}
        length, rate = self._steps.unit, 1 / (self._dt * self._steps.tick)
        units = {"diffusivity": length * rate * length, "speed": length * rate}
        return {
            name: [float(value) * units.get(name, rate) for value in estimate]
            for name, estimate in self._fit.estimates.items()
        }


def identify(xy: ArrayLike, frames: ArrayLike | None = None, dt: float = 1.0) -> Identification:
    """Name a track's movement: brownian, persistent, two-phase, levy, multiscale or other.

    `xy` holds unwrapped positions, shape (points, 2). A row with NaN is a gap, and so is a number
    skipped in `frames`, which otherwise counts the rows. `dt` is the time from frame to frame; it
    sets the unit of the parameters, and has no say in the answer. With too little evidence the
    answer is "undecided", and `reason` says why.
    """
    dt, points = positive_number("dt", dt), path_array(xy)
    clock = None if frames is None else frame_array(frames, len(points))
    require_memory(_BYTES * len(points), f"a track of {len(points):,} points", "identify a part")
    steps = None
    try:
        steps = read_steps(points, clock).without_lone_jump()
        windows = weigh_windows(steps)
    except Unreadable as error:
        unknown = dict.fromkeys(KINDS, math.nan)
        return Identification("undecided", unknown, str(error), math.nan, steps, len(points), dt)
    return Identification(*decide(windows, len(steps)), steps, len(points), dt)
