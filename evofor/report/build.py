"""A report from start to finish: find the inputs, measure them, lay out the page, save it."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from evofor import __version__
from evofor.errors import InputError
from evofor.report.conditions import SETTING_KEYS, describe
from evofor.report.content import Column, Section, Table
from evofor.report.folder import CACHE, PAGE, check_folder, claiming, staging
from evofor.report.inputs import Omission, find_inputs, tally
from evofor.report.measure.study import Study, measure_study
from evofor.report.page import write_page
from evofor.report.sections.runs import run_sections, run_summary
from evofor.report.sections.tracks import track_section, track_summary, validation_section
from evofor.report.workers import Progress, Workers
from evofor.stats.checks import whole_number
from evofor.stats.method import Method, short_warning
from evofor.store.files import StrPath
from evofor.tracks import TrackOptions


@dataclass(frozen=True)
class Report:
    """What `write_report` did."""

    page: Path
    omissions: list[Omission]
    """The source, state and detail of each run or file that was left out."""
    notes: dict[str, list[str]]
    """For each tracking file, the choices made in reading it."""
    classified: int
    """The files classified by this call. The others came from the cache."""


def write_report(
    paths: StrPath | Iterable[StrPath],
    folder: StrPath,
    *,
    title: str | None = None,
    galleries: int = 10,
    validation: int = 0,
    last: int | None = 500,
    lags: Iterable[int] | None = None,
    levy_max_exponent: float = 2.0,
    bootstrap: int = 0,
    seed: int = 0,
    track_options: TrackOptions | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    _preface: Callable[[Study], Iterable[Section]] | None = None,
) -> Report:
    """Write `folder`/index.html about run files, tracking files, folders, campaigns or globs.

    `galleries` limits how many settings, and how many tracking files, get figures of their own.
    `validation` adds the classifier's test on that many synthetic tracks of each model.
    `progress(stage, done, total)` counts files and figures. `last` and the method's keywords are
    those of `classify_many`.
    """
    method = Method(lags=lags, levy_max_exponent=levy_max_exponent, bootstrap=bootstrap, seed=seed)
    last = None if last is None else whole_number("last", last, 1, 10**9)
    galleries = whole_number("galleries", galleries, 0, 1000)
    validation = validation and whole_number("validation, unless 0,", validation, 10, 100_000)
    if not os.fspath(folder):
        raise InputError("the report needs the name of a folder")
    check_folder(target := Path(folder))
    with Workers(workers, progress) as pool:
        inputs = find_inputs([paths] if isinstance(paths, str | os.PathLike) else paths)
        with claiming(target):
            options = track_options or TrackOptions()
            study = measure_study(inputs, target / CACHE, pool, last, method, options, validation)
            sections = list(_sections(study, galleries))
            sections[1:1] = _preface(study) if _preface else []
            about = ", ".join(dict.fromkeys(inputs.campaigns))
            with staging(target) as scratch:
                write_page(
                    title or "evofor report" + f": {about}" * bool(about), sections, scratch, pool
                )
    notes = {str(file.path): file.notes for file in study.files}
    classified = sum(not entry.reused for entry in study.entries)
    return Report(target / PAGE, study.omissions, notes, classified)


def _sections(study: Study, galleries: int) -> Iterator[Section]:
    yield Section("Summary", list(_summary(study)))
    if study.design:
        yield from run_sections(study.design, galleries)
    if study.files:
        yield track_section(study.files, galleries, study.method.bootstrap)
    if study.validation:
        yield validation_section(study.validation)
    yield Section("Method", list(_method(study)))


def _summary(study: Study) -> Iterator[str | Table]:
    if study.design:
        yield from run_summary(study.design)
    if study.files:
        yield track_summary(study.files)
    runs = study.design.runs if study.design else []
    short = sum(run["short"] for run in runs)
    if short := short + sum(file.entry.values["summary"]["short"] for file in study.files):
        yield short_warning(int(short), study.method)
    if study.omissions:
        yield Table(
            "left_out",
            f"Left out of this report: {tally(study.omissions)}.",
            [Column("source", "File"), Column("state", "State"), Column("detail", "Detail")],
            [omission._asdict() | {"mark": "warning"} for omission in study.omissions],
        )
    else:
        yield "Nothing is missing or unfinished."


def _method(study: Study) -> Iterator[str]:
    method = study.method
    yield (
        "Each path's second and fourth moments of displacement are averaged over time, at the lags "
        f"{', '.join(map(str, method.lags))}. Intermittent search, a Lévy walk with γ ≤ "
        f"{method.levy_max_exponent:g} and a persistent walk are fitted to their logarithms. R² is "
        "adjusted for the number of parameters, and averaged over the two moments. Where Γ spans "
        "decades, its axis is logarithmic except near 0."
        + f" Verdicts were tested on {method.bootstrap:,} simulations of each model (seed "
        f"{method.seed})." * bool(method.bootstrap)
    )
    if design := study.design:
        which = f"the last {study.last:,} generations (or all, if fewer)" if study.last else "all"
        values = zip(SETTING_KEYS, design.main, strict=True)
        common = describe({key: value for key, value in values if key not in design.varying})
        yield (
            f"A run's value is the mean over the best agents of {which}"
            f"{' generations' * (not study.last)}. All runs evolved under {common}. "
            "A shaded row of a table of runs includes trapped ones."
        )
    yield (
        f"Made with evofor {__version__}. The model is that of Bhandari, Szorkovszky, Yazidi and "
        "Lind, “Evolutionary foraging in grids” (NeurIPS 2026, arXiv:2609.39239)."
    )
