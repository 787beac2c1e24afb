"""Do evolved foragers forage better? (mean fitness; the champion's lead, with its 95% interval)"""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from finishing import finish
from matplotlib.figure import Figure

import evofor
from study.designs import genome, levy_steps
from study.replicates import WIDTH, half_width, landscapes

CAMPAIGN = "replicates"
LOCI = 3600  # enough to hold a distribution, and a multiple of the 36 turns
MAPS, LIFETIMES = 8, 24  # to choose a strategy, and as many fresh ones a replicate to test it
CHAMPION, POPULATION = "evolved champion", "evolved population"


def candidates(config: evofor.Config) -> Iterator[tuple[str, str, Any]]:
    """Each fixed strategy as (family, parameters, genome). All follow the cue like any agent."""
    longest, quantiles = config.size // 2, (np.arange(LOCI) + 0.5) / LOCI
    turning, straight = np.arange(LOCI) % config.angle_bins, 0
    families: list[tuple[str, str, Any, Any]] = []
    for exponent in (1.25, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3):
        steps = levy_steps(exponent, longest, LOCI)
        families.append(("Lévy", f"exponent {exponent}", steps, turning))
    families += [("Brownian", f"step {step}", step, turning) for step in (1, 2, 3, 5)]
    families.append(("ballistic", f"step {longest}", longest, straight))
    for share, far in product((0.01, 0.03, 0.1, 0.3), (3, 10, 30, 100)):
        steps, name = np.where(quantiles < share, far, 1), f"{share:.0%} of steps {far}"
        families += [
            ("two-mode", name, steps, turning),
            ("two-mode, no turns", name, steps, straight),
        ]
    for (family, name, steps, turns), speed in product(families, (1, 3, config.size)):
        yield family, f"{name}, speed {speed}", genome(LOCI, steps, speed, turns)


def mean_fitness(genomes: Any, config: evofor.Config, first_seed: int) -> Any:
    """Each genome's mean over MAPS new maps, whose seeds count from `first_seed`."""
    total = np.zeros(len(genomes))
    for seed in range(first_seed, first_seed + MAPS):
        fresh = config.replace(seed=seed)
        agents = np.repeat(np.asarray(genomes, np.int16), LIFETIMES, axis=0)
        scores = evofor.evaluate(evofor.make_landscape(fresh), agents, fresh, workers=None)
        total += scores.fitness.reshape(-1, LIFETIMES).mean(axis=1)
    return total / MAPS


def measure(campaign: str, folder: Path) -> pd.DataFrame:
    """Choose each family's best and each run's champion on the same maps; test on others."""
    rows = []
    for landscape, runs in finish(campaign, folder).groupby("landscape"):
        with evofor.open_run(runs["source"].iloc[0]) as run:
            config = run.config
        pool = pd.DataFrame(candidates(config), columns=["strategy", "parameters", "genome"])
        pool["fitness"] = mean_fitness(list(pool["genome"]), config, 0)
        best = pool.loc[pool.groupby("strategy", sort=False)["fitness"].idxmax()]
        for source, replicate in zip(runs["source"], runs["replicate"], strict=True):
            with evofor.open_run(source) as run:
                population = run.genomes(-1)
            champion, unseen = mean_fitness(population, config, 0).argmax(), MAPS * (1 + replicate)
            own = mean_fitness(population, config, unseen)
            rivals = mean_fitness(list(best["genome"]), config, unseen)
            results = [(CHAMPION, "", own[champion]), (POPULATION, "", own.mean())]
            results += zip(best["strategy"], best["parameters"], rivals, strict=True)
            rows += [(landscape, replicate, *row, own[champion] - row[-1]) for row in results]
    columns = ["landscape", "replicate", "strategy", "parameters", "fitness", "champion_lead"]
    return pd.DataFrame(rows, columns=columns)


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    return table.groupby(["landscape", "strategy"], sort=False).agg(
        parameters=("parameters", "first"),
        fitness=("fitness", "mean"),
        lead=("champion_lead", "mean"),
        interval=("champion_lead", half_width),
    )


def draw(table: pd.DataFrame) -> Figure:
    looks, summary = landscapes(table), summarise(table[table["strategy"] != CHAMPION])
    figure = Figure((WIDTH, 2.1))
    axes = figure.subplots(1, len(looks), squeeze=False, sharex=True, sharey=True)
    for panel, (name, land) in zip(axes[0], looks.items(), strict=True):
        rows = summary.loc[name]
        panel.axvline(0, color="0.73", linewidth=0.6)
        panel.errorbar(-rows["lead"], rows.index, xerr=rows["interval"], fmt="o", color=land.colour)
        panel.set_title(land.label)
    axes[0, 0].invert_yaxis()
    figure.supxlabel("fitness minus the evolved champion's, on fresh maps (95% interval)")
    return figure
