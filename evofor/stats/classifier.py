"""Classify one path as intermittent search or Lévy walk."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evofor.stats.checks import (
    Floats,
    Integers,
    frame_array,
    path_array,
    positive_number,
)
from evofor.stats.method import DEFAULT, Method
from evofor.stats.moments import Paths
from evofor.stats.verdicts import judge

_LARGEST = 1e300  # differences of coordinates must stay finite


@dataclass(frozen=True, eq=False)
class Curves:
    """The moments at each lag: measured, and as each model fits them."""

    lags: Integers
    """In frames."""
    t: Floats
    """The lags in units of time."""
    pairs: Integers
    m2: Floats
    m4: Floats
    fitted: dict[str, tuple[Floats, Floats]]
    """m2 and m4 of "intermittent", "levy" and "persistent"; NaN at lags with too few pairs."""


@dataclass(frozen=True, eq=False)
class Classification:
    """One row of the result table, and the curves. docs/tables.md explains each field.

    If the verdict is "unclassified", `reason` says why, and all that is fitted is NaN.
    """

    verdict: str
    score: float
    """Γ = r2_intermittent − r2_levy."""
    r2_intermittent: float
    r2_levy: float
    r2_persistent: float
    intermittent_diffusivity: float
    intermittent_speed: float
    intermittent_lambda_bd: float
    intermittent_lambda_db: float
    levy_exponent: float
    levy_tau0: float
    levy_speed: float
    persistent_tau: float
    persistent_speed: float
    at_bound: tuple[str, ...]
    """The names of the parameters that sit on a bound of their fit."""
    loss_intermittent: float
    loss_levy: float
    loss_persistent: float
    distance_intermittent: float
    distance_levy: float
    points: int
    lags: int
    pairs_lag1: int
    pairs_min: int
    m2_lag1: float
    reason: str
    curves: Curves = field(repr=False)

    @property
    def parameters(self) -> dict[str, dict[str, float]]:
        """For each model, the keywords of its `_moments` and `simulate_` functions."""
        return {
            model: {
                name.removeprefix(f"{model}_"): value
                for name, value in vars(self).items()
                if name.startswith(f"{model}_")
            }
            for model in self.curves.fitted
        }


def classify(
    xy: ArrayLike,
    *,
    frames: ArrayLike | None = None,
    dt: float = 1.0,
    lags: Iterable[int] | None = None,
    levy_max_exponent: float = DEFAULT.levy_max_exponent,
    bootstrap: int = DEFAULT.bootstrap,
    seed: int = DEFAULT.seed,
) -> Classification:
    """Fit intermittent search, the Lévy walk and the persistent walk to a path's moments.

    `xy` holds unwrapped positions, shape (points, 2). A row with NaN is a gap, and so is a number
    skipped in `frames`, which otherwise counts the rows. `dt` is the time from frame to frame, and
    sets the parameters' unit. `lags` are in frames; the default is the paper's 28, from 1 to 39.
    With `bootstrap` (100 is enough), that many paths are simulated from each of the two fitted
    models, and a verdict that they or the path's steps do not support becomes "undecided". So does
    that of any path of under about 1,000 points. Without it, short paths lean to "intermittent".
    """
    method = Method(lags=lags, levy_max_exponent=levy_max_exponent, bootstrap=bootstrap, seed=seed)
    dt, points = positive_number("dt", dt), path_array(xy)
    clock = None if frames is None else frame_array(frames, len(points))
    reason = ""
    if points.dtype.kind == "f" and not np.abs(points).max(initial=0) < _LARGEST:
        present = ~np.isnan(points).any(axis=1)
        if (too_large := np.abs(points) >= _LARGEST).any():
            reason = f"holds an infinite position, at index {too_large.any(axis=1).argmax()}"
            count, present = int(present.sum()), np.zeros_like(present)
        points, clock = (
            points[present],
            np.flatnonzero(present) if clock is None else clock[present],
        )

    columns, scored = judge(Paths(points, np.array([0, len(points)]), clock), method, dt)
    row: dict[str, Any] = {name: values.item() for name, values in columns.items()}
    row["at_bound"] = tuple(row["at_bound"].split())
    if reason:
        row |= {"reason": reason, "points": count}
    moments = scored.moments
    scaled = np.concatenate([moments.scaled, *(np.exp(fit.curves) for fit in scored.fits.values())])
    (m2, m4), *others = moments.restore(scaled)
    fitted = {model: (pair[0], pair[1]) for model, pair in zip(scored.fits, others, strict=True)}
    lag_array = np.array(method.lags)
    curves = Curves(lag_array, lag_array * dt, moments.pairs[0], m2, m4, fitted)
    return Classification(**row, curves=curves)
