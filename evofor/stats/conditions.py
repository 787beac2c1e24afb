"""Which runs are replicates of one another, and what they say together."""

import json
from typing import TYPE_CHECKING, Any, NamedTuple

from evofor.config import DEFAULTS, Config
from evofor.stats.fitting import MIN_EXPONENT
from evofor.stats.method import SHORT_PAIRS, VERDICTS

if TYPE_CHECKING:
    import pandas as pd

_AVERAGED = ("score", "score_well_fitted", "r2_intermittent", "r2_levy", "r2_persistent", "gain")


def condition_of(config: Config, source_config: Config | None = None) -> tuple[str, int]:
    """Name a run's condition, and return the seed under which its genomes evolved.

    Two runs have the same name if and only if they differ in nothing but their seeds.
    `source_config` is that of the evolved run, for a file from `evofor evaluate`.
    """
    evolved = source_config or config
    name = _describe(evolved.identity(), DEFAULTS | {"landscape": None})
    if source_config is not None:
        changes = _describe(config.identity(), evolved.identity())
        changes += " another seed" * (config.seed != evolved.seed)
        name += f", evaluated with {changes.strip() or 'no change'}"
    return name, evolved.seed


class RunIdentity(NamedTuple):
    """Files that agree in all three are copies. Those that agree in the first two are replays of
    one run on different fresh maps, which are averaged into one replicate."""

    condition: str
    evolved_seed: int
    lived_seed: int


def identity_of(config: Config, source_config: Config | None = None) -> RunIdentity:
    return RunIdentity(*condition_of(config, source_config), config.seed)


def _describe(values: dict[str, Any], usual: dict[str, Any]) -> str:
    keys = sorted(values, key=lambda key: key != "landscape")
    return " ".join(
        f"{key}={values[key] if isinstance(values[key], str) else json.dumps(values[key])}"
        for key in keys
        if key != "seed" and values[key] not in (usual[key], None)
    )


def summarise(table: "pd.DataFrame") -> "pd.DataFrame":
    """One row for each condition of a table from `classify_many`, or for each tracking file.

    A replicate is an evolved run or a track. Its trajectories are averaged first, so `score`, each
    `r2_` and `gain` (r2_intermittent − r2_persistent) are means of those means, and each `_sd` is
    their sample standard deviation: NaN for one replicate. Files that share a condition and a seed
    hold the same foragers, and count as one. Trapped runs are counted in `trapped`, and are part of
    every mean but `score_untrapped`. `score_well_fitted` and `gain` leave out the verdict
    "neither", where a difference of R² means little. The counts of verdicts are of trajectories,
    and so are `short`, those fitted on too few pairs of points to trust, and `exponent_on_bound`,
    the Lévy fits whose γ sits on its upper bound.
    """
    import pandas as pd

    rows = table.reset_index(drop=True)
    rows = rows.reindex(columns=rows.columns.union(["seed", "trapped", "pairs_min"], sort=False))
    is_run, described = rows["seed"].notna(), rows["verdict"] != "neither"
    on_bound = rows["at_bound"].fillna("").astype(str).str.contains("levy_exponent")
    rows = rows.assign(
        replicate=pd.Series(pd.factorize(rows["seed"])[0]).where(is_run, -1 - rows.index),
        is_run=is_run,
        trapped=rows["trapped"].astype("boolean").fillna(False).astype(bool),
        score_well_fitted=rows["score"].where(described),
        gain=(rows["r2_intermittent"] - rows["r2_persistent"]).where(described),
        short=rows["score"].notna() & (rows["pairs_min"] < SHORT_PAIRS),
        exponent_on_bound=on_bound & (rows["levy_exponent"] > 2 * MIN_EXPONENT),
    )
    per_replicate = rows.groupby(["condition", "replicate"], sort=False)
    means = per_replicate[list(_AVERAGED)].mean()
    trapped = per_replicate["trapped"].any()
    by_row, by_mean = rows.groupby("condition", sort=False), means.groupby("condition", sort=False)
    summary = {
        "unit": by_row["is_run"].first().map({True: "run", False: "track"}),
        "replicates": by_mean["score"].count(),
        "trapped": trapped.groupby("condition", sort=False).sum(),
        "trajectories": by_row.size(),
    }
    for name in _AVERAGED:
        summary |= {name: by_mean[name].mean(), f"{name}_sd": by_mean[name].std()}
    untrapped = means["score"].where(~trapped).groupby("condition", sort=False)
    summary |= {"score_untrapped": untrapped.mean(), "score_untrapped_sd": untrapped.std()}
    summary["exponent_on_bound"] = by_row["exponent_on_bound"].sum()
    summary["short"] = by_row["short"].sum()
    for verdict in VERDICTS:
        summary[verdict] = (rows["verdict"] == verdict).groupby(rows["condition"], sort=False).sum()
    return pd.DataFrame(summary).rename_axis("condition").reset_index()
