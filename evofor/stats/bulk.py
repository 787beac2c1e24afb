"""Classify many trajectories, from run files or from users' tracks, into one tidy table."""

import glob
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from evofor.errors import InputError
from evofor.stats.checks import Integers
from evofor.stats.cluster import SlurmWorkers, run_tasks
from evofor.stats.conditions import RunIdentity, group_runs, identity_of
from evofor.stats.identification.answer import IDENTIFICATION_VERSION
from evofor.stats.method import (
    DEFAULT,
    IDENTIFY,
    LAST,
    HowMany,
    Method,
    check_identify,
    check_last,
    to_identify,
)
from evofor.stats.moments import Paths
from evofor.stats.movements import STEPS, Depth
from evofor.stats.phase_table import phase_table, require_room
from evofor.stats.verdicts import Columns
from evofor.stats.work import Work, classify_file, classify_tracks
from evofor.store.reader import open_run

if TYPE_CHECKING:
    import pandas as pd

    from evofor.tracks import Track

_TASK_POINTS = 2**21  # a tenth of a second's work, or so
_FIT_POINTS = 4000  # the fits of one path cost as much as the moments of this many points
_IDENTIFY_POINTS, _IDENTIFY_FACTOR = 20_000, 16  # likewise, for a path and for each of its points


@dataclass(frozen=True, eq=False)
class Classified:
    """The outcome of `classify_many`."""

    table: "pd.DataFrame"
    """One row a trajectory, in the order given. docs/tables.md explains the columns."""
    failures: list[str]
    """A line for each run file that could not be read whole. It has no rows in the table."""
    duplicates: dict[str, str]
    """Each file that repeats an earlier one's run, and that earlier file. It has no rows either."""
    phases: "pd.DataFrame | None" = None
    """With `phases=True`: one row for each step of each two-phase path, with its phase."""


class _Task(NamedTuple):
    source: int
    rows: int
    labels: dict[str, Any]
    work: Callable[[], Columns | str]
    identity: RunIdentity | None = None
    identified_points: int = 0
    tracks: Sequence["Track"] = ()


def classify_many(
    runs: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] = (),
    tracks: Mapping[str, Sequence["Track"]] | None = None,
    *,
    last: int | None = LAST,
    identify: HowMany = IDENTIFY,
    phases: bool = False,
    workers: int | None = None,
    scheduler: str | SlurmWorkers | None = None,
    progress: Callable[[int, int], None] | None = None,
    lags: Iterable[int] | None = None,
    levy_max_exponent: float = DEFAULT.levy_max_exponent,
    bootstrap: int = DEFAULT.bootstrap,
    seed: int = DEFAULT.seed,
) -> Classified:
    """Classify the `last` best trajectories of each run file (None for all), and any tracks.

    `runs` are files, not folders or globs, and copies of a run count once. `tracks` maps a source's
    name to its tracks. Every track gets a `movement`, and so do `identify` evenly spaced ones of
    each run's trajectories, or "all"; with 0, no path does. `phases` keeps the label of every step
    of the two-phase paths.

    The work runs on `workers` cores of this machine, by default all; or at the address of a Dask
    `scheduler`; or on `SlurmWorkers`, with `workers` processes in each job. The table is the same
    in every case. `progress(done, total)` counts trajectories. The other keywords are those of
    `classify`.
    """
    import pandas as pd

    method = Method(lags=lags, levy_max_exponent=levy_max_exponent, bootstrap=bootstrap, seed=seed)
    last, identify = check_last(last), check_identify(identify)
    if phases and not identify:
        raise InputError("phases are those of identified paths, so identify cannot be 0")
    work = Work(method, Depth.STEPS if phases else Depth.PARAMETERS)
    paths = [runs] if isinstance(runs, str | os.PathLike) else list(runs)
    for path in paths:
        _require_file(os.fspath(path))
    tasks: list[_Task] = []
    failures: dict[int, str] = {}
    for source, path in enumerate(paths):
        try:
            tasks += _run_tasks(source, os.fspath(path), last, identify, work)
        except InputError as error:
            failures[source] = str(error)
    for source, (name, group) in enumerate((tracks or {}).items(), len(paths)):
        tasks += _track_tasks(source, os.fspath(name), group, bool(identify), work)
    if phases:
        require_room(sum(task.identified_points for task in tasks))

    results: dict[int, Columns | str] = {}
    done, total = 0, sum(task.rows for task in tasks)

    def collect(index: int, result: Columns | str) -> None:
        nonlocal done
        results[index], done = result, done + tasks[index].rows
        if progress:
            progress(done, total)

    run_tasks([task.work for task in tasks], collect, workers, scheduler)
    parts = []
    for index, task in enumerate(tasks):
        if isinstance(result := results.pop(index), str):
            failures.setdefault(task.source, result)
        else:
            parts.append((task, result))
            for track, own in zip(task.tracks, result.get(STEPS, ()), strict=False):
                if own and track.cuts:
                    own["frame"] = track.elapsed[:-1]
                    own["time"] = own["frame"] * track.dt
    parts = [part for part in parts if part[0].source not in failures]
    # Copies are found only now, since the first of them may prove damaged.
    copies = group_runs({task.source: task.identity for task, _ in parts if task.identity}).copies
    columns = _columns([part for part in parts if part[0].source not in copies], work)
    steps, table = columns.pop(STEPS, None), pd.DataFrame(columns, copy=False)
    table.attrs["method"] = method.record() | identification_record(identify)
    return Classified(
        table,
        [failures[source] for source in sorted(failures)],
        {os.fspath(paths[copy]): os.fspath(paths[first]) for copy, first in copies.items()},
        None if steps is None else phase_table(table, steps),
    )


def identification_record(identify: HowMany) -> dict[str, object]:
    """What a table keeps of how its paths were identified."""
    return {"identify": identify, "identification_version": IDENTIFICATION_VERSION}


def _require_file(name: str) -> None:
    if name and Path(name).is_dir():
        kind, pattern = "folder", str(Path(glob.escape(name), "**", "*.h5"))
    elif glob.has_magic(name) and not os.path.lexists(name):
        kind, pattern = "glob", name
    else:
        return
    raise InputError(
        f"{name}: classify_many takes run files, not a {kind}; give it "
        f"sorted(glob.glob({pattern!r}, recursive=True)), or use `evofor classify`"
    )


def paths_of(tracks: Sequence["Track"]) -> Paths:
    """Lay tracks end to end. One with a problem is left empty, and so gets no numbers."""
    xy = [track.xy[: 0 if track.problem else None] for track in tracks]
    frames = [track.frames[: 0 if track.problem else None] for track in tracks]
    if list(map(len, xy)) != list(map(len, frames)):
        raise InputError("a track must have one frame for each position")
    paths = Paths.from_list(xy, frames)
    if paths.xy.shape[1:] != (2,) or not np.isfinite(paths.xy).all():
        raise InputError("a track's xy must be finite, of shape (points, 2)")
    if not all((own[1:] > own[:-1]).all() for own in frames):
        raise InputError("a track's frames must rise")
    return paths


def _batches(points: Integers, identified: Any, method: Method) -> list[slice]:
    """Runs of paths that each make a task. `identified` is a mask."""
    costs = (points + _FIT_POINTS) * (1 + 4 * method.bootstrap)
    costs += identified * (_IDENTIFY_POINTS + _IDENTIFY_FACTOR * points)
    starts = np.unique((costs.cumsum() - costs) // _TASK_POINTS, return_index=True)[1].tolist()
    return [slice(*ends) for ends in pairwise([*starts, len(points)])]


def _run_tasks(
    source: int, path: str, last: int | None, identify: HowMany, work: Work
) -> list[_Task]:
    with open_run(path) as run:
        identity = identity_of(run.config, run.source_config)
        labels = {"source": path, "condition": identity.condition, "seed": identity.evolved_seed}
        summary = run.summary()
        labels["trapped"] = summary.trapped if summary.can_be_trapped else None
        generations, points = range(run.generations)[-last if last else 0 :], run.config.lifespan
    numbers = np.arange(generations.start, generations.stop)
    identified = np.isin(numbers, to_identify(generations, identify))
    whole_path = str(Path(path).absolute())  # a worker has its own working directory
    tasks = []
    for batch in _batches(np.full(len(numbers), points), identified, work.method):
        part, chosen = generations[batch], numbers[batch][identified[batch]].tolist()
        task = partial(classify_file, whole_path, part, chosen, work)
        own = labels | {"generation": numbers[batch]}
        tasks.append(_Task(source, len(part), own, task, identity, points * len(chosen)))
    return tasks


def _track_tasks(
    source: int, name: str, tracks: Sequence["Track"], identify: bool, work: Work
) -> list[_Task]:
    points, tasks = np.array([len(track.xy) for track in tracks], np.int64), []
    for batch in _batches(points, identify, work.method):
        part = tracks[batch]
        dt = np.array([track.dt for track in part], dtype=np.float64)
        labels = {
            "source": name,
            "condition": name,
            "track": np.array([track.name for track in part], dtype=object),
            "dt": dt,
            "time_unit": np.array([track.time_unit for track in part], dtype=object),
        }
        problems = {i: (len(t.xy), t.problem) for i, t in enumerate(part) if t.problem}
        task = partial(classify_tracks, paths_of(part), dt, problems, identify, work)
        tasks.append(_Task(source, len(part), labels, task, None, int(points[batch].sum()), part))
    return tasks


# Each label's type, and its type in a table where some of its cells are empty.
_LABELS: dict[str, tuple[Any, Any]] = {
    "source": (object, object),
    "condition": (object, object),
    "seed": ("uint64", "UInt64"),
    "trapped": ("bool", "boolean"),
    "generation": ("int64", "Int64"),
    "track": (object, object),
    "dt": ("float64", "float64"),
    "time_unit": (object, object),
}


def _columns(parts: list[tuple[_Task, Columns]], work: Work) -> dict[str, Any]:
    import pandas as pd

    if not parts:
        nothing = work.columns(Paths.from_stack(np.empty((0, 1, 2))), ())
        parts = [(_Task(0, 0, {"source": "", "condition": ""}, dict), nothing)]
    columns: dict[str, Any] = {}
    for name, (plain, nullable) in _LABELS.items():
        if any(name in task.labels for task, _ in parts):
            given = [task.labels.get(name) is not None for task, _ in parts]
            values = np.empty(sum(task.rows for task, _ in parts), plain if all(given) else object)
            start = 0
            for task, _ in parts:
                values[start : start + task.rows] = task.labels.get(
                    name, "" if plain is object else None
                )
                start += task.rows
            columns[name] = values if all(given) or plain is object else pd.array(values, nullable)
    for name in parts[0][1]:
        columns[name] = np.concatenate([result[name] for _, result in parts])
    return columns
