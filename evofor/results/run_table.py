"""A table with one row for each run: its keys, and where its evolution ended."""

import math
import warnings
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evofor.errors import InputError
from evofor.machine import worker_count
from evofor.model.modes import mode_names
from evofor.results.inputs import Omission, find_inputs, left_out, tally, why_nothing
from evofor.results.pool import Pool, Progress, attempt
from evofor.rules.genome import CHANCE_NAMES
from evofor.stats.bulk import classify_many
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
from evofor.stats.method import DEFAULT, LAST, VERDICTS, Method, check_last
from evofor.store.files import StrPath
from evofor.store.reader import open_run

if TYPE_CHECKING:
    import pandas as pd

KEY_COLUMNS = {"fitness": "fitness_function"}  # "fitness" is the column of the measured value
_FILES_IN_A_TASK, _FILES_TO_REPAY_PROCESSES = 50, 300
Row = tuple[RunIdentity, dict[str, Any]]
_SCORES = ("fitness", "eta_energy", "eta_coverage")
_OF_A_MODE = ("share", "median_step", "median_speed", "median_turn", *CHANCE_NAMES)


def run_table(
    paths: StrPath | Iterable[StrPath],
    *,
    score: bool = False,
    last: int | None = LAST,
    lags: Iterable[int] | None = None,
    levy_max_exponent: float = DEFAULT.levy_max_exponent,
    bootstrap: int = DEFAULT.bootstrap,
    seed: int = DEFAULT.seed,
    workers: int | None = None,
    progress: Progress | None = None,
) -> "pd.DataFrame":
    """One row for each finished run among files, folders, campaigns or globs.

    docs/sweeps.md explains the columns. `score` adds Γ, for which `last` and the method's
    keywords are those of `classify_many`. `workers` is the number of cores, by default all, and
    `progress(stage, done, total)` counts files and trajectories. What is left out, such as an
    unfinished run or a copy, is named in a warning.
    """
    method = Method(lags=lags, levy_max_exponent=levy_max_exponent, bootstrap=bootstrap, seed=seed)
    table, omissions = tabulate(paths, method if score else None, last, workers, progress)
    if omissions:
        message = f"left out {tally(omissions)}; the first is {omissions[0].describe()}"
        warnings.warn(message, stacklevel=2)
    return table


def tabulate(
    paths: StrPath | Iterable[StrPath],
    method: Method | None,
    last: int | None,
    workers: int | None,
    progress: Progress | None,
) -> tuple["pd.DataFrame", list[Omission]]:
    """The table, with Γ if there is a `method`, and what it leaves out."""
    import pandas as pd

    last, inputs = check_last(last), find_inputs(paths)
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
    if method and rows:
        counting = progress and partial(progress, "classified")
        result = classify_many(rows, last=last, workers=workers, progress=counting, **vars(method))
        omissions += left_out(list(rows), result)
        means = summarise(result.table.assign(condition=result.table["source"]))
        means = means.set_index("condition")[[*AVERAGED, "trajectories", *VERDICTS]]
        by_source = means.to_dict("index")
        rows = {p: row | by_source[str(p)] for p, row in rows.items() if str(p) in by_source}
    if not rows:
        raise InputError(why_nothing(omissions))
    table = pd.DataFrame(list(rows.values()))
    table["seed"] = pd.array([row["seed"] for row in rows.values()], "uint64")
    table = table.astype({"replicate": "Int64", "trapped": "boolean"})
    table.attrs["method"] = method.record() if method else {}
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
