"""From paths to moments and fits, for many paths at once."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from evofor._native.moments import take_logs
from evofor.stats.checks import Floats, Integers
from evofor.stats.fitting import PARAMETERS, Fit, searches
from evofor.stats.method import MIN_LAGS, MIN_PAIRS, Method
from evofor.stats.moments import Moments, Paths, measure


class Scored(NamedTuple):
    """Times are in frames, and lengths as in `Moments.scaled`."""

    moments: Moments
    observed: Floats
    """log m2 and log m4, indexed [path, moment, lag]; NaN at the lags left out."""
    fits: dict[str, Fit]
    lags: Integers
    """How many of the lags each path supports."""
    fewest_pairs: Integers
    faults: Integers
    """0 if the path was fitted; see `take_logs`."""

    def reason(self, path: int, lags: tuple[int, ...]) -> str:
        """Why a path with a fault cannot be fitted."""
        match self.faults[path]:
            case 1:
                return (
                    f"too short: {self.lags[path]} of the lags have {MIN_PAIRS} pairs of points, "
                    f"and {MIN_LAGS} are needed"
                )
            case 2:
                return "stands still"
            case 3:
                return "has the same m2 at every lag, so R² does not exist"
            case 4:
                return "has steps that are lost beside the size of its coordinates"
            case fault:
                return f"is never displaced at lag {lags[fault - 5]}, so log m2 does not exist"


def score(paths: Paths, method: Method, models: Iterable[str] = PARAMETERS) -> Scored:
    moments = measure(paths, method.lags)
    observed, tallies = np.empty_like(moments.scaled), np.empty((3, len(moments.pairs)), np.int64)
    take_logs(moments.pairs, moments.scaled, MIN_PAIRS, MIN_LAGS, observed, tallies)
    search = searches(method.lags, method.levy_max_exponent)
    fits = {model: search[model].fit(observed) for model in models}
    return Scored(moments, observed, fits, *tallies)
