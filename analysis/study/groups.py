"""What does competition change? (means over replicates, with 95% intervals)"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from finishing import finish
from matplotlib.figure import Figure

import evofor
from study.replicates import COLOURS, WIDTH, half_width, landscapes, late_fitness, plot_replicates

CAMPAIGN = "study_groups"
JOIN = 3  # its place among a mode's chances
REPEATS = 50  # fresh lifetimes of each of the last generation's agents
CASES = NONE, HERITABLE, DRIFT = "no joining", "heritable joining", "no mate can be seen"
EFFECTS = {
    "evolved_gain": "than groups evolved without it",
    "group_gain": "than if all abstain",
    "own_gain": "for one, than if it alone abstains",
}


def worth_of_joining(run: evofor.Run) -> dict[str, float]:
    """The % by which joining raises the meals of the group, and of one member among joiners."""
    config = run.config
    genomes, chances = (np.tile(a, (REPEATS, 1, 1)) for a in (run.genomes(-1), run.chances(-1)))
    everyone, agents = np.ones(len(genomes), bool), np.arange(len(genomes))
    one_a_group = agents % config.group_size == agents // config.population % config.group_size

    def meals(abstaining: Any) -> Any:
        changed = chances.copy()
        changed[abstaining, :, JOIN] = 0
        return evofor.evaluate(
            run.landscape, genomes, config, None, generation=run.generations, chances=changed
        ).eaten

    usual = meals(~everyone)
    return {
        name: 100 * (usual[who].sum() / meals(who)[who].sum() - 1)
        for name, who in (("group_gain", everyone), ("own_gain", one_a_group))
    }


def measure(campaign: str, folder: Path) -> pd.DataFrame:
    runs, rows = finish(campaign, folder), []
    for row in runs.itertuples():
        case = NONE if not row.evolve_join else HERITABLE if row.join_radius else DRIFT
        with evofor.open_run(row.source) as run:
            worth = worth_of_joining(run) if case == HERITABLE else {}
            pace = run.summary().modes[0].pace
            rows.append({"case": case, "intake": late_fitness(run), "pace": pace} | worth)
    pair = ["landscape", "group_size", "replicate"]
    table = runs[[*pair, "join", "cue"]].join(pd.DataFrame(rows, runs.index))
    plain = table[table["case"] == NONE].set_index(pair)["intake"].rename("plain")
    gain = 100 * (table["intake"] / table.join(plain, on=pair)["plain"] - 1)
    return table.assign(evolved_gain=gain.where(table["case"] == HERITABLE))


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    groups = table.groupby(["landscape", "case", "group_size"])
    means = groups[["intake", "pace", *EFFECTS]].agg(["mean", half_width])
    return means.join(groups[["join"]].agg(["min", "median", "max"]))


def draw(table: pd.DataFrame) -> Figure:
    looks, summary, sizes = landscapes(table), summarise(table), sorted(set(table["group_size"]))
    figure = Figure((WIDTH, 4.4))
    axes = figure.subplots(len(looks), 3, squeeze=False, sharey="col")

    def trend(panel: Any, rows: pd.DataFrame, shift: float, **look: Any) -> None:
        places = [sizes.index(size) + shift for size in rows.index]
        panel.errorbar(places, rows["mean"], rows["half_width"], fmt="o-", **look)

    for (intake, join, gain), (name, land) in zip(axes, looks.items(), strict=True):
        trend(intake, summary.loc[name, NONE]["intake"], -0.05, color="0.55", label=NONE)
        joiners = summary.loc[name, HERITABLE]
        trend(intake, joiners["intake"], 0.05, color=COLOURS[0], label=HERITABLE)
        runs = table[(table["landscape"] == name) & (table["case"] != NONE)]
        for (case, size), chances in runs.groupby(["case", "group_size"])["join"]:
            place, colour = (0, "0.55") if case == DRIFT else (sizes.index(size), COLOURS[0])
            plot_replicates(join, place, chances, colour)
        gain.axhline(0, color="0.73", linewidth=0.6)
        for place, (effect, label) in enumerate(EFFECTS.items()):
            trend(gain, joiners[effect], 0.1 * (place - 1), color=COLOURS[place], label=label)
        labels = "meals an update", "evolved chance to join", "% more meals through joining"
        for panel, label in zip((intake, join, gain), labels, strict=True):
            panel.set(title=land.label, xlabel="group size", ylabel=label)
            panel.set_xticks(
                range(len(sizes)), ["drift" if panel is join else sizes[0], *sizes[1:]]
            )
    axes[0, 0].set_ylim(bottom=0)
    axes[0, 0].legend()
    axes[0, 2].legend(loc="upper right", fontsize=6)
    return figure
