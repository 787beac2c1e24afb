"""Measure every input of a report, or take it from the cache."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from evofor.errors import InputError
from evofor.report.conditions import Design
from evofor.report.inputs import Inputs, Omission, why_nothing
from evofor.report.measure.cache import Arrays, Entry, Values, cached
from evofor.report.measure.replicates import pooled
from evofor.report.measure.runs import MeasuredRun, measure_run
from evofor.report.measure.tracks import MeasuredFile, measure_file
from evofor.report.workers import Workers
from evofor.stats.cluster import MAX_THREADS
from evofor.stats.conditions import RunIdentity, identity_of
from evofor.stats.method import Method
from evofor.stats.validation import validate
from evofor.tracks import TrackOptions

VALIDATION_POINTS = (100_000, 8000)  # the paper's length, and that of a lifetime
_SETS = ("intermittent", "levy")


@dataclass(frozen=True, eq=False)
class Study:
    design: Design | None  # None without runs
    files: list[MeasuredFile]
    validation: dict[int, pd.DataFrame]  # by the tracks' length
    omissions: list[Omission]
    last: int | None
    method: Method

    @property
    def entries(self) -> list[Entry]:
        runs = [file for run in (self.design.runs if self.design else ()) for file in run.files]
        return [run.entry for run in runs] + [file.entry for file in self.files]


def measure_study(
    inputs: Inputs,
    cache: Path,
    workers: Workers,
    last: int | None,
    method: Method,
    options: TrackOptions,
    validation: int,
) -> Study:
    paths = [*inputs.runs, *inputs.tracks]
    threads = min(max(workers.count // max(len(paths), 1), 1), MAX_THREADS)
    measures: list[Callable[[], Any]] = [
        *(partial(measure_run, path, cache, last, method, threads) for path in inputs.runs),
        *(partial(measure_file, path, cache, options, method, threads) for path in inputs.tracks),
    ]
    results = workers.run("files measured", [partial(_attempt, measure) for measure in measures])
    omissions, files = list(inputs.omissions), []
    runs: dict[RunIdentity, MeasuredRun] = {}
    for path, result in zip(paths, results, strict=True):
        if isinstance(result, str):
            omissions.append(Omission.unreadable(path, result))
        elif isinstance(result, MeasuredFile):
            files.append(result)
        else:
            first = runs.setdefault(identity_of(result.config, result.source_config), result)
            if first is not result:
                omissions.append(Omission.duplicate(path, first.path))
    if not (runs or files):
        raise InputError(why_nothing(omissions))
    replicates = defaultdict(list)
    for identity, run in runs.items():
        replicates[identity.condition, identity.evolved_seed].append(run)
    design = Design(list(map(pooled, replicates.values()))) if runs else None
    return Study(design, files, _validate(cache, workers, validation), omissions, last, method)


def _attempt(measure: Callable[[], Any]) -> Any:
    try:
        return measure()
    except InputError as error:
        return str(error)


def _validate(cache: Path, workers: Workers, tracks: int) -> dict[int, pd.DataFrame]:
    if not tracks:
        return {}
    tasks = [
        partial(cached, cache, f"{name} {points}", tracks, partial(_simulate, name, tracks, points))
        for points in VALIDATION_POINTS
        for name in _SETS
    ]
    parts = (
        pd.DataFrame(entry.values) for entry in workers.run("synthetic sets classified", tasks)
    )
    return {
        points: pd.concat([next(parts) for _ in _SETS], ignore_index=True)
        for points in VALIDATION_POINTS
    }


def _simulate(name: str, tracks: int, points: int) -> tuple[Values, Arrays]:
    return validate(tracks, points, [name], workers=1).to_dict("list"), {}
