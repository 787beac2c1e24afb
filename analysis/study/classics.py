"""The classics, as a check from outside the paper. (means over replicates, with 95% intervals)"""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from finishing import finish
from matplotlib.figure import Figure

import evofor
from study.designs import copies, genome, levy_steps
from study.replicates import COLOURS, INK, WIDTH, half_width, late_fitness

CAMPAIGN = "study_classics"  # only for the last rows: the three checks themselves evolve nothing
REPLICATES = 5
STEPS, SIDES, WALKERS = (100, 1000, 8000), (5, 9, 15), 4000
EXPONENTS, DENSITIES = (1.1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3), (0.01, 0.001)
SEARCH = evofor.Config(size=2003, lifespan=200_000, p_cue=0)
SEARCHERS, LOCI = 24, 36_000
RULES = {1: "targets regrow at once", 0: "targets are used up"}

# Steps of 1 with right-angle turns. The first heading is real, so a walker keeps either to the
# four axes or to the four diagonals. Both are the simple walk, the second on a turned lattice.
SIMPLE = evofor.Config(size=1009, density=0, p_cue=0, angle_bins=4)
SIMPLE_GENOME = genome(4, 1, 1, range(4))
Row = tuple[str, str, float, float, float]  # check, case, x, value, exact value


def exact_distinct_sites(steps: int) -> float:
    """The mean number of sites, the start included, that a simple walk on the plane visits.

    Step n finds a new site as often as a walk stays away from its start for n steps. Split by
    its last visit to the start, every walk is counted once: Σ at_start[k] away[n − k] = 1.
    """
    even = np.arange(2, steps + 1, 2)
    at_start, away = np.zeros(steps + 1), np.ones(steps + 1)
    at_start[even] = np.cumprod((even - 1) / even) ** 2
    for n in range(1, steps + 1):
        away[n] = 1 - at_start[n:0:-1] @ away[:n]
    return float(away.sum())


def distinct_sites(steps: int, walkers: int, seed: int) -> Any:
    config = SIMPLE.replace(lifespan=steps, seed=seed)
    walks = copies(SIMPLE_GENOME, walkers)
    return evofor.evaluate(evofor.make_landscape(config), walks, config, workers=None).distinct


def return_times(side: int, walkers: int, seed: int) -> Any:
    """The time to each walker's second meal, on a torus with one resource that regrows at once.

    `side` must be odd, or the diagonal walkers could reach only half of the sites.
    """
    config = SIMPLE.replace(size=side, lifespan=40 * side**2, regrowth=1, seed=seed)
    land = np.zeros((side, side), bool)
    land[0, 0] = True
    meals = evofor.walk(land, copies(SIMPLE_GENOME, walkers), config).hits[:, 1:]
    return np.where(meals.any(axis=1), meals.argmax(axis=1) + 1, np.nan)


def search_efficiency(land: Any, exponent: float, config: evofor.Config) -> float:
    """A blind Lévy walker's meals for each site that it steps on, over the density of targets."""
    steps = levy_steps(exponent, config.size // 2, LOCI)
    searchers = copies(genome(LOCI, steps, 1, range(config.angle_bins)), SEARCHERS)
    scores = evofor.evaluate(land, searchers, config, workers=None)
    return float((scores.eaten - 1).sum() / scores.distance.sum() / land.mean())


def checks(seed: int) -> Iterator[Row]:
    for steps in STEPS:
        sites = distinct_sites(steps, WALKERS, seed).mean()
        yield "distinct sites", "steps", steps, sites, exact_distinct_sites(steps)
    for side in SIDES:
        yield "return time", "sites", side**2, return_times(side, WALKERS, seed).mean(), side**2
    for density in DENSITIES:
        config = SEARCH.replace(density=density, seed=seed)
        land = evofor.make_landscape(config)
        for (regrowth, rule), exponent in product(RULES.items(), EXPONENTS):
            efficiency = search_efficiency(land, exponent, config.replace(regrowth=regrowth))
            yield rule, f"density {density}", exponent, efficiency, np.nan


def measure(campaign: str, folder: Path) -> pd.DataFrame:
    rows = [(seed, *row) for seed in range(REPLICATES) for row in checks(seed)]
    for row in finish(campaign, folder).itertuples():
        with evofor.open_run(row.source) as run:
            found = late_fitness(run) - 1 / row.lifespan  # less the meal at the start
            efficiency = found / run.landscape.mean()
        rows += [
            (row.replicate, RULES[row.regrowth], f"evolved {name}", row.density, value, np.nan)
            for name, value in (
                ("efficiency", efficiency),
                ("median step", row.median_step),
                ("median turn", row.median_turn),
            )
        ]
    return pd.DataFrame(rows, columns=["replicate", "check", "case", "x", "value", "exact"])


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    return table.groupby(["check", "case", "x"]).agg(
        value=("value", "mean"), interval=("value", half_width), exact=("exact", "first")
    )


def draw(table: pd.DataFrame) -> Figure:
    summary, figure = summarise(table), Figure((WIDTH, 2.5))
    *searches, exact = figure.subplots(1, 3)
    for panel, rule in zip(searches, RULES.values(), strict=True):
        for density, colour in zip(DENSITIES, COLOURS, strict=False):
            rows = summary.loc[rule, f"density {density}"]
            look = {"fmt": "o-", "color": colour, "label": f"density {density}"}
            panel.errorbar(rows.index, rows["value"], rows["interval"], **look)
        panel.set(title=rule, xlabel="exponent μ of the walk", ylabel="meals a step / density")
    searches[0].legend()
    rows = summary.dropna(subset="exact")
    labels = [f"{check},\n{x:,.0f} {unit}" for check, unit, x in rows.index]
    excess, errors = rows["value"] / rows["exact"] - 1, rows["interval"] / rows["exact"]
    exact.axvline(0, color="0.73", linewidth=0.6)
    exact.errorbar(100 * excess, labels, xerr=100 * errors, fmt="o", color=INK)
    exact.set(title="the simple walk", xlabel="% above the exact value")
    exact.invert_yaxis()
    return figure
