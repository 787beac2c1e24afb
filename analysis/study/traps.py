"""How often is a run trapped, and does a larger population prevent it? (exact 95% intervals)"""

from pathlib import Path

import numpy as np
import pandas as pd
from finishing import finish
from matplotlib.figure import Figure
from scipy import stats

import evofor
from study.replicates import COLOURS, INK, WIDTH

CAMPAIGN = "study_traps"
EVERY = 25  # generations


def measure(campaign: str, folder: Path) -> pd.DataFrame:
    """Whether each run would be called trapped, had it ended after so many generations."""
    rows = []
    for row in finish(campaign, folder).itertuples():
        with evofor.open_run(row.source) as run:
            for done in range(EVERY, run.generations + 1, EVERY):
                state = evofor.Summary.of(done, [np.nan] * 3, run.genomes(done - 1))
                rows.append((row.landscape, row.population, row.replicate, done, state.trapped))
    columns = ["landscape", "population", "replicate", "generations", "trapped"]
    return pd.DataFrame(rows, columns=columns)


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    history = table.groupby(["population", "landscape", "replicate"])["trapped"]
    runs = pd.DataFrame({"ever": history.any(), "at_end": history.last()}).groupby("population")
    counts = runs.sum().assign(runs=runs.size())
    for column in ("ever", "at_end"):
        pairs = zip(counts[column], counts["runs"], strict=True)
        intervals = [stats.binomtest(k, n).proportion_ci() for k, n in pairs]
        counts[[f"{column}_low", f"{column}_high"]] = np.array(intervals)
    return counts


def draw(table: pd.DataFrame) -> Figure:
    figure = Figure((WIDTH, 2.4))
    course, totals = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
    shares = table.groupby(["population", "generations"])["trapped"].mean()
    counts = summarise(table)
    for colour, population in zip(COLOURS, counts.index, strict=False):
        course.plot(shares[population], color=colour, label=f"population {population}")
    course.set(xlabel="generation", ylabel="share of runs trapped")
    course.legend()
    places = np.arange(len(counts))
    for column, label, shift, fill in (
        ("ever", "at some time", -0.1, "white"),
        ("at_end", "at the end", 0.1, INK),
    ):
        share = counts[column] / counts["runs"]
        errors = [share - counts[f"{column}_low"], counts[f"{column}_high"] - share]
        look = {"color": INK, "markerfacecolor": fill, "markeredgewidth": 0.6}
        totals.errorbar(places + shift, share, errors, fmt="o", label=label, **look)
    totals.set_xticks(places, counts.index)
    totals.set(xlabel="population", ylim=(-0.03, 1.03))
    totals.legend()
    return figure
