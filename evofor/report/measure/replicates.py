"""Replays of one run on different fresh maps hold the same foragers, so they make one replicate."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evofor.report.conditions import Estimate
from evofor.report.measure.cache import Values
from evofor.report.measure.runs import COUNTS, LATE, WAITS, MeasuredRun

# Each mean over trajectories, and the count of those that it is over.
_WEIGHTS = {
    **dict.fromkeys(("score", "r2_intermittent", "r2_levy", "r2_persistent", "on_bound"), "fitted"),
    "score_well_fitted": "well_fitted",
    "score_late": "fitted_late",
}
_OF_LAST_LIFETIME = ("fitness", "eta_energy", "eta_coverage", *(f"{w}_ratio" for w in WAITS))


def pooled(runs: Sequence[MeasuredRun]) -> MeasuredRun:
    """The numbers of all their trajectories together, as `summarise` has them. Figures that show
    one map or path show the first file's."""
    if len(runs) == 1:
        return runs[0]
    values: Values = {name: sum(run[name] for run in runs) for name in COUNTS}
    for name, weight in _WEIGHTS.items():
        values |= _together(runs, name, [run[weight] for run in runs])
    values |= _together(runs, "eta_coverage_late", [min(r.config.generations, LATE) for r in runs])
    values |= {name: Estimate.of(run[name] for run in runs).mean for name in _OF_LAST_LIFETIME}
    by_bound = zip(*(run.entry.values["scores_by_bound"] for run in runs), strict=True)
    values["scores_by_bound"] = [Estimate.of(scores).mean for scores in by_bound]
    values["reason"] = next(filter(None, (run.entry.values["reason"] for run in runs)), "")
    entry = runs[0].entry
    return replace(runs[0], entry=entry._replace(values=entry.values | values), parts=tuple(runs))


def _together(runs: Sequence[MeasuredRun], name: str, sizes: Sequence[float]) -> Values:
    """The mean and standard deviation of samples joined, from those of each."""
    samples = [(n, r[name], r[f"{name}_sd"]) for n, r in zip(sizes, runs, strict=True) if n]
    if not samples:
        return {}
    counts, means, deviations = np.array(samples).T
    mean, total = np.average(means, weights=counts), counts.sum()
    squares = ((counts - 1) * np.nan_to_num(deviations) ** 2 + counts * (means - mean) ** 2).sum()
    deviation = math.sqrt(squares / (total - 1)) if total > 1 else math.nan
    return {name: float(mean), f"{name}_sd": deviation}
