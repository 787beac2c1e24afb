"""A report from start to finish: find the inputs, measure them, lay out the page, save it."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from evofor.errors import InputError
from evofor.report.folder import PAGE, check_folder, claiming, staging
from evofor.report.measure.study import measure_study
from evofor.report.page.content import Section, Table
from evofor.report.page.formats import as_frame
from evofor.report.page.render import items_of, write_page
from evofor.report.sections.outline import outline
from evofor.results.inputs import Omission, find_inputs
from evofor.results.pool import Pool, Progress
from evofor.stats.checks import whole_number
from evofor.stats.method import DEFAULT, IDENTIFY, LAST, HowMany, Method, check_identify, check_last
from evofor.store.files import StrPath
from evofor.store.listing import CACHE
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
    last: int | None = LAST,
    identify: HowMany = IDENTIFY,
    lags: Iterable[int] | None = None,
    levy_max_exponent: float = DEFAULT.levy_max_exponent,
    bootstrap: int = DEFAULT.bootstrap,
    seed: int = DEFAULT.seed,
    track_options: TrackOptions | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    preface: Callable[[dict[str, pd.DataFrame]], Iterable[Section]] | None = None,
) -> Report:
    """Write `folder`/index.html about run files, tracking files, folders, campaigns or globs.

    `galleries` limits how many settings, and how many tracking files, get figures of their own.
    `validation` adds the classifier's test on that many synthetic tracks of each model.
    `progress(stage, done, total)` counts files and figures. `preface` is given the report's tables
    by name, as their CSV files hold them, and returns sections of your own, which follow the
    summary. The other keywords are the flags of `evofor report`: `title` and `workers`; `last`,
    `identify` and the method's, as in `classify_many`; and in `track_options`, those for tracking
    files.
    """
    method = Method(lags=lags, levy_max_exponent=levy_max_exponent, bootstrap=bootstrap, seed=seed)
    last, identify = check_last(last), check_identify(identify)
    galleries = whole_number("galleries", galleries, 0, 1000)
    validation = validation and whole_number("validation, unless 0,", validation, 10, 100_000)
    if not os.fspath(folder):
        raise InputError("the report needs the name of a folder")
    check_folder(target := Path(folder))
    with Pool(workers, progress) as pool:
        inputs, options = find_inputs(paths), track_options or TrackOptions()
        about = ", ".join(dict.fromkeys(inputs.campaigns))
        title = title or (f"evofor report: {about}" if about else "evofor report")
        with claiming(target):
            study = measure_study(
                inputs, target / CACHE, pool, last, method, options, validation, identify
            )
            sections = list(outline(study, galleries))
            if preface:
                tables = (item for item in items_of(sections) if isinstance(item, Table))
                sections[1:1] = preface({table.name: as_frame(table) for table in tables})
            with staging(target) as scratch:
                write_page(title, sections, scratch, pool)
    notes = {str(file.path): file.notes for file in study.files}
    return Report(target / PAGE, study.omissions, notes, study.classified)
