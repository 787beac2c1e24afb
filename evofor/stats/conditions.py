"""Which runs are replicates of one another, which are copies, and what they say together."""

import json
import re
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from evofor.config import DEFAULTS, Config
from evofor.stats.fitting import MIN_EXPONENT
from evofor.stats.method import SHORT_PAIRS, VERDICTS
from evofor.stats.movements import COUNTS, counts_of, prevailing

if TYPE_CHECKING:
    import pandas as pd

AVERAGED = ("score", "score_well_fitted", "r2_intermittent", "r2_levy", "r2_persistent", "gain")
REPLAYED = "evaluated_with"
_REPLAY = ", evaluated with "
File = TypeVar("File", bound=Hashable)


class RunIdentity(NamedTuple):
    """Files that agree in all three are copies, whatever their `record`. Those that agree in the
    first two are replays of one run on different fresh maps, which make one replicate."""

    condition: str
    evolved_seed: int
    lived_seed: int


def identity_of(config: Config, source_config: Config | None = None) -> RunIdentity:
    """Two runs have the same condition if and only if they differ in nothing but their seeds.

    `source_config` is that of the evolved run, for a file from `evofor evaluate`.
    """
    evolved = source_config or config
    name = _describe(evolved.identity(), DEFAULTS | {"landscape": None})
    if source_config is not None:
        changes = _describe(config.identity(), evolved.identity())
        if config.seed != evolved.seed:
            changes += " another seed"
        name += _REPLAY + (changes.strip() or "no change")
    return RunIdentity(name, evolved.seed, config.seed)


def keys_of(condition: str) -> dict[str, str]:
    """The keys in a run's condition, with their values as text, and what a replay changed."""
    evolved, _, changes = condition.partition(_REPLAY)
    pairs = (word.split("=", 1) for word in re.split(r" (?=\w+=)", evolved))
    return dict(pairs) | ({REPLAYED: changes} if changes else {})


def ignored_keys(config: Config) -> list[str]:
    """The numbers in a config that a user's map or a gene takes the place of."""
    replaced = {
        "density": config.user_map,
        "p_cue": config.evolve_cue,
        "p_join": config.evolve_join,
    }
    return [key for key in replaced if replaced[key]]


def typed(value: Any) -> str:
    """A config's value as it is typed."""
    return value if isinstance(value, str) else json.dumps(value)


def _describe(values: dict[str, Any], usual: dict[str, Any]) -> str:
    keys = sorted(values, key=lambda key: key != "landscape")
    return " ".join(
        f"{key}={typed(values[key])}"
        for key in keys
        if key != "seed" and values[key] not in (usual[key], None)
    )


class Grouping(NamedTuple, Generic[File]):
    conditions: dict[str, dict[int, list[File]]]
    """For each condition, the files of each replicate, by the seed under which it evolved."""
    copies: dict[File, File]
    """Each file that repeats an earlier one's run, and that earlier file."""


def group_runs(identities: Mapping[File, RunIdentity]) -> Grouping[File]:
    grouping: Grouping[File] = Grouping({}, {})
    firsts: dict[RunIdentity, File] = {}
    for file, identity in identities.items():
        if identity in firsts:
            grouping.copies[file] = firsts[identity]
        else:
            firsts[identity] = file
            replicates = grouping.conditions.setdefault(identity.condition, {})
            replicates.setdefault(identity.evolved_seed, []).append(file)
    return grouping


def derived_columns(table: Any) -> dict[str, NDArray[Any]]:
    """What every summary averages or counts, beside the columns of the classifier's table."""
    score, intermittent, persistent, exponent, pairs = (
        np.asarray(table[name], float)
        for name in ("score", "r2_intermittent", "r2_persistent", "levy_exponent", "pairs_min")
    )
    verdicts = {name: np.asarray(table["verdict"] == name, bool) for name in VERDICTS}
    on_bound = np.array(["levy_exponent" in str(names) for names in table["at_bound"]], bool)
    movements = {COUNTS[name]: np.asarray(table["movement"] == name, bool) for name in COUNTS}
    return {
        "score_well_fitted": np.where(verdicts["neither"], np.nan, score),
        "gain": np.where(verdicts["neither"], np.nan, intermittent - persistent),
        "exponent_on_bound": on_bound & (exponent > 2 * MIN_EXPONENT),
        "short": ~np.isnan(score) & (pairs < SHORT_PAIRS),
        **verdicts,
        "identified": np.any(list(movements.values()), axis=0),
        **movements,
    }


def summarise(table: "pd.DataFrame") -> "pd.DataFrame":
    """One row for each condition of a table from `classify_many`, or for each tracking file.

    A replicate is an evolved run or a track with a classified trajectory; `runs` counts the runs
    without one too. A replicate's trajectories are averaged first, so `score`, each `r2_` and
    `gain` (r2_intermittent − r2_persistent) are means of those means, and each `_sd` is their
    sample standard deviation: NaN for one replicate. Files that share a condition and a seed hold
    the same foragers, and count as one. Trapped runs are counted in `trapped`, and are part of
    every mean but `score_untrapped`; both are NaN for foragers that cannot be trapped.
    `score_well_fitted` and `gain` leave out the verdict "neither", where a difference of R² means
    little. The counts of verdicts are of trajectories, and so are `short`, those fitted on too few
    pairs of points to trust, and `exponent_on_bound`, the Lévy fits whose γ sits on its bound.

    `identified` counts the trajectories that have a movement, and `movement_brownian` to
    `movement_undecided` those of each answer. `movement` is the answer of more than half of them,
    or else "mixed", and `movement_probability` the mean over those that have that answer.
    """
    import pandas as pd

    rows = table.reset_index(drop=True)
    rows.attrs = {}  # pandas would copy them at every step
    optional = ["seed", "trapped", "pairs_min", "movement", "movement_probability"]
    rows = rows.reindex(columns=rows.columns.union(optional, sort=False))
    is_run, trapped = rows["seed"].notna(), rows["trapped"].astype("boolean")
    rows = rows.assign(
        replicate=np.where(is_run, pd.factorize(rows["seed"])[0], -1 - np.arange(len(rows))),
        is_run=is_run,
        judged=trapped.notna() | ~is_run | ("trapped" not in table),
        trapped=trapped.fillna(False).astype(bool),
        **derived_columns(rows),
    )
    per_replicate = rows.groupby(["condition", "replicate"], sort=False)
    means = per_replicate[list(AVERAGED)].mean().join(per_replicate[["trapped", "is_run"]].any())
    by_row, by_mean = rows.groupby("condition", sort=False), means.groupby("condition", sort=False)
    judged = by_row["judged"].any()
    summary = {
        "unit": by_row["is_run"].first().map({True: "run", False: "track"}),
        "runs": by_mean["is_run"].sum(),
        "replicates": by_mean["score"].count(),
        "trapped": by_mean["trapped"].sum().where(judged),
        "trajectories": by_row.size(),
    }
    for name in AVERAGED:
        summary |= {name: by_mean[name].mean(), f"{name}_sd": by_mean[name].std()}
    untrapped = means["score"].where(~means["trapped"]).groupby("condition", sort=False)
    summary["score_untrapped"] = untrapped.mean().where(judged)
    summary["score_untrapped_sd"] = untrapped.std().where(judged)
    summary |= {name: by_row[name].sum() for name in ("exponent_on_bound", "short", *VERDICTS)}
    counts = by_row[["identified", *COUNTS.values()]].sum()
    answers = [prevailing(counts_of([row])) for row in counts.to_dict("records")]
    summary["movement"] = pd.Series(answers, counts.index, object)
    agrees = rows["movement"].to_numpy(object) == rows["condition"].map(summary["movement"])
    chances = rows["movement_probability"].where(agrees).groupby(rows["condition"], sort=False)
    summary |= {"movement_probability": chances.mean(), **dict(counts.items())}
    return pd.DataFrame(summary).rename_axis("condition").reset_index()
