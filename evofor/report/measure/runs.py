"""Everything that a report shows of one run, measured in one visit to its file."""

import hashlib
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from evofor.config import Config
from evofor.errors import InputError
from evofor.model.summary import Summary
from evofor.report.lattice import coarsened, legible_part, zoom_window
from evofor.report.measure.cache import Arrays, Entry, Values, cached, stamp
from evofor.report.measure.fits import BOUND_SAMPLE, curve_arrays, scores_by_bound, spaced
from evofor.stats.bulk import classify_many
from evofor.stats.classifier import classify
from evofor.stats.conditions import summarise
from evofor.stats.method import VERDICTS, Method
from evofor.stats.moments import Paths
from evofor.stats.plateau import plateau_generation, step_divergence, step_histogram
from evofor.stats.waiting import running_maximum, survival, tail_ratio, turn_angles, waiting_times
from evofor.store.reader import Run, open_run

LATE = 20  # the last generations, over which the paper compares the two fitness functions
WAITS = ("return", "hit", "new_site")
COUNTS = (
    "trajectories",
    *VERDICTS,
    "short",
    "fitted",
    "well_fitted",
    "fitted_late",
    "neither_late",
)
_DRAWN_GENERATIONS, _MAP_PIXELS = 3000, 1100
_SCORES_AT_ONCE, _POINTS_AT_ONCE = 2**20, 2**22


@dataclass(frozen=True, eq=False)
class MeasuredRun:
    """`run[name]` is one of its numbers, and NaN if it has none."""

    path: Path
    config: Config
    source_config: Config | None
    summary: Summary
    entry: Entry
    parts: tuple["MeasuredRun", ...] = ()  # if it is several replays of one run, pooled

    @property
    def files(self) -> tuple["MeasuredRun", ...]:
        return self.parts or (self,)

    @property
    def trapped(self) -> bool:
        return self.summary.trapped

    def __getitem__(self, name: str) -> float:
        values = self.entry.values
        return values[name] if name in values else getattr(self.summary, name, math.nan)


def measure_run(
    path: Path, cache: Path, last: int | None, method: Method, threads: int
) -> MeasuredRun:
    inputs = stamp(path), last, vars(method)
    with open_run(path) as run:
        entry = cached(
            cache, str(path.resolve()), inputs, lambda: _measure(run, last, method, threads)
        )
        return MeasuredRun(path, run.config, run.source_config, run.summary(), entry)


def _measure(run: Run, last: int | None, method: Method, threads: int) -> tuple[Values, Arrays]:
    parts = _classification(run, last, method, threads), _evolution(run), _last_lifetime(run)
    values = {name: value for part, _ in parts for name, value in part.items()}
    return values, {name: array for _, part in parts for name, array in part.items()}


def _classification(
    run: Run, last: int | None, method: Method, threads: int
) -> tuple[Values, Arrays]:
    result = classify_many(run.path, last=last and max(last, LATE), workers=threads, **vars(method))
    if result.failures:
        raise InputError(result.failures[0])
    table = result.table.tail(last or len(result.table))
    summary, late = summarise(table).iloc[0], result.table.tail(LATE)
    described = table[~table["verdict"].isin(["neither", "unclassified"])]
    values: Values = {name: int(summary[name]) for name in ("trajectories", "short", *VERDICTS)}
    values["fitted"] = fitted = values["trajectories"] - values["unclassified"]
    values["well_fitted"], values["fitted_late"] = len(described), int(late["score"].count())
    values["neither_late"] = int((late["verdict"] == "neither").sum())
    values["on_bound"] = summary["exponent_on_bound"] / fitted if fitted else math.nan
    values["reason"] = next(iter(table["reason"][table["verdict"] == "unclassified"]), "")
    for name in ("score", "r2_intermittent", "r2_levy", "r2_persistent"):
        values |= {name: summary[name], f"{name}_sd": table[name].std()}
    for name, rows in (("score_late", late), ("score_well_fitted", described)):
        values |= {name: rows["score"].mean(), f"{name}_sd": rows["score"].std()}
    count = min(BOUND_SAMPLE, max(_POINTS_AT_ONCE // run.config.lifespan, 1))
    generations = (table if described.empty else described)["generation"].to_numpy()
    sample = generations[::-1][spaced(len(generations), count)]
    stack = np.stack([run.trajectory(generation) for generation in sample])
    values["scores_by_bound"] = scores_by_bound(Paths.from_stack(stack), method)
    last_fit = classify(
        run.trajectory(), lags=method.lags, levy_max_exponent=method.levy_max_exponent
    )
    return values, curve_arrays(last_fit.curves)


def _evolution(run: Run) -> tuple[Values, Arrays]:
    config, count = run.config, run.generations
    mean, error, best, coverage = np.full((4, count), np.nan)
    batch = max(_SCORES_AT_ONCE // config.population, 1)
    for start in range(0, count, batch):
        rows, scores = slice(start, start + batch), run.score_history(start, start + batch)
        fitness = scores[:, 0]
        mean[rows], best[rows] = fitness.mean(axis=1), fitness.max(axis=1)
        coverage[rows] = scores[np.arange(len(scores)), 2, run.best_agent[rows]]
        if config.population > 1:
            error[rows] = fitness.std(axis=1, ddof=1) / math.sqrt(config.population)
    divergence, late = step_divergence(run), coverage[-LATE:]
    speeds = run.genomes()[run.best_agent[-1], 1]
    values = {
        "plateau": plateau_generation(best, divergence) or math.nan,
        "eta_coverage_late": late.mean(),
        "eta_coverage_late_sd": late.std(ddof=1) if count > 1 else math.nan,
        "best_median_speed": float(np.median(speeds)),
    }
    drawn = spaced(count, _DRAWN_GENERATIONS)
    stages = sorted({0, round((count - 1) * 200 / 1499), count - 1})  # as in the paper
    return values, {
        "history": np.stack([np.arange(count), mean, error, best, divergence])[:, drawn],
        "stages": np.array(stages),
        "step_shares": np.stack([step_histogram(run.genomes(g), config.size) for g in stages]),
        "speeds": speeds,
    }


def _last_lifetime(run: Run) -> tuple[Values, Arrays]:
    xy, landscape, size = run.trajectory(), run.landscape, run.config.size
    waits, drawn = waiting_times(xy, run.hits(), size), legible_part(xy, size)
    x, y, side = window = zoom_window(drawn, size)
    values: Values = {
        "drawn_updates": len(drawn) - 1,
        "occupancy": np.count_nonzero(landscape) / landscape.size,
        "map": hashlib.sha256(np.packbits(landscape).tobytes()).hexdigest(),
    }
    arrays: Arrays = {
        "path": drawn,
        "map": coarsened(landscape, _MAP_PIXELS).astype(np.float16),
        "window": np.array(window),
        "patch": landscape[x : x + side, y : y + side],
        # Lattice turns such as 90° lie on a bin's edge, where the last bit must not decide.
        "turns": np.histogram(turn_angles(xy).round(9) % 360, 36, (0, 360))[0],
        "records": _records(waits.returns),
    }
    for name, intervals in zip(WAITS, waits, strict=True):
        values[f"{name}_ratio"] = tail_ratio(intervals)
        arrays[f"{name}_survival"] = np.stack(survival(intervals))
    return values, arrays


def _records(intervals: NDArray[np.int64]) -> NDArray[np.int64]:
    """The running maximum's corners: the count of intervals so far, and the longest among them."""
    longest = running_maximum(intervals)
    corners = np.diff(longest, prepend=0) > 0
    corners[-1:] = True
    return np.stack([np.flatnonzero(corners) + 1, longest[corners]])
