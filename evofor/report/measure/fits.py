"""What runs and tracks share: one path's fitted curves, and Γ under other bounds on γ."""

from typing import Any

import numpy as np

from evofor.stats.checks import Floats
from evofor.stats.classifier import classify
from evofor.stats.estimate import Estimate
from evofor.stats.fitting import PARAMETERS
from evofor.stats.method import Method
from evofor.stats.moments import Paths
from evofor.stats.scoring import score

BOUNDS = (1.5, 2.0, 3.0, 5.0, 10.0, 20.0)
BOUND_SAMPLE = 25  # paths of each run or file that are fitted under every bound


def fitted_curves(xy: Any, method: Method, **clock: Any) -> tuple[Floats, Floats]:
    """The lags in time, and the moments indexed [measured or each model, m2 or m4, lag]."""
    bound = method.levy_max_exponent
    curves = classify(xy, **clock, lags=method.lags, levy_max_exponent=bound).curves
    moments = [(curves.m2, curves.m4), *(curves.fitted[model] for model in PARAMETERS)]
    return curves.t, np.array(moments)


def scores_by_bound(paths: Paths, method: Method) -> list[float]:
    """Mean Γ under each of `BOUNDS`, and lastly with the persistent walk as the rival."""
    fits = score(paths, method, ("intermittent", "persistent")).fits
    rivals = [
        score(paths, Method(lags=method.lags, levy_max_exponent=bound), ["levy"]).fits["levy"]
        for bound in BOUNDS
    ]
    rivals.append(fits["persistent"])
    return [Estimate.of(fits["intermittent"].r2 - rival.r2).mean for rival in rivals]
