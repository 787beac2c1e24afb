"""Plain curves by which a reader can check an answer."""

from dataclasses import dataclass

import numpy as np

from evofor.stats.checks import Floats
from evofor.stats.identification import features
from evofor.stats.identification.steps import Steps

_POINTS = 60  # on a survival curve
_STRAIGHT = features.TOLERANCES[2]

EXPECTED = {
    "brownian": "No memory of direction or speed, and a spread that grows in proportion to time.",
    "persistent": "A memory of direction that fades, and straight runs of one typical duration.",
    "two-phase": "A memory of speed, or of straightness; steps often fall into two groups.",
    "levy": "One speed, and straight runs whose survival falls as a line on logarithmic axes.",
    "multiscale": "One speed, and a few straight runs that last far longer than the rest.",
    "other": "A spread that levels off or keeps accelerating, lone jumps, waits, or a pace that "
    "keeps changing.",
}
"""What the evidence shows for each movement."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """Lengths are in the track's unit, and times in that of `dt`."""

    t: Floats
    """The lags of the next four curves, up to a quarter of the track."""
    spread: Floats
    """The mean square displacement."""
    direction_memory: Floats
    """The mean cosine between steps a lag apart."""
    speed_memory: Floats
    """The correlation of their speeds."""
    straightness_memory: Floats
    """The correlation of the cosines of their turns."""
    chance: float
    """Independent steps keep each memory within ± this, 19 times in 20."""
    step_lengths: Floats
    step_survival: Floats
    """The share of one-frame steps that are at least that long; those of no length are left out."""
    run_durations: Floats
    run_survival: Floats
    """The share of straight runs that last at least that long."""
    typical_step: float
    """A straight run keeps within about this of steady motion."""
    steps: int
    """How many were used, after false fixes and long gaps were left out."""


def gather_evidence(steps: Steps, dt: float) -> Evidence:
    frame = dt * steps.tick
    lags = np.array([lag for lag in features.MEMORY_LAGS if 4 * lag < len(steps.grid)])
    squares = [features.displacements(steps, lag) ** 2 for lag in lags]
    spread = np.array([values.mean() if len(values) else np.nan for values in squares])
    memory = features.memory(steps)
    lengths = features.displacements(steps, 1)
    lengths, step_survival = _survival(lengths[lengths > 0])
    durations, run_survival = _survival(np.sort(features.straight_pieces(steps, _STRAIGHT)[0]))
    with np.errstate(over="ignore"):
        return Evidence(
            t=lags * frame,
            spread=spread * steps.unit * steps.unit,
            direction_memory=memory.direction[: len(lags)],
            speed_memory=memory.speed[: len(lags)],
            straightness_memory=memory.straightness[: len(lags)],
            chance=2 / len(steps) ** 0.5,
            step_lengths=lengths * steps.unit,
            step_survival=step_survival,
            run_durations=durations * frame,
            run_survival=run_survival,
            typical_step=steps.unit,
            steps=len(steps),
        )


def _survival(ordered: Floats) -> tuple[Floats, Floats]:
    """At ranks that cover the body evenly, and the tail on a logarithmic scale."""
    tail = np.geomspace(1, len(ordered), _POINTS).astype(int)
    body = np.linspace(0, len(ordered) - 1, _POINTS).astype(int)
    values = np.unique(ordered[np.concatenate([len(ordered) - tail, body])])
    return values, 1 - ordered.searchsorted(values) / len(ordered)
