"""The columns of the result table, in the paths' own units, for many paths at once."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor.stats.bootstrap import distance, objection
from evofor.stats.checks import Floats
from evofor.stats.fitting import PARAMETERS
from evofor.stats.method import BAD_FIT, TIE, Method
from evofor.stats.moments import Paths, measure
from evofor.stats.scoring import Scored, score

Columns = dict[str, NDArray[Any]]

# Each parameter's powers of length and of time.
_DIMENSIONS = {
    "diffusivity": (2, -1),
    "speed": (1, -1),
    "lambda_bd": (0, -1),
    "lambda_db": (0, -1),
    "exponent": (0, 0),
    "tau0": (0, 1),
    "tau": (0, 1),
}
_NAMES = [f"{model}_{name}" for model, names in PARAMETERS.items() for name in names]
_LENGTH, _TIME = np.array(
    [_DIMENSIONS[name] for names in PARAMETERS.values() for name in names], np.intc
).T[..., None]


def judge(paths: Paths, method: Method, dt: float | Floats = 1.0) -> tuple[Columns, Scored]:
    """Classify every path. One that cannot be fitted gets a reason, and NaN for what is fitted."""
    scored = score(paths, method)
    moments, fits = scored.moments, scored.fits
    at_lag1 = moments if method.lags[0] == 1 else measure(paths, [1])
    parameters = np.concatenate([fit.parameters for fit in fits.values()])
    with np.errstate(over="ignore"):
        parameters = np.ldexp(parameters * dt**_TIME, _LENGTH * moments.exponents)
        m2_lag1 = np.ldexp(at_lag1.scaled[:, 0, 0], 2 * moments.exponents)
    distances = np.full((2, len(m2_lag1)), np.nan)
    verdicts, reasons = [], []
    for path, r2 in enumerate(zip(fits["intermittent"].r2, fits["levy"].r2, strict=True)):
        reasons.append(scored.reason(path, method.lags) if scored.faults[path] else "")
        verdict = "unclassified" if reasons[-1] else _plain_verdict(*r2)
        if method.bootstrap and verdict in ("intermittent", "levy"):
            frames = paths.frames_of(path)
            for row, model in enumerate(("intermittent", "levy")):
                distances[row, path] = distance(scored, path, model, frames, method)
            xy = paths.xy[paths.starts[path] : paths.starts[path + 1]]
            pairs = int(scored.fewest_pairs[path])
            reasons[-1] = objection(verdict, distances[:, path], pairs, xy, frames)
            if reasons[-1]:
                verdict = "undecided"
        verdicts.append(verdict)
    bounds = [fit.at_bound.tolist() for fit in fits.values()]
    columns = {
        "points": paths.starts[1:] - paths.starts[:-1],
        "lags": scored.lags,
        "pairs_lag1": at_lag1.pairs[:, 0],
        "pairs_min": scored.fewest_pairs,
        "m2_lag1": m2_lag1,
        "score": fits["intermittent"].r2 - fits["levy"].r2,
        **{f"r2_{model}": fit.r2 for model, fit in fits.items()},
        **dict(zip(_NAMES, parameters, strict=True)),
        **{f"loss_{model}": fit.loss for model, fit in fits.items()},
        "distance_intermittent": distances[0],
        "distance_levy": distances[1],
        "at_bound": np.array(list(map(_names_at_bound, *bounds)), dtype=object),
        "verdict": np.array(verdicts, dtype=object),
        "reason": np.array(reasons, dtype=object),
    }
    return columns, scored


def _plain_verdict(r2_intermittent: float, r2_levy: float) -> str:
    if max(r2_intermittent, r2_levy) < BAD_FIT:
        return "neither"
    if abs(r2_intermittent - r2_levy) < TIE:
        return "undecided"
    return "intermittent" if r2_intermittent > r2_levy else "levy"


@functools.cache
def _names_at_bound(*bits_by_model: int) -> str:
    return " ".join(
        f"{model}_{name}"
        for (model, names), bits in zip(PARAMETERS.items(), bits_by_model, strict=True)
        for place, name in enumerate(names)
        if bits >> place & 1
    )
