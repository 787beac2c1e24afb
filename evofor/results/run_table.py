"""A table with one row for each run: its keys, and where its evolution ended."""

import math
import warnings
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from evofor.errors import InputError
from evofor.machine import worker_count
from evofor.model.modes import mode_names
from evofor.results.inputs import Omission, find_inputs, left_out, tally, why_nothing
from evofor.results.pool import Pool, Progress, attempt
from evofor.rules.genome import CHANCE_NAMES
from evofor.stats.bulk import classify_many, identification_record
from evofor.stats.conditions import (
    AVERAGED,
    REPLAYED,
    RunIdentity,
    group_runs,
    identity_of,
    ignored_keys,
    keys_of,
    summarise,
)
from evofor.stats.method import (
    DEFAULT,
    IDENTIFY,
    LAST,
    VERDICTS,
    HowMany,
    Method,
    check_identify,
    check_last,
)
from evofor.stats.movements import SUMMARISED
from evofor.store.files import StrPath
from evofor.store.reader import open_run

if TYPE_CHECKING:
    import pandas as pd

KEY_COLUMNS = {"fitness": "fitness_function"}  # "fitness" is the column of the measured value
_FILES_IN_A_TASK, _FILES_TO_REPAY_PROCESSES = 50, 300
Row = tuple[RunIdentity, dict[str, Any]]
_SCORES = ("fitness", "eta_energy", "eta_coverage")
_OF_A_MODE = ("share", "median_step", "median_speed", "median_turn", *CHANCE_NAMES)


class Extras(NamedTuple):
    """The columns that need each run's paths, and how they are made."""

    method: Method | None  # None without Γ
    last: int | None
    identify: HowMany

    @classmethod
    def of(
        cls, score: bool, movement: bool, method: Method, last: int | None, identify: HowMany
    ) -> Self:
        if not (identify := check_identify(identify)) and movement:
            raise InputError("the movement is that of identified paths, so identify cannot be 0")
        return cls(method if score else None, check_last(last), identify if movement else 0)

    @property
    def columns(self) -> list[str]:
        fits = [*AVERAGED, "trajectories", *VERDICTS] if self.method else []
        return [*fits, *(SUMMARISED if self.identify else ())]

    def record(self) -> dict[str, object]:
        fits = self.method.record() if self.method else {}
        return fits | (identification_record(self.identify) if self.identify else {})


def run_table(
    paths: StrPath | Iterable[StrPath],
    *,
    score: bool = False,
    movement: bool = False,
    last: int | None = LAST,
    identify: HowMany = IDENTIFY,
    lags: Iterable[int] | None = None,
    levy_max_exponent: float = DEFAULT.levy_max_exponent,
    bootstrap: int = DEFAULT.bootstrap,
    seed: int = DEFAULT.seed,
    workers: int | None = None,
    progress: Progress | None = None,
) -> "pd.DataFrame":
    """One row for each finished run among files, folders, campaigns or globs.

    docs/sweeps.md explains the columns. `score` adds Γ and `movement` the kind of movement, for
    which `last`, `identify` and the method's keywords are those of `classify_many`. `workers` is
    the number of cores, by default all, and `progress(stage, done, total)` counts files and
    trajectories. What is left out, such as an unfinished run or a copy, is named in a warning.
    """
    method = Method(lags=lags, levy_max_exponent=levy_max_exponent, bootstrap=bootstrap, seed=seed)
    extras = Extras.of(score, movement, method, last, identify)
    table, omissions = tabulate(paths, extras, workers, progress)
    if omissions:
        message = f"left out {tally(omissions)}; the first is {omissions[0].describe()}"
        warnings.warn(message, stacklevel=2)
    return table


def tabulate(
    paths: StrPath | Iterable[StrPath],
    extras: Extras,
    workers: int | None,
    progress: Progress | None,
) -> tuple["pd.DataFrame", list[Omission]]:
    """The table, and what it leaves out."""
    import pandas as pd

    inputs = find_inputs(paths)
    omissions = inputs.omissions + [
        Omission(str(path), "tracks", "`evofor classify` reads tracking files")
        for path in inputs.tracks
    ]
    rows, identities = {}, {}
    for path, read in zip(inputs.runs, _read_all(inputs.runs, workers, progress), strict=True):
        if isinstance(read, str):
            omissions.append(Omission.unreadable(path, read))
        else:
            identities[path], rows[path] = read
    for copy, first in group_runs(identities).copies.items():
        omissions.append(Omission.duplicate(copy, first))
        del rows[copy]
    if extras.columns and rows:
        counting = progress and partial(progress, "classified")
        result = classify_many(
            rows,
            last=extras.last,
            identify=extras.identify,
            workers=workers,
            progress=counting,
            **vars(extras.method or DEFAULT),
        )
        omissions += left_out(list(rows), result)
        means = summarise(result.table.assign(condition=result.table["source"]))
        by_source = means.set_index("condition")[extras.columns].to_dict("index")
        rows = {p: row | by_source[str(p)] for p, row in rows.items() if str(p) in by_source}
    if not rows:
        raise InputError(why_nothing(omissions))
    table = pd.DataFrame(list(rows.values()))
    table["seed"] = pd.array([row["seed"] for row in rows.values()], "uint64")
    table = table.astype({"replicate": "Int64", "trapped": "boolean"})
    table.attrs["method"] = extras.record()
    return table, omissions


def _read_all(paths: list[Path], workers: int | None, progress: Progress | None) -> list[Row | str]:
    """Each file's row, or what is wrong with it."""
    cores, starts = worker_count(workers), range(0, len(paths), _FILES_IN_A_TASK)
    tasks = [partial(_read_some, paths[start : start + _FILES_IN_A_TASK]) for start in starts]
    results = []
    with Pool(cores if len(paths) >= _FILES_TO_REPAY_PROCESSES else 1) as pool:
        for some in pool.run("", tasks):
            results += some
            if progress:
                progress("runs read", len(results), len(paths))
    return results


def _read_some(paths: list[Path]) -> list[Row | str]:
    return [attempt(partial(_read, path)) for path in paths]


def _read(path: Path) -> Row:
    with open_run(path) as run:
        config, summary, means = run.config, run.summary(), run.statistics(-1).mean[0].tolist()
        identity, labels = identity_of(config, run.source_config), run.provenance.get("labels", {})
    keys = config.to_dict() | dict.fromkeys(ignored_keys(config), math.nan)
    replicate = labels.get("replicate")
    row = {
        "source": str(path),
        "condition": identity.condition,
        "replicate": replicate if type(replicate) is int and 0 <= replicate < 2**53 else None,
        **{KEY_COLUMNS.get(key, key): value for key, value in keys.items()},
        REPLAYED: keys_of(identity.condition).get(REPLAYED, ""),
        **{name: getattr(summary, name) for name in _SCORES},
        **{f"mean_{name}": mean for name, mean in zip(_SCORES, means, strict=True)},
        "median_step": summary.median_step,
        "median_speed": summary.median_speed,
        "trapped": summary.trapped if summary.can_be_trapped else None,
        "modes_used": sum(mode.used for mode in summary.modes),
    }
    busiest = max(summary.modes, key=lambda mode: mode.share)
    row |= {name: getattr(busiest, name) for name in ("median_turn", "cue", "join")}
    for name, mode in zip(mode_names(summary.modes), summary.modes, strict=True):
        if mode.used and row["modes_used"] > 1:
            row |= {f"{name}_{field}": getattr(mode, field) for field in _OF_A_MODE}
    return identity, row
