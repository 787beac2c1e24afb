"""Measure every input of a report, or take it from the cache."""

import os
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from evofor.config import Config
from evofor.errors import InputError
from evofor.report.measure.cache import Cache, Job, Values, digest, stamp
from evofor.report.measure.design import Design
from evofor.report.measure.runs import MeasuredRun, measure_intake, measure_run
from evofor.report.measure.tracks import MeasuredFile, measure_file
from evofor.results.inputs import Inputs, Omission, why_nothing
from evofor.results.pool import Pool
from evofor.stats.cluster import MAX_THREADS
from evofor.stats.conditions import group_runs, identity_of
from evofor.stats.method import HowMany, Method
from evofor.stats.validation import PAPER_SETS, validate
from evofor.tracks import TrackOptions

VALIDATION_POINTS = (100_000, 8000)  # the paper's length, and that of a lifetime


@dataclass(frozen=True, eq=False)
class Study:
    design: Design | None  # None without runs
    files: list[MeasuredFile]
    validation: dict[int, pd.DataFrame]  # by the tracks' length
    omissions: list[Omission]
    classified: int  # files that were not in the cache
    last: int | None
    identify: HowMany
    method: Method


def is_beyond_paper(config: Config) -> bool:
    """Whether its foragers have modes, mates or a cue gene."""
    return config.modes > 1 or config.group_size > 1 or config.evolve_cue


def measure_study(
    inputs: Inputs,
    folder: Path,
    pool: Pool,
    last: int | None,
    method: Method,
    options: TrackOptions,
    validation: int,
    identify: HowMany,
) -> Study:
    cache, omissions = Cache(folder, pool), list(inputs.omissions)
    # A report's folder is shared, so its cache names no path.
    subjects = {path: digest(os.path.realpath(path)) for path in (*inputs.runs, *inputs.tracks)}
    threads = min(max(pool.count // max(len(subjects), 1), 1), MAX_THREADS)
    arrays = {path: cache.arrays_of(subjects[path]) for path in inputs.tracks}

    def job(path: Path) -> Job:
        if path in arrays:
            work = partial(measure_file, path, arrays[path], options, identify, method, threads)
            choices = asdict(options), bool(identify)
            return Job(subjects[path], (stamp(path), choices, vars(method)), work)
        work = partial(measure_run, path, last, identify, method, threads)
        return Job(subjects[path], (stamp(path), last, identify, vars(method)), work)

    def readable(stage: str, jobs: dict[Path, Job]) -> dict[Path, Values]:
        found = dict(zip(jobs, cache.measure(stage, list(jobs.values())), strict=True))
        omissions.extend(Omission.unreadable(p, v) for p, v in found.items() if isinstance(v, str))
        return {path: values for path, values in found.items() if not isinstance(values, str)}

    found = readable("files measured", {path: job(path) for path in subjects})
    classified = len(cache.measured)
    files = [MeasuredFile(path, found.pop(path), arrays[path]) for path in arrays if path in found]
    runs = {path: MeasuredRun(path, values) for path, values in found.items()}
    if any(is_beyond_paper(r.config) or r.config.fitness == "intake" for r in runs.values()):
        jobs = {p: Job(f"intake {subjects[p]}", stamp(p), partial(measure_intake, p)) for p in runs}
        intakes = readable("last generations replayed", jobs)
        runs = {path: MeasuredRun(path, found[path] | intakes[path]) for path in intakes}
    if not (runs or files):
        raise InputError(why_nothing(omissions))
    conditions, copies = group_runs(
        {run: identity_of(run.config, run.source_config) for run in runs.values()}
    )
    omissions += [Omission.duplicate(copy.path, first.path) for copy, first in copies.items()]
    design = Design(conditions) if conditions else None
    validated = _validate(cache, validation)
    return Study(design, files, validated, omissions, classified, last, identify, method)


def _validate(cache: Cache, tracks: int) -> dict[int, pd.DataFrame]:
    if not tracks:
        return {}
    jobs = [
        Job(f"{name} {points}", tracks, partial(_simulate, name, tracks, points))
        for points in VALIDATION_POINTS
        for name in PAPER_SETS
    ]
    parts = map(pd.DataFrame, cache.measure("synthetic sets classified", jobs))
    return {
        points: pd.concat([next(parts) for _ in PAPER_SETS], ignore_index=True)
        for points in VALIDATION_POINTS
    }


def _simulate(name: str, tracks: int, points: int) -> Values:
    return validate(tracks, points, [name], workers=1).to_dict("list")
